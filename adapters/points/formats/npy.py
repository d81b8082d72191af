"""A NumPy array with a row for each point, opened lazily."""

from functools import partial

from simplexkit.errors import InputError
from simplexkit.extend import Format, rows_per_block

from ..._shared.data.types import MaybeLazy
from ..._shared.reading.lazy import lazy_strips, read_npy_strip
from ..._shared.reading.matrices import is_npy, open_npy
from ..._shared.reading.source import FileSource


def _read(source: FileSource) -> MaybeLazy:
    array = open_npy(source.path)
    if array.ndim != 2 or 0 in array.shape or array.dtype.kind not in "buif":
        raise InputError(
            f"It holds {array.dtype} of shape {array.shape}, not a row of numbers for each point."
        )
    read = partial(read_npy_strip, source.path, (0, 1))
    return lazy_strips(source.path, read, array.shape, array.dtype, rows_per_block(array.shape[1]))


FORMAT = Format("npy", read=_read, recognise=is_npy, suffixes=(".npy",))
