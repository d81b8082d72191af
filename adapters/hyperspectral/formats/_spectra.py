"""Spectra in a table, one a column or one a row."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from simplexkit.errors import InputError

from ..._shared.io.labelled import is_axis, labelled_numbers
from ..._shared.io.numbers import is_number
from ..._shared.io.output import from_text
from ..._shared.io.table import Table
from ..._shared.names import labels
from .._decode import is_fill
from .._layout import spectral_axis

_WAVENUMBER = re.compile(r"(?i)^(wave[ _]?numbers?|wn\b|raman[ _]?shift|shift\b)|cm\^?(-1|⁻¹)|1/cm")
_WAVELENGTH = re.compile(
    r"(?i)^(wavelength|wl\b|wvl|lambda|\W*(nm|[uµμ]m|nanomet\w+|micro(n|met)\w*)\W*$)"
)
_WIDTH = re.compile(r"(?i)(fwhm|band ?width)\b.*")
_POSITION = re.compile(r"(?i)((band|channel|index)([ _]?(no|number|id))?)?")


def as_spectra(values: Any, names: Any, **along_bands: Any) -> xr.DataArray:
    """(endmember, band), with NaN for the marks that libraries put on missing values."""
    values = np.array(values, np.float64)
    values[is_fill(values)] = np.nan
    coords = {
        key: ("band", np.asarray(v, np.float64)) for key, v in along_bands.items() if v is not None
    }
    return xr.DataArray(
        values, {"endmember": labels(map(from_text, names)), **coords}, ("endmember", "band")
    )


def _by_rows(table: Table, n_labels: int) -> xr.DataArray:
    frame = labelled_numbers(
        table, header=True, id_column=bool(n_labels), drop_columns=range(1, n_labels), missing=True
    )
    return as_spectra(frame, frame.index, **spectral_axis(list(map(str, frame.columns))))


def spectra_in(table: Table, *, library: bool) -> xr.DataArray:
    """A ``library`` is taken by columns unless its header is the bands; other tables, by rows."""
    header = table.pop_header()[0] if len(table.head) > 1 else table.first_row
    while len(header) > 1 and not header[-1]:  # left by a delimiter at the end of the line
        header = header[:-1]
    axes = [name for name in header if _WAVELENGTH.search(name) or _WAVENUMBER.search(name)]
    if len(axes) not in (1, 2) or spectral_axis(axes):
        n_labels = next(
            (i for i in range(min(4, len(header) - 1)) if spectral_axis(header[i:], numbered=True)),
            None,
        )
        bare = n_labels == 0 and all(map(is_number, header)) and not is_axis(table)
        if n_labels is not None and not bare and not (header[0] and _POSITION.fullmatch(header[0])):
            return _by_rows(table, n_labels)
        if not library and not (header[0] and _POSITION.fullmatch(header[0])):
            frame: pd.DataFrame = labelled_numbers(table, missing=True)
            return as_spectra(frame, frame.index)
    if is_number(header[0]):
        raise InputError(
            "It needs a header: 'wavelength' or 'band', then a name for each spectrum."
        )
    frame = labelled_numbers(table, header=True, id_column=False, missing=True)
    frame = frame.dropna(how="all")  # such as a row of units
    roles = {
        "wavenumber": _WAVENUMBER.search,
        "wavelength": _WAVELENGTH.search,
        "fwhm": _WIDTH.fullmatch,
    }
    found = {role: next(filter(test, frame.columns), None) for role, test in roles.items()}
    spectra = frame.drop(
        columns=[c for c in frame.columns if c in found.values() or _POSITION.fullmatch(c)]
    ).T
    if spectra.empty:
        raise InputError("It has an axis, but no spectra beside it.")
    return as_spectra(
        spectra, spectra.index, **{role: frame[name] for role, name in found.items() if name}
    )
