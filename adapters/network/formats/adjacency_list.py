"""Adjacency lists, as Gephi and networkx write them: a node, and then its neighbours."""

from __future__ import annotations

from simplexkit.extend import Evidence, Format

from ..._shared.reading.source import FileSource
from ..._shared.tables.table import lines_of, split_line, without_comments
from ..inputs.edges import from_named_ends
from ..inputs.graph import Graph

_LEAST_LENGTHS = 3  # of its lines: an edge list that lacks some weights has two
_LISTED = 0.8  # of the neighbours, that have a line of their own


def _rows(source: FileSource) -> list[list[str]]:
    text = without_comments(source.text, "#%")
    delimiter = source.table(text, titled=False).delimiter
    rows = (list(filter(None, split_line(line, delimiter))) for line in lines_of(text))
    return [row for row in rows if row]


def _recognise(source: FileSource) -> bool:
    start = without_comments(source.start, "#%")
    if source.container or not start.strip():
        return False
    head = [list(filter(None, cells)) for _, cells in source.table(start, titled=False).head]
    if len(set(map(len, head))) < _LEAST_LENGTHS or len({row[0] for row in head}) < len(head):
        return False
    rows = source.view(_rows)
    firsts, others = {row[0] for row in rows}, [name for row in rows for name in row[1:]]
    return len(firsts) == len(rows) and sum(name in firsts for name in others) > _LISTED * len(
        others
    )


def _read(source: FileSource) -> Graph:
    rows = source.view(_rows)
    ends = [name for row in rows for other in row[1:] for name in (row[0], other)]
    return from_named_ends(ends, [row[0] for row in rows], directed=None)


FORMAT = Format(
    "adjlist", read=_read, recognise=_recognise, evidence=Evidence.LAYOUT, suffixes=(".adjlist",)
)
