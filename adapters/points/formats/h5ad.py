"""AnnData, with a row for each observation."""

from __future__ import annotations

import xarray as xr

from simplexkit.extend import Evidence, Format, as_floats

from ..._shared.data.names import labels
from ..._shared.reading.h5ad import is_h5ad, read_part
from ..._shared.reading.source import FileSource
from ..._shared.tables.details import as_details


def _read(source: FileSource) -> xr.DataArray:
    rows, columns = (read_part(source.path, axis) for axis in ("obs", "var"))
    source.details = as_details(rows.items())
    coords = {"point": labels(rows.index), "feature": labels(columns.index)}
    return xr.DataArray(as_floats(read_part(source.path, "X")), coords, list(coords))


FORMAT = Format("h5ad", read=_read, recognise=is_h5ad, evidence=Evidence.PRODUCT)
