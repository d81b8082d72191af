"""Files as dask arrays whose tasks each read one strip for themselves."""

from __future__ import annotations

import uuid
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import DTypeLike

from ..data.types import Stored, StripReader
from ..files.paths import reading
from .matrices import open_npy

if TYPE_CHECKING:
    import dask.array as da


def _read_strip(path: Path, read: StripReader, dtype: DTypeLike, block_info: Any = None) -> Stored:
    with reading(path, "an array"):
        return np.ascontiguousarray(
            read(slice(*block_info[None]["array-location"][0])), dtype=dtype
        )


def lazy_strips(
    path: Path, read: StripReader, shape: tuple[int, ...], dtype: DTypeLike, height: int
) -> da.Array:
    """``read`` gives a slice along the first axis. It must hold a path, not an open file."""
    import dask.array as da

    dtype = np.dtype(dtype).newbyteorder("=")
    lazy: da.Array = da.map_blocks(
        partial(_read_strip, path, read, dtype),
        chunks=da.core.normalize_chunks((height, *shape[1:]), shape),
        meta=np.empty((0,) * len(shape), dtype),
        name=f"read-{uuid.uuid4().hex}",  # unique, since the file may change between openings
    )
    return lazy


def read_npy_strip(path: Path, axes: tuple[int, ...], rows: slice) -> Stored:
    return np.array(open_npy(path).transpose(axes)[rows])
