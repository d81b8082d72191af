"""A list of spectra with their names, as every reader of such gives it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
import xarray as xr

from simplexkit.extend import Floats

from ..._shared.data.names import labels
from ..._shared.files.output import from_text
from .decode import is_fill


def as_spectra(
    values: Floats | Sequence[Floats], names: Iterable[object], **along_bands: object
) -> xr.DataArray:
    """(endmember, band), with NaN for the marks that libraries put on missing values."""
    values = np.array(values, np.float64)
    values[is_fill(values)] = np.nan
    coords = {
        key: ("band", np.asarray(v, np.float64)) for key, v in along_bands.items() if v is not None
    }
    return xr.DataArray(
        values, {"endmember": labels(map(from_text, names)), **coords}, ("endmember", "band")
    )
