"""A transition on each line: the state left, the state entered, and perhaps a count."""

import re

import numpy as np
import pandas as pd

from simplexkit.extend import Evidence, Format

from ..._shared.io.labelled import typed_names
from ..._shared.io.numbers import is_number
from ..._shared.io.source import FileSource
from ..._shared.io.table import Table
from .._chain import Transitions, from_pairs
from ._delimited import FROM, STATE, column_named, rows_of

_TO = re.compile(r"(?i)(to|target|dst|dest(ination)?|end|drop_?off|next)([ _.]\w+)?")
_COUNT = re.compile(r"(?i)counts?|n|freq(uency)?|weight|value|trips|flow|transitions")


def _named_ends(table: Table) -> list[int] | None:
    left, entered = column_named(table, FROM), column_named(table, _TO)
    return None if left is None or entered is None else [left, entered]


def _recognise(source: FileSource) -> bool:
    if not source.start.strip():
        return False
    table = source.view(rows_of)
    if _named_ends(table):
        return True
    if column_named(table, STATE) is not None or table.regularity < 1:
        return False
    counted = table.width == 3 and all(map(is_number, table.column(2)[1:]))
    return table.width == 2 or counted


def _read(source: FileSource, *, header: bool | None) -> Transitions:
    table, names = source.view(rows_of), list[str]()
    ends, counted = _named_ends(table), column_named(table, _COUNT)
    if header is None:  # a state's name recurs, and a column's does not
        below = {cell for _, cells in table.head[1:] for cell in cells}
        header = bool(ends) or not any(is_number(c) or c in below for c in table.first_row)
    if header:
        names, table = table.pop_header()
    if not ends:
        ends, counted = [0, 1], 2 if table.width > 2 else None
    frame = table.cells(ends)
    states = typed_names(pd.concat([frame[end] for end in ends])).to_numpy()
    if states.dtype == object and "" in states:
        side, row = divmod(int(np.argmax(states == "")), len(frame))
        raise table.cell_error(row, ends[side], "is empty, but a transition needs two states.")
    counts = (
        np.ones(len(frame)) if counted is None else table.numbers(frame[[counted]], names)[:, 0]
    )
    return from_pairs(states[: len(frame)], states[len(frame) :], counts)


FORMAT = Format("pairs", read=_read, recognise=_recognise, evidence=Evidence.LAYOUT)
