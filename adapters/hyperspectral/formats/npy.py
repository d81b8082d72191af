"""NumPy arrays of three dimensions, or with a spectrum in each row."""

from functools import partial

from simplexkit.extend import Format

from ..._shared.data.types import Stored, StripReader
from ..._shared.reading.lazy import read_npy_strip
from ..._shared.reading.matrices import is_npy, open_npy
from ..._shared.reading.source import FileSource
from ._labelled import bare_axes
from ._raw import RawCube, check_shape, lazy_cube


def _as_column(read: StripReader, rows: slice) -> Stored:
    return read(rows)[:, None]


def _read(source: FileSource, *, band_dim: str | None = None) -> RawCube:
    array, axes = open_npy(source.path), bare_axes(band_dim)
    if array.ndim == 2 and band_dim is None:
        read_table = partial(read_npy_strip, source.path, (0, 1))
        shape = len(array), 1, array.shape[1]
        return RawCube(
            lazy_cube(source.path, partial(_as_column, read_table), shape, array.dtype),
            attrs={"table": 1},
        )
    if array.ndim != 3:
        check_shape(array.shape, array.dtype)
    read = partial(read_npy_strip, source.path, axes)
    return RawCube(lazy_cube(source.path, read, array.transpose(axes).shape, array.dtype))


FORMAT = Format("npy", read=_read, recognise=is_npy, suffixes=(".npy",))
