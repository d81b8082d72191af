"""netCDF, classic or HDF5, with or without groups."""

from simplexkit.extend import Format

from ..._shared.io.matrices import is_hdf5
from ..._shared.io.source import FileSource
from ._labelled import from_groups, open_groups
from ._raw import RawCube


def _is_classic(source: FileSource) -> bool:
    return source.head.startswith((b"CDF\x01", b"CDF\x02"))


def _read(
    source: FileSource, *, variable: str | None = None, band_dim: str | None = None
) -> RawCube:
    with open_groups(source) as groups:
        return from_groups(source.path, groups, variable, band_dim)


FORMAT = Format(
    "netcdf",
    read=_read,
    recognise=lambda source: is_hdf5(source) or _is_classic(source),
    suffixes=(".nc", ".nc4", ".h5"),
)
