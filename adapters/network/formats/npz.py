"""An adjacency matrix from ``scipy.sparse.save_npz`` or ``numpy.savez``."""

from simplexkit.extend import Format

from ..._shared.io.matrices import (
    is_npz,
    read_npz,
)
from ..._shared.io.source import FileSource
from .._graph import Graph, from_stored


def _read(
    source: FileSource, *, weight: str | None, bipartite: bool | None, variable: str | None
) -> Graph:
    return from_stored(read_npz(source.path, variable), weight, bipartite)


FORMAT = Format("npz", read=_read, recognise=is_npz, suffixes=(".npz",))
