"""A table with one kind of node as its rows and another as its columns."""

from __future__ import annotations

from simplexkit.extend import Evidence, Format

from ..._shared.reading.source import FileSource
from ..._shared.tables.header import has_header_over_matrix
from ..._shared.tables.labelled import labelled_numbers
from ..._shared.tables.numbers import is_number
from ..._shared.tables.roles import SOURCE_NAME, WEIGHT_NAME
from ..._shared.tables.square import WIDEST_EDGE_LIST
from ..inputs.edges import stem
from ..inputs.graph import Graph, from_incidence
from ._delimited import rows_of


def _recognise(source: FileSource) -> bool:
    if not source.start.strip() or source.options.get("bipartite") is False:
        return False
    table = source.view(rows_of)
    if len(table.head) < 3 or table.width <= WIDEST_EDGE_LIST:
        return False
    names, rows = table.pop_header()
    cells = [cell for _, row in rows.head for cell in row[1:] if cell]
    if (
        any(map(SOURCE_NAME.fullmatch, names))
        or any(map(WEIGHT_NAME.fullmatch, names))
        or not all(map(is_number, cells))
    ):
        return False
    if source.options.get("bipartite"):
        return stem(names[0]) != stem(names[1]) or is_number(names[0])
    # Unasked, only a table of names against names, in which many pairs have no link.
    ids = rows.column(0)
    named = not any(map(is_number, [*ids, *names])) and len(set(ids)) == len(ids)
    return named and sum(cell not in ("0", "0.0") for cell in cells) < 0.9 * len(ids) * (
        len(names) - 1
    )


def _read(source: FileSource, *, weight: str | None, header: bool | None) -> Graph:
    table = source.view(rows_of)
    named = has_header_over_matrix(table) if header is None else header
    frame = labelled_numbers(
        table, header=named, id_column=None if named else False, missing=True
    ).fillna(0)
    return from_incidence(frame if named else frame.to_numpy(), weighted=weight is not None)


FORMAT = Format("incidence", read=_read, recognise=_recognise, evidence=Evidence.LAYOUT)
