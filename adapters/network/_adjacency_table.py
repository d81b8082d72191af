"""Adjacency matrices in delimited text, with or without the nodes' names."""

import pandas as pd

from .._io.labelled import labelled_numbers, typed_names
from .._io.table import Table, is_number
from ._graph import Graph, from_frame, from_matrix

WIDEST_EDGE_LIST = 4  # source, target, weight, time
_MANY_ROWS = 100  # of a table's head: enough to judge a larger table by


def _has_header(table: Table) -> bool:
    cells = table.head[0][1]
    return not all(map(is_number, cells)) or len(cells) == table.width - 1


def _names_both_axes(table: Table) -> bool:
    if not _has_header(table) or len(table.head) < 3:
        return False
    names, below = table.pop_header()
    across, down = set(filter(None, names[1:])), below.column(0)
    return set(down) <= across and len(set(down)) == len(down) >= min(len(across), _MANY_ROWS)


def is_adjacency(table: Table) -> bool:
    if _names_both_axes(table):
        return True
    rows = [cells for _, cells in table.head[_has_header(table) :]]
    square = len(rows) == table.width or table.width > len(rows) >= _MANY_ROWS
    if not square or not all(len(row) == table.width and all(map(is_number, row)) for row in rows):
        return False
    # A few edges can form a square too, but hardly a symmetric one with a zero diagonal.
    return table.width > WIDEST_EDGE_LIST or all(
        row[i] in ("0", "0.0") and row == [other[i] for other in rows] for i, row in enumerate(rows)
    )


def parse_adjacency(table: Table, weight: str | None) -> Graph:
    header = _has_header(table)
    frame = labelled_numbers(table, header=header, id_column=_names_both_axes(table))
    options = {"weighted": weight is not None, "loops": False}
    if not isinstance(frame.index, pd.RangeIndex):
        return from_frame(frame, **options)
    return from_matrix(
        frame.to_numpy(), typed_names(frame.columns.to_series()) if header else None, **options
    )
