"""An adjacency matrix in Matrix Market."""

from simplexkit.extend import Format

from ..._shared.io.matrices import (
    is_matrix_market,
    parse_matrix_market,
)
from ..._shared.io.source import FileSource
from .._graph import Graph, from_stored


def _read(source: FileSource, *, weight: str | None, bipartite: bool | None) -> Graph:
    is_pattern = "pattern" in source.start.lstrip().partition("\n")[0].lower()
    return from_stored(parse_matrix_market(source.text), None if is_pattern else weight, bipartite)


FORMAT = Format("mtx", read=_read, recognise=is_matrix_market, suffixes=(".mtx",))
