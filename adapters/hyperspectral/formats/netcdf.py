"""netCDF, classic or HDF5, with or without groups."""

from simplexkit.extend import Format

from ..._shared.reading.matrices import is_hdf5
from ..._shared.reading.source import FileSource
from ._labelled import open_netcdf


def _is_classic(source: FileSource) -> bool:
    return source.head.startswith((b"CDF\x01", b"CDF\x02"))


FORMAT = Format(
    "netcdf",
    read=open_netcdf,
    recognise=lambda source: is_hdf5(source) or _is_classic(source),
    suffixes=(".nc", ".nc4", ".h5"),
)
