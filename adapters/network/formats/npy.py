"""A dense adjacency matrix from NumPy."""

from simplexkit.extend import Format

from ..._shared.io.matrices import (
    is_npy,
    open_npy,
)
from ..._shared.io.source import FileSource
from .._graph import Graph, from_stored


def _read(source: FileSource, *, weight: str | None, bipartite: bool | None) -> Graph:
    return from_stored(open_npy(source.path), weight, bipartite)


FORMAT = Format("npy", read=_read, recognise=is_npy, suffixes=(".npy",))
