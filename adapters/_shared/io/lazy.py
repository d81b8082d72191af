"""Files as dask arrays whose tasks each read one strip for themselves."""

import uuid
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .files import reading
from .matrices import open_npy


def _read_strip(
    path: Path, read: Callable[[slice], Any], dtype: Any, block_info: Any = None
) -> Any:
    with reading(path, "an array"):
        return np.ascontiguousarray(
            read(slice(*block_info[None]["array-location"][0])), dtype=dtype
        )


def lazy_strips(
    path: Path, read: Callable[[slice], Any], shape: tuple[int, ...], dtype: Any, height: int
) -> Any:
    """``read`` gives a slice along the first axis. It must hold a path, not an open file."""
    import dask.array as da

    dtype = np.dtype(dtype).newbyteorder("=")
    return da.map_blocks(
        partial(_read_strip, path, read, dtype),
        chunks=da.core.normalize_chunks((height, *shape[1:]), shape),
        meta=np.empty((0,) * len(shape), dtype),
        name=f"read-{uuid.uuid4().hex}",  # unique, since the file may change between openings
    )


def read_npy_strip(path: Path, axes: tuple[int, ...], rows: slice) -> Any:
    return np.array(open_npy(path).transpose(axes)[rows])
