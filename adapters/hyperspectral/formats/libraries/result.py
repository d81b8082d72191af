"""The endmembers of a saved result."""

import xarray as xr

from simplexkit.extend import Format

from ...._shared.data.domains import domain_of
from ...._shared.files.output import is_zarr_store
from ...._shared.files.store import open_result
from ...._shared.reading.matrices import is_hdf5
from ...._shared.reading.source import FileSource
from ... import DOMAIN


def _read(source: FileSource) -> xr.DataArray:
    with open_result(source.path, lazy=True) as result:
        domain_of(result, DOMAIN)
        model = (
            result.drop_dims(result["residual"].dims).drop_dims("period", errors="ignore").load()
        )
    model["endmembers"].encoding["result"] = model.copy()  # how they are to be applied
    return model["endmembers"]


FORMAT = Format(
    "result",
    read=_read,
    recognise=lambda source: is_zarr_store(source.path) or is_hdf5(source),
    suffixes=(".nc", ".nc4"),
)
