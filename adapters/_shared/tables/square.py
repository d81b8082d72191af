"""Square matrices in delimited text, with or without names."""

import unicodedata

import pandas as pd

from simplexkit.errors import InputError

from ..data.names import typed_names
from .header import counts_up, has_header_over_matrix
from .labelled import labelled_numbers
from .numbers import is_number
from .table import Table

WIDEST_EDGE_LIST = 4  # source, target, weight, time
_MOST = 0.6  # of the names or cells: a stray row or column must not hide what the table is
_MANY_ROWS = 100  # of a table's head: enough to judge a larger table by


def _folded(names: list[str]) -> set[str]:
    return {unicodedata.normalize("NFC", name).casefold() for name in names if name}


def _name_column(table: Table) -> int | None:
    """The column that repeats the header's names, if one does. A loose match is enough.

    Names that do not match exactly must give an error about that, not pass for an edge list.
    """
    if not has_header_over_matrix(table) or len(table.head) < 3 or table.width < 3:
        return None
    names, below = table.pop_header()
    for position in (0, len(names) - 1, *[1] * counts_up(below.column(0))):
        cells, others = below.column(position), names[:position] + names[position + 1 :]
        shared = len(_folded(cells) & _folded(others))
        numeric = sum(is_number(cell) or not cell for cell in below.head[-1][1])
        if (
            shared >= max(2, min(len(others), _MANY_ROWS) * _MOST)
            and numeric >= len(others) * _MOST
        ):
            return position
    return None


def _has_default_names(table: Table) -> bool:
    """As R writes a matrix: V1, V2 and so on over rows that are numbered or named."""
    if len(table.head) < 3 or not has_header_over_matrix(table):
        return False
    (_, *names), below = table.pop_header()
    counted = any(names == [f"{letter}{i + 1}" for i in range(len(names))] for letter in "VX")
    square = len(below.head) == len(names) or len(names) > len(below.head) >= _MANY_ROWS
    return counted and square and all(map(is_number, below.head[-1][1][1:]))


def is_square(table: Table) -> bool:
    if _name_column(table) is not None or _has_default_names(table):
        return True
    rows = [cells for _, cells in table.head[has_header_over_matrix(table) :]]
    square = len(rows) == table.width or table.width > len(rows) >= _MANY_ROWS
    if not square or not all(len(row) == table.width and all(map(is_number, row)) for row in rows):
        return False
    # A few edges can form a square too, but hardly a symmetric one with a zero diagonal.
    return table.width > WIDEST_EDGE_LIST or all(
        row[i] in ("0", "0.0") and row == [other[i] for other in rows] for i, row in enumerate(rows)
    )


def square_frame(table: Table) -> pd.DataFrame:
    """Rows and columns in the same order, under their names or else their positions."""
    header, column = has_header_over_matrix(table), _name_column(table)
    if column is None and _has_default_names(table):
        frame = labelled_numbers(table, header=True, id_column=True)
        return frame.set_axis(frame.index, axis=1) if frame.shape[0] == frame.shape[1] else frame
    named = column is not None  # then an empty cell is no link
    frame = labelled_numbers(
        table,
        header=header,
        id_column=column if named else False,
        missing=named,
        drop_columns=[0] * (column == 1),
    ).fillna(0)
    if not isinstance(frame.index, pd.RangeIndex):
        return aligned(frame)
    if header and frame.shape[0] == frame.shape[1]:
        names = typed_names(frame.columns.to_series())
        return frame.set_axis(names).set_axis(names, axis=1)
    return frame


def aligned(frame: pd.DataFrame) -> pd.DataFrame:
    """The columns in the order of the rows, whose names they must have."""
    rows, columns = frame.index.astype(str), frame.columns.astype(str)
    if not rows.is_unique or sorted(rows) != sorted(columns):
        raise InputError("A labelled square table needs each name once as a row and a column.")
    return frame.iloc[:, columns.get_indexer(rows)]
