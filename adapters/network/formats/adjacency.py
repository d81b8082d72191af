"""Adjacency matrices in delimited text, with or without the nodes' names."""

from simplexkit.extend import Evidence, Format

from ..._shared.reading.source import FileSource
from ..._shared.tables.square import is_square, square_frame
from ..inputs.graph import Graph, from_stored
from ._delimited import rows_of


def _read(source: FileSource, *, weight: str | None) -> Graph:
    frame = square_frame(source.view(rows_of))
    return from_stored(frame.to_numpy(), weight, False, frame.index)


FORMAT = Format(
    "adjacency",
    read=_read,
    recognise=lambda source: (
        source.start.strip()
        and not source.options.get("bipartite")
        and is_square(source.view(rows_of))
    ),
    evidence=Evidence.LAYOUT,
)
