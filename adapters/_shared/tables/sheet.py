"""A file's table or a frame, with its header, units and totals found and its columns profiled."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np
import pandas as pd

from simplexkit.errors import InputError
from simplexkit.extend import Floats, warn

from ..data.names import labels, typed_names
from .header import has_header_over_roles, is_unlike
from .numbers import is_number
from .profile import Column
from .table import Table

_SAMPLED = 2000  # rows
_MOST_COLUMNS = 2000  # that are profiled; a wider table is a matrix, and has no roles
_FEW_ROWS = 20  # in so few, two columns may be the same by chance
_TOTALS = ("total", "totals", "grand total", "sum", "all")

Choice = str | int


def position_of(column: Choice, names: Sequence[str], width: int) -> int:
    """By name, or by position from 0."""
    if column in names:
        return names.index(column)
    if str(column).isdigit() and int(column) < width:
        return int(column)
    known = f"one of {list(names)[:20]}, or " if any(names) else ""
    raise InputError(f"It has no column {column!r}. Give {known}a position from 0 to {width - 1}.")


def _profiled(names: Sequence[str], rows: list[list[str]], width: int) -> list[Column]:
    if width > _MOST_COLUMNS:
        raise InputError(
            f"It has {width:,} columns, beyond the limit of {_MOST_COLUMNS:,} for a table whose "
            "columns play roles. Keep only those that are needed."
        )
    return [
        Column(i, names[i] if names else "", [row[i] if i < len(row) else "" for row in rows])
        for i in range(width)
    ]


@dataclass(frozen=True)
class Sheet:
    source: Table | pd.DataFrame
    columns: list[Column]
    notes: list[str] = field(default_factory=list)  # all that was dropped, merged or converted
    used: list[str] = field(default_factory=list)  # the columns that were given a role

    @classmethod
    def of_frame(cls, frame: pd.DataFrame) -> Sheet:
        names = [name if isinstance(name, str) else "" for name in frame.columns]
        some = frame.iloc[
            np.unique(np.linspace(0, len(frame) - 1, min(len(frame), _SAMPLED)).astype(int))
        ]
        some = some.apply(lambda cells: cells * 1 if cells.dtype == bool else cells)
        rows = some.astype(object).where(some.notna(), "").map(str).to_numpy().tolist()
        return cls(frame, _profiled(names, rows, len(names)))

    @classmethod
    def of_table(
        cls, table: Table, header: bool | None, is_named: Callable[[list[str]], bool]
    ) -> Sheet:
        """``is_named`` tells a row of names that the domain knows."""
        rows, names, notes = table.sample(_SAMPLED), list[str](), []
        if header is None:
            later = rows[2:] if len(rows) > 9 else rows[1:]
            if is_named(table.first_row):  # files that were joined end to end repeat it
                later = [row for row in later if row != rows[0]] or later
            below = _profiled([], later, table.width)
            header = has_header_over_roles(table.first_row, below, is_named)
        if header:
            (names, table), rows = table.pop_header(), rows[1:]
            rows = [row for row in rows if row != names] if table.skipped else rows
            body = _profiled(names, rows[1:], table.width)
            strange = rows and not any(
                cell in c.values for c in body for cell in filter(None, rows[0])
            )
            textual = not any(c.is_numeric or c.is_time for c in body) and all(
                c.recurs for c in body if c.filled
            )
            strange = strange and textual and len(rows) > 20
            # In data too, a row can be new in every column of a sample.
            strange = strange and not any(_recurs(cell, table) for cell in filter(None, rows[0]))
            if len(rows) > 3 and (is_unlike(rows[0], body) or strange):
                notes.append(f"The row {', '.join(rows[0])[:60]!r} was skipped, as units or names.")
                table, rows = replace(table, head=table.head[1:]), rows[1:]
        last = [cell for cell in rows[-1] if cell and not is_number(cell)]
        if (
            len(rows) > 2
            and len(last) == 1
            and last[0].lower().rstrip(":") in _TOTALS
            and not any(last[0] in row for row in rows[:-1])
            and ("" in rows[-1] or len(rows[-1]) < table.width)
        ):
            notes.append(f"The last row, {last[0]!r}, was skipped as totals.")
            table, rows = (
                replace(
                    table,
                    text=table.text[: table.text.rfind("\n", 0, table.text.rfind(last[0])) + 1],
                ),
                rows[:-1],
            )
        return cls(table, _profiled(names, rows, table.width), notes)

    @property
    def names(self) -> list[str]:
        names = [column.name for column in self.columns]
        return names if any(names) else []

    def column(self, choice: Choice) -> Column:
        return self.columns[position_of(choice, self.names, len(self.columns))]

    def without(self, dropped: Sequence[Choice]) -> list[Column]:
        """The columns that hold anything, but for those that the user dropped, and for copies."""
        gone = [self.column(choice) for choice in dropped]
        kept = [column for column in self.columns if column.filled and column not in gone]
        firsts = {tuple(column.cells): column for column in reversed(kept)}
        distinct = [column for column in kept if firsts[tuple(column.cells)] is column]
        return distinct if len(distinct) > 1 and len(kept[0].cells) > _FEW_ROWS else kept

    def tell(self, note: str, *, loudly: bool = False) -> None:
        self.notes.append(note)
        if loudly:
            warn(note)

    def tell_roles(self, others: str = "Not used", **roles: Column | None) -> None:
        taken = {role: column for role, column in roles.items() if column is not None}
        self.used[:] = [column.name or str(column.position) for column in taken.values()]
        told = "The columns used are " + ", ".join(f"{c} as {role}" for role, c in taken.items())
        unused = [
            str(column) for column in self.columns if column.filled and column not in taken.values()
        ]
        self.notes.insert(0, f"{told}." + f" {others}: {', '.join(unused[:12])}." * bool(unused))

    def cells(self, named: Sequence[Column]) -> pd.DataFrame:
        """All the rows, by position. The ``named`` columns keep their spelling."""
        if isinstance(self.source, pd.DataFrame):
            return self.source.set_axis(range(len(self.columns)), axis=1)
        # Integers are read as such where that changes no spelling, which is many times faster.
        if all(c.is_numeric and all(map(str.isdigit, c.cells)) for c in named) and _are_plain(
            self.source.text
        ):
            frame = self.source.cells()
            if all(frame[column.position].dtype == np.int64 for column in named):
                return frame
        return self.source.cells([column.position for column in named])

    def numbered(self, cells: pd.Series | pd.DataFrame) -> tuple[Floats, Floats]:
        """Each cell's position among the distinct names, or -1 if it is empty; and the names."""
        codes, names = pd.factorize(cells.to_numpy().ravel())
        if isinstance(self.source, Table) and names.dtype == object:
            typed = pd.Series(names).str.strip()
            merged = np.full(len(names) + 1, -1)
            merged[:-1][typed != ""], names = pd.factorize(
                typed_names(typed[typed != ""]).to_numpy()
            )
            codes = merged[codes]
        if names.dtype.kind == "f" and not (names % 1).any():
            names = names.astype(np.int64)
        names = labels(names)
        if names.dtype != object:
            order = np.argsort(names)
            names, codes = names[order], np.r_[np.argsort(order), -1].astype(np.int32)[codes]
        return codes.reshape(cells.shape), names

    def pairs(
        self, frame: pd.DataFrame, ends: Sequence[Column], need: str
    ) -> tuple[Floats, Floats]:
        codes, names = self.numbered(frame[[end.position for end in ends]])
        if codes.min(initial=0) < 0:
            row, side = np.argwhere(codes < 0)[0]
            if isinstance(self.source, Table):
                raise self.source.cell_error(row, ends[side].position, f"is empty, but {need}.")
            raise InputError(f"Row {row} lacks a name in {ends[side]}, but {need}. Drop such rows.")
        return codes, names

    def numbers(
        self, frame: pd.DataFrame, column: Column, hint: str = "", *, missing: bool = False
    ) -> Floats:
        if isinstance(self.source, Table):
            return self.source.numbers(
                frame[[column.position]], self.names, hint=hint, missing=missing
            )[:, 0]
        try:
            values: Floats = frame[column.position].to_numpy(np.float64)
        except (TypeError, ValueError) as error:
            raise InputError(f"The cells of {column} are not numbers ({error}). {hint}") from error
        return values


def _recurs(cell: str, table: Table) -> bool:
    whole = re.finditer(rf'{re.escape(cell)}(?=["\n{re.escape(table.delimiter)}])', table.text)
    return len(list(islice(whole, 2))) > 1


def _are_plain(text: str) -> bool:
    """Whether no token has a leading zero or sign, as 007 does. Vectorised, for huge files."""
    codes = np.frombuffer(b" " + text.encode() + b" ", np.uint8)
    zeros = np.flatnonzero(codes == ord("0"))
    before, after = codes[zeros - 1], codes[zeros + 1]
    starts = ((before < ord("0")) | (before > ord("9"))) & (before != ord("."))
    return "+" not in text and not (starts & (after >= ord("0")) & (after <= ord("9"))).any()
