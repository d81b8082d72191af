"""Tables of numbers, with or without a header and a column of row names."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from simplexkit.errors import InputError
from simplexkit.extend import warn

from .numbers import is_number
from .table import Table

_ID_NAMES = "id index name label key row sample point doc document doc_id node no nr #"
_ID_ENDING = re.compile(
    r"(?i)[ _.](id|no|nr|number)$|(?-i:[a-z](ID|Id))$|(user|customer|sample|patient|subject)id$"
)
_LEAST_AXIS, _STEADY = 5, 0.9  # columns, and the share of their steps that go one way
_TOTAL_NAMES = ("total", "grand total", "sum", "all")
_HINT = "Mend it, or leave the column out with id_column or drop_columns (--drop-columns)."


def _names_rows(name: str) -> bool:
    plain = name.lower().replace(" ", "_")
    return plain in ("", "unnamed:_0", *_ID_NAMES.split()) or _ID_ENDING.search(name) is not None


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


def _has_header(table: Table) -> bool:
    first = table.first_row
    textual = [bool(cell) and not is_number(cell) for cell in first]
    if len(table.head) == 1 or (textual[-1] and not any(map(is_number, first))):
        return len(table.head) > 1
    ids = table.column(0)
    if _names_rows(first[0]) and (first[0] or all(first[1:])):
        return bool(first[0]) or not all(map(is_number, ids[1:])) or _counts_up(ids[1:])
    if textual[0] and all(map(is_number, ids[1:])):
        return sum(textual) > 1 or _counts_up(ids[1:])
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


def _counts_up(cells: list[str]) -> bool:
    return any(cells == list(map(str, range(start, start + len(cells)))) for start in (0, 1))


def column_position(column: str | int, names: Sequence[str], width: int) -> int:
    """By name, or by position from 0."""
    if column in names:
        return names.index(column)
    if str(column).isdigit() and int(column) < width:
        return int(column)
    known = f"one of {list(names)[:20]}, or " if names else ""
    raise InputError(f"It has no column {column!r}. Give {known}a position from 0 to {width - 1}.")


def _is_measured(name: str, cells: list[str]) -> bool:
    """Under a name that only ends like an id's, numbers that repeat or have fractions are data."""
    counted = all(map(str.isdigit, cells)) and len(set(cells)) == len(cells)
    return (
        _ID_ENDING.search(name) is not None
        and not name.lower().endswith("_id")
        and all(map(is_number, cells))
        and not counted
    )


def _index_before_ids(table: Table, names: list[str]) -> bool:
    """As pandas and R write one."""
    unnamed = (
        len(names) > 2
        and names[0].lower() in ("", "unnamed: 0")
        and all(map(str.isdigit, table.column(0)))
    )
    return unnamed and (_names_rows(names[1]) or not any(map(is_number, table.column(1))))


def _guess_id_column(table: Table, names: list[str]) -> int | None:
    cells = table.column(0)
    if table.width == 1:
        return None
    if (names and _names_rows(names[0]) and not _is_measured(names[0], cells)) or not any(
        map(is_number, cells)
    ):
        return 0
    for position, name in enumerate(names):
        column = table.column(position)
        labelled = not any(map(is_number, column)) or (
            name.lower().endswith("id") and not _is_measured(name, column)
        )
        if name and _names_rows(name) and labelled:
            return position
    if len(cells) > 2 and _counts_up(cells):
        warn(
            "The first column counts the rows, so it was taken for their ids. "
            "Set id_column=False to keep it."
        )
        return 0
    return None


def typed_names(cells: pd.Series) -> pd.Index:
    """Integers if that changes no spelling, and otherwise the text as typed.

    A name whose accents are composed in one place and not in another is one name.
    """
    text = cells.astype(str).str.strip()
    plain = text.str.fullmatch(r"0|-?[1-9][0-9]{0,17}").all()
    if not plain and (composed := text.str.normalize("NFC")).nunique() < text.nunique():
        text = composed
    return pd.Index(text.astype(np.int64) if plain else text.astype(object)).rename(None)


def labelled_numbers(
    table: Table,
    *,
    header: bool | None = None,
    id_column: str | int | bool | None = None,
    drop_columns: Sequence[str | int] = (),
    missing: bool = False,
    hint: str = _HINT,
) -> pd.DataFrame:
    names: list[str] = []
    if _has_header(table) if header is None else header:
        names, table = table.pop_header()
    ids: int | None
    if id_column is None and _index_before_ids(table, names):
        ids, drop_columns = 1, [0, *drop_columns]
    elif id_column is None:
        ids = _guess_id_column(table, names)
    elif isinstance(id_column, bool):
        ids = 0 if id_column else None
    else:
        ids = column_position(id_column, names, table.width)
    frame = table.cells([] if ids is None else [ids])
    dropped = {ids, *(column_position(column, names, table.width) for column in drop_columns)}
    last = table.width - 1
    while last > 0 and not (names and names[last]) and (frame[last] == "").all():
        dropped.add(last)  # left by a delimiter at the end of each line
        last -= 1
    kept = [column for column in range(table.width) if column not in dropped]
    if not kept:
        raise InputError("It has no columns of numbers.")
    numbers = pd.DataFrame(
        table.numbers(frame[kept], names, missing=missing, hint=hint),
        index=None if ids is None else typed_names(frame[ids]),
        columns=pd.Index([names[column] for column in kept], dtype=object) if names else None,
    )
    return _without_total(numbers)


def _without_total(frame: pd.DataFrame) -> pd.DataFrame:
    """A spreadsheet's last row of sums would be the most extreme point of all."""
    named = len(frame) > 2 and str(frame.index[-1]).lower().rstrip(":s") in _TOTAL_NAMES
    if named and np.allclose(frame.iloc[:-1].sum(), frame.iloc[-1], rtol=0.01):
        warn(f"The last row, {frame.index[-1]!r}, sums the others, and was left out.")
        return frame.iloc[:-1]
    return frame
