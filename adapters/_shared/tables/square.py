"""A square table, whose rows and columns are the same nodes or states."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from simplexkit.errors import InputError
from simplexkit.extend import Floats

from ..data.names import as_text, typed_names, usual_spelling
from .column import Column
from .inference import Candidate, Reading, Support, roles
from .layout import Layout, TableOptions
from .measurements import is_text
from .numbers import is_number
from .table import Table
from .wide import kept_rows, names_of_columns, without_sums

WIDEST_EDGE_LIST = 4  # Its columns are the source, the target, a weight and a time.
# This share of the names or cells must agree: a stray row or column must not hide what it is.
_MOST = 0.6


def _folded(names: Iterable[str]) -> set[str]:
    """A loose match is enough, so that names that differ slightly give an error about that."""
    return {usual_spelling(name).casefold() for name in names if name}


def _holds_numbers(columns: list[Column]) -> bool:
    return sum(c.is_numeric or c.is_flag or not c.filled for c in columns) >= _MOST * len(columns)


def _column_of_names(table: Table, columns: list[Column]) -> Column | None:
    """Return the column that repeats the header's names, if one does."""
    able = [table.index, columns[0], columns[-1], columns[1] if columns[0].counts_rows else None]
    for column in filter(None, able):
        others = [other for other in columns if other is not column]
        shared = len(_folded(column.cells) & _folded(other.name for other in others))
        least = max(2, _MOST * min(len(others), len(column.cells)))
        is_tall = len(column.cells) > 2 * len(others)
        # The first row of any symmetric matrix repeats its first column.
        is_first_row = is_number(column.name) and not (len(others) > 3 and column.counts_rows)
        if shared >= least and not is_first_row and not is_tall and _holds_numbers(others):
            return column
    return None


def square_candidates(table: Table, options: TableOptions) -> Iterator[Candidate]:
    """Propose the layout of a square matrix, with or without names."""
    columns = [column for column in table.allowed(options) if column.filled or column.name]
    if len(columns) < 2 or options.bipartite:
        return
    ids = _column_of_names(table, columns) if table.names and options.id_column is None else None
    support = Support.CONTENTS if ids is None else Support.LABELS
    if given := table.chosen(options.id_column):
        ids = given
        support = Support.LABELS if given is _column_of_names(table, columns) else support
    if ids is None and table.names and columns[0].is_unnamed:
        ids = columns[0]
    values = [column for column in columns if column is not ids]
    if ids is columns[1] and columns[0].counts_rows:
        values = values[1:]
    notes = [column for column in values if is_text(column)] if support == Support.LABELS else []
    values = [column for column in values if column not in notes]
    if support < Support.LABELS:
        if len(table.rows) > len(values) or not all(c.is_numeric or c.is_flag for c in values):
            return
        if table.regularity < 1 or len(table) != len(values):
            return
        ids = ids or table.index
    layout = Layout(
        roles=roles(id=ids, value=values),
        left_out={column.position: "no numbers" for column in notes},
        transposed=bool(options.transpose),
    )
    yield Candidate(support, layout)


def without_margins(table: Table, layout: Layout, options: TableOptions) -> Layout:
    """Leave out a row and a column of totals. They must be called so, since a hub is like one."""
    return without_sums(table, layout, options, only_totals=True)


def _are_numbered_by_r(names: pd.Index) -> bool:
    return any(list(names) == [f"{letter}{i + 1}" for i in range(len(names))] for letter in "VX")


def extract_square(reading: Reading) -> tuple[Floats, pd.Index]:
    """Return the matrix, with its columns in the order of its rows, and their names.

    Among named rows, an empty cell is zero.
    """
    table, layout, ids = reading.table, reading.layout, reading.column("id")
    kept = kept_rows(reading)
    values = table.numbers(layout.positions("value"), gaps=ids is not None, missing=layout.missing)
    values = np.nan_to_num(values[kept])
    rows = None if ids is None else table.row_names(ids.position)[kept]
    columns = names_of_columns(reading)
    is_square = values.shape[0] == values.shape[1]
    if rows is None and columns is not None and set(columns) == set(range(len(values))):
        rows = pd.RangeIndex(len(values))  # A frame's rows have numbers, as its columns do.
    if rows is None and is_square:
        rows = pd.RangeIndex(len(values)) if columns is None else columns
        rows = rows if reading.table.grid.in_memory else typed_names(rows.to_series())
    elif not (is_square and (columns is None or _are_numbered_by_r(columns))):
        if rows is None or columns is None:
            raise InputError(f"A matrix of links must be square, but it has shape {values.shape}.")
        values = aligned(values, rows, columns)
    return values.T if reading.layout.transposed else values, rows


def aligned(values: Floats, rows: pd.Index, columns: pd.Index) -> Floats:
    """Put the columns in the order of the rows, whose names they must have."""
    rows, columns = as_text(rows).map(usual_spelling), as_text(columns).map(usual_spelling)
    if not rows.is_unique or sorted(rows) != sorted(columns):
        odd = [*rows.symmetric_difference(columns), *rows[rows.duplicated()], *columns]
        raise InputError(
            "A labelled square table needs each name once as a row and a column, but "
            f"{odd[0]!r} is not. Mend that. To leave a name out of both, use exclude "
            "(--exclude); to leave out another column, drop_columns (--drop-columns)."
        )
    return values[:, columns.get_indexer(rows)]
