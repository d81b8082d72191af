"""Tables of numbers, with or without a header and a column of row names."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from simplexkit.errors import InputError
from simplexkit.extend import Bools, warn

from ..data.names import typed_names
from ..data.types import Details
from .details import MOST_DETAILS, as_details
from .features import are_numbered_samples, features_among
from .header import ID_ENDING, counts_up, has_header_over_numbers, names_rows
from .numbers import MISSING, is_number
from .profile import Column
from .sheet import position_of
from .soundness import without_missing_marks
from .table import Table

_MOST = 0.9  # of the columns, that a row of totals must sum
_PROFILED = 200  # columns: ids and labels stand at the start of a wider table
_LEAST_SUMMED = 5  # rows: among fewer, one may be the sum of the others by chance
_TOTAL_NAMES = ("total", "grand total", "sum", "all")
_HINT = "Mend it, or leave the column out with id_column or drop_columns (--drop-columns)."


def _is_measured(name: str, cells: list[str]) -> bool:
    """Under a name that only ends like an id's, numbers that repeat or have fractions are data."""
    counted = all(map(str.isdigit, cells)) and len(set(cells)) == len(cells)
    return (
        ID_ENDING.search(name) is not None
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
    return unnamed and (names_rows(names[1]) or not any(map(is_number, table.column(1))))


def _guess_id_column(table: Table, names: list[str], select: bool) -> int | None:
    cells = table.column(0)
    if table.width == 1:
        return None
    if (names and names_rows(names[0]) and not _is_measured(names[0], cells)) or not any(
        map(is_number, cells)
    ):
        if len(cells) > _LEAST_SUMMED and len(set(cells)) == 1 and select:  # that names nothing
            texts = (
                i
                for i in range(min(table.width, _PROFILED))
                if not any(map(is_number, table.column(i)))
            )
            return max(texts, key=lambda i: len(set(table.column(i))), default=0)
        return 0
    if are_numbered_samples(names[1:]) and not are_numbered_samples(names):
        return 0
    for position, name in enumerate(names):
        column = table.column(position)
        labelled = not any(map(is_number, column)) or (
            name.lower().endswith("id") and not _is_measured(name, column)
        )
        if name and names_rows(name) and labelled:
            return position
    if len(cells) > 2 and counts_up(cells):
        warn(
            "The first column counts the rows, so it was taken for their ids. "
            "Set id_column=False to keep it."
        )
        return 0
    return None


def labelled_numbers(
    table: Table,
    *,
    header: bool | None = None,
    id_column: str | int | bool | None = None,
    drop_columns: Sequence[str | int] = (),
    missing: bool = False,
    hint: str = _HINT,
    columns: Sequence[str | int] = (),
    select: bool = False,
    details: Details | None = None,
) -> pd.DataFrame:
    """With ``select``, columns that are no measurements are left out. ``attrs`` has the notes.

    The columns that are left out are added to ``details``, if that is given.
    """
    names: list[str] = []
    notes: list[str] = []
    if has_header_over_numbers(table) if header is None else header:
        names, table = table.pop_header()
        while len(table.head) > 2 and _is_units(table):
            notes.append(f"The row {', '.join(table.head[0][1])[:60]!r} was skipped as units.")
            table = replace(table, head=table.head[1:])
    ids: int | None
    if id_column is None and _index_before_ids(table, names):
        ids, drop_columns = 1, [0, *drop_columns]
    elif id_column is None:
        ids = _guess_id_column(table, names, select)
    elif isinstance(id_column, bool):
        ids = 0 if id_column else None
    else:
        ids = position_of(id_column, names, table.width)
    dropped = {ids, *(position_of(column, names, table.width) for column in drop_columns)}
    kept = [column for column in range(table.width) if column not in dropped]
    if columns:
        kept = [position_of(column, names, table.width) for column in columns]
    elif select:
        some = [Column(i, names[i] if names else "", table.column(i)) for i in kept[:_PROFILED]]
        chosen, told = features_among([c for c in some if c.name or c.filled])
        kept, notes = [column.position for column in chosen] + kept[_PROFILED:], notes + told
    others = sorted({*range(len(names))} - {*kept, ids})[: MOST_DETAILS * (details is not None)]
    frame = table.cells([*others, *[ids] * (ids is not None)])  # type: ignore[list-item]
    while not columns and len(kept) > 1 and not (names and names[kept[-1]]):
        if not (frame[kept[-1]] == "").all():
            break
        kept.pop()  # left by a delimiter at the end of each line
    if not kept:
        raise InputError("It has no columns of numbers.")
    numbers = pd.DataFrame(
        table.numbers(frame[kept], names, missing=missing, hint=hint),
        index=None if ids is None else typed_names(frame[ids]),
        columns=pd.Index([names[column] for column in kept], dtype=object) if names else None,
    )
    numbers = without_missing_marks(numbers) if missing and select else numbers
    rows = rows_but_totals(numbers, notes)
    numbers = numbers if rows.all() else numbers[rows]
    numbers.attrs["notes"] = notes
    if details is not None:
        details |= as_details((names[i], frame[i][rows]) for i in others)
    numbers.attrs["corner"] = names[ids] if names and ids is not None else ""
    return numbers


def _is_units(table: Table) -> bool:
    """Whether the first row has no number, and either no name or a word over some numbers."""
    first, second = table.head[0][1], table.head[-1][1]
    worded = (
        a.lower() not in MISSING and is_number(b) for a, b in zip(first, second, strict=False)
    )
    nameless = not first[0] and second[0].lower() not in MISSING and not is_number(second[0])
    return not any(map(is_number, first)) and (nameless or any(worded))


def rows_but_totals(frame: pd.DataFrame, notes: list[str]) -> Bools:
    """A row of sums would be the most extreme point of all. This also gives the notes."""
    values, totals = frame.to_numpy(), frame.sum().to_numpy()
    row = int(np.nan_to_num(np.abs(values[:, np.abs(totals).argmax()])).argmax())
    named = str(frame.index[-1]).lower().rstrip(":s") in _TOTAL_NAMES
    row = len(frame) - 1 if named else row
    sums = np.isclose(2 * values[row], totals, rtol=0.005) & (totals != 0)
    enough = len(frame) > (2 if named else _LEAST_SUMMED) and sums.sum() >= 2 - named
    kept = np.ones(len(frame), bool)
    if enough and sums.sum() >= _MOST * np.sum((totals != 0) & ~np.isnan(values[row])):
        notes.append(f"The row {frame.index[row]!r} is the total of the others, and was left out.")
        kept[row] = False
    for note in notes:
        warn(note)
    return kept
