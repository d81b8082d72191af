"""What the sensors' HDF5 products share."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import ArrayLike

from ..._shared.data.types import Stored
from ..._shared.reading.matrices import is_hdf5
from ..._shared.reading.source import FileSource


def _listing(source: FileSource) -> list[str]:
    names: list[str] = []
    if is_hdf5(source):
        with h5py.File(source.path) as file:
            file.visit(names.append)
    return names


def member(source: FileSource, ending: str) -> str | None:
    """The first group or array whose path ends so."""
    return next((name for name in source.view(_listing) if f"/{name}".endswith(ending)), None)


def read_rows(path: Path, name: str, rows: slice) -> Stored:
    with h5py.File(path) as file:
        values: Stored = file[name][rows]
        return values


def scalar(value: ArrayLike) -> Any:
    item = np.ravel(value)[0]
    return item.decode() if isinstance(item, bytes) else item
