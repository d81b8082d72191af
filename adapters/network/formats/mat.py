"""An adjacency matrix in a MATLAB file."""

from simplexkit.extend import Format

from ..._shared.io.matrices import (
    is_mat,
    read_square_mat,
)
from ..._shared.io.source import FileSource
from .._graph import Graph, from_stored


def _read(
    source: FileSource, *, weight: str | None, bipartite: bool | None, variable: str | None
) -> Graph:
    return from_stored(
        read_square_mat(source.path, variable, any_shape=bool(bipartite)), weight, bipartite
    )


FORMAT = Format("mat", read=_read, recognise=is_mat, suffixes=(".mat",))
