"""Cytoscape's SIF: a node, a kind of interaction, and the nodes that it has that with."""

from __future__ import annotations

from simplexkit.errors import InputError
from simplexkit.extend import Evidence, Format

from ..._shared.reading.source import FileSource
from ..._shared.tables.numbers import is_number
from ..._shared.tables.pairs import are_end_names
from ..inputs.edges import from_named_ends
from ..inputs.graph import Graph

_USUAL_KINDS = {
    "pp",
    "pd",
    "pr",
    "rc",
    "cr",
    "gl",
    "pm",
    "mp",
    "interacts",
    "interacts_with",
    "interacts with",
}


def _rows(text: str) -> list[list[str]]:
    delimiter = "\t" if "\t" in text else None  # only with tabs may a name hold spaces
    rows = (
        [cell.strip() for cell in line.split(delimiter) if cell.strip()]
        for line in text.split("\n")
    )
    return [row for row in rows if row]


def _recognise(source: FileSource) -> bool:
    if source.options.given_roles():
        return False
    rows = [row for row in _rows(source.start)[:-1] if len(row) > 1]
    if not rows or any(len(row) == 2 for row in rows) or are_end_names(rows[0]):
        return False
    kinds, sources, targets = ({row[i] for row in rows} for i in (1, 0, 2))
    if kinds <= _USUAL_KINDS:
        return True
    few = (
        4 * len(kinds) <= len(rows)
        and kinds.isdisjoint(sources | targets)
        and not any(map(is_number, kinds))
    )
    return few and (
        source.suffix == ".sif" or (not all(map(is_number, targets)) and bool(sources & targets))
    )


def _read(source: FileSource) -> Graph:
    rows = _rows(source.text)
    if any(len(row) == 2 for row in rows):
        raise InputError(
            "A line of SIF has one node, or a node, a kind of interaction and other nodes."
        )
    ends = [name for row in rows for other in row[2:] for name in (row[0], other)]
    return from_named_ends(ends, [row[0] for row in rows if len(row) == 1], directed=None)


FORMAT = Format("sif", read=_read, recognise=_recognise, evidence=Evidence.LAYOUT)
