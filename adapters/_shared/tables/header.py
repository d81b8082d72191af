"""Whether a table's first row names its columns. The evidence depends on what lies below it."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from simplexkit.extend import warn

from .numbers import MISSING, is_number
from .profile import Column, is_time
from .table import Table

_ID_NAMES = "id index name label key row sample point doc document doc_id node no nr #"
ID_ENDING = re.compile(
    r"(?i)[ _.](id|no|nr|number)$|(?-i:[a-z](ID|Id))$|(user|customer|sample|patient|subject)id$"
)
_LEAST_AXIS, _STEADY = 5, 0.9  # columns, and the share of their steps that go one way
_UNLIKELY = 0.01  # the chance that a row of data is new in every column
_LONGEST_NAME = 30  # characters


def names_rows(name: str) -> bool:
    plain = name.lower().replace(" ", "_")
    return plain in ("", "unnamed:_0", *_ID_NAMES.split()) or ID_ENDING.search(name) is not None


def is_axis(table: Table) -> bool:
    """Whether a first row of numbers runs steadily up or down, far from the numbers below it."""
    rows = [cells for _, cells in table.head if len(cells) == table.width]
    if len(rows) < 3 or table.width < _LEAST_AXIS:
        return False
    cells = pd.DataFrame(rows).map(lambda cell: cell.replace(",", "."))
    first, *others = cells.apply(pd.to_numeric, errors="coerce").to_numpy(np.float64)
    steps, low, high = np.diff(first), np.fmin.reduce(others), np.fmax.reduce(others)
    apart = (first > 2 * high - low) | (first < 2 * low - high)
    return bool(
        max(np.mean(steps > 0), np.mean(steps < 0)) > _STEADY
        and apart.mean() > 0.5
        and np.isfinite(first).all()
    )


def has_header_over_numbers(table: Table) -> bool:
    first = table.first_row
    while len(first) > 1 and not any(table.column(len(first) - 1)):  # a delimiter ends each line
        first = first[:-1]
    textual = [bool(cell) and not is_number(cell) for cell in first]
    if len(table.head) == 1 or (textual[-1] and not any(map(is_number, first))):
        return len(table.head) > 1
    ids = table.column(0)
    if names_rows(first[0]) and (first[0] or all(first[1:])):
        return bool(first[0]) or not all(map(is_number, ids[1:])) or counts_up(ids[1:])
    if textual[0] and all(map(is_number, ids[1:])):
        return sum(textual) > 1 or counts_up(ids[1:])
    if is_axis(table):
        warn(
            "The first row seems to be an axis, such as wavelengths, and was taken for a header. "
            "If it is data, set header=False (--no-header)."
        )
        return True
    second = table.head[1][1]
    return (
        len(first) > 1
        and first == list(map(str, range(len(first))))
        and not all(map(str.isdigit, second))
    )


def counts_up(cells: list[str]) -> bool:
    return any(cells == list(map(str, range(start, start + len(cells)))) for start in (0, 1))


def is_unlike(row: list[str], columns: list[Column]) -> bool:
    """Whether a row has words where the columns have numbers or times, and none of their names."""
    cells = dict(enumerate(row))
    typed = [cells.get(c.position, "") for c in columns if c.is_numeric or c.is_time]
    names = set().union(*(c.values for c in columns if not c.is_numeric))
    return (
        any(typed)
        and not any(is_number(cell) or is_time(cell) for cell in typed)
        and names.isdisjoint(row)
    )


def has_header_over_roles(
    first: list[str], below: list[Column], is_named: Callable[[list[str]], bool]
) -> bool:
    names = set().union(*(c.values for c in below if c.holds_names and not c.is_numeric))
    if any(is_time(cell) or cell in names for cell in first):
        return False
    indexed = not first[0] and all(first[1:]) and all(map(str.isdigit, below[0].cells))
    if indexed or is_named(first) or is_unlike(first, below):
        return True
    if any(is_number(cell) or len(cell.split()) > 4 for cell in first):
        return False
    # A column's name breaks the pattern of its cells, or is new where cells seldom are.
    patterned = (c for c in below if c.is_id or c.is_prose or c.join)
    if any(not re.search(rf"\d|{c.join or '$^'}", first[c.position]) for c in patterned):
        return True
    return bool(np.prod([column.novelty for column in below]) < _UNLIKELY)


def has_header_over_matrix(table: Table) -> bool:
    """Any word makes it one, and so does a row that is short of a cell over the rows' names."""
    cells = table.head[0][1]
    return not all(map(is_number, cells)) or len(cells) == table.width - 1


def has_header_over_text(table: Table, is_name: Callable[[str], object]) -> bool:
    """``is_name`` tells a column's name that the domain knows."""
    first, columns = table.first_row, [table.column(i) for i in range(table.width)]
    lengths = [sum(map(len, cells)) / len(cells) for cells in columns]
    unrepeated = all(cell not in below for cell, (_, *below) in zip(first, columns, strict=False))
    short = len(first[lengths.index(max(lengths))]) < min(_LONGEST_NAME, max(lengths) / 3)
    over_numbers = any(
        len(below) > 2
        and all(map(is_number, below))
        and cell.lower() not in MISSING
        and not is_number(cell)
        for cell, *below in columns
    )
    return (
        any(map(is_name, first))
        or over_numbers
        or (unrepeated and short and not any(map(str.isdigit, first)))
    )
