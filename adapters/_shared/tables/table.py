"""The rows of data in a grid, and their columns as names, numbers or text."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice, zip_longest

import numpy as np
import pandas as pd

from simplexkit.errors import InputError
from simplexkit.extend import Bools, Floats, Ints

from ..data.names import labels, typed_names
from ..data.types import Details, Names
from .column import FLAGS, Column
from .delimited import REGULAR, TextGrid, usual_width
from .details import MOST_DETAILS, as_details
from .grid import Grid, Row, spelling_of
from .layout import INDEX, Choice, Skipped, TableOptions, column_label, listed
from .numbers import Parsed, parse_numbers, with_half_least

_LEAST_HEAD = 12  # So many rows show an axis, however many titles the sample has spent rows on.
_MEND = (
    "Mend it; or list it in missing (--missing) if it stands for no value; or leave the column "
    "out with drop_columns (--drop-columns) or, if it names the rows, id_column (--id-column)."
)


def position_of(column: Choice, names: Sequence[str], width: int) -> int:
    """Find a column by its name, or by its position from 0."""
    if column in names:
        return names.index(column)
    if str(column).isdigit() and int(column) < width:
        return int(column)
    known = f"one of {list(names)[:20]}, or " if any(names) else ""
    raise InputError(f"It has no column {column!r}. Give {known}a position from 0 to {width - 1}.")


def _columns_of(rows: Sequence[list[str]], width: int) -> list[Sequence[str]]:
    cells: list[Sequence[str]] = list(islice(zip_longest(*rows, fillvalue=""), width))
    return cells + [[""] * len(rows)] * (width - len(cells))


@dataclass(eq=False)
class Table:
    """The rows of a grid from line ``start`` on, but for the ``skipped`` lines.

    Its columns are judged on a sample. All its cells are parsed once, when they are first needed.
    ``remarks`` tell of cells that were not taken at their word.
    """

    grid: Grid
    width: int
    start: int = 0
    names: Sequence[str] = ()
    skipped: Sequence[Skipped] = ()
    remarks: list[str] = field(default_factory=list, init=False)
    _respelt: dict[int, pd.Series] = field(default_factory=dict, init=False)
    _unstated: dict[int, Bools] = field(default_factory=dict, init=False)
    _parsed: dict[object, Floats] = field(default_factory=dict, init=False)

    def _data_among(self, rows: Iterable[Row]) -> Iterator[Row]:
        spans = iter(sorted(self.skipped))
        span = next(spans, None)
        for row in rows:
            while span is not None and span.stop <= row.line:
                span = next(spans, None)
            if row.line >= self.start and (span is None or row.line < span.start):
                yield row

    def all_rows(self) -> Iterator[Row]:
        return self._data_among(self.grid.rows())

    @cached_property
    def head(self) -> list[Row]:
        """Its first rows."""
        head = list(self._data_among(self.grid.sample.head))
        if len(head) >= _LEAST_HEAD or self.grid.sample.is_whole:
            return head
        return list(islice(self.all_rows(), _LEAST_HEAD))

    @cached_property
    def rows(self) -> list[Row]:
        """Its sample: the head, and runs of later rows."""
        last = self.head[-1].line if self.head else 0
        later = self._data_among(self.grid.sample.later)
        return self.head + [r for r in later if r.line > last and len(r.cells) <= self.width]

    @cached_property
    def regularity(self) -> float:
        """The share of its first rows that have a cell for each column."""
        return sum(len(row.cells) == self.width for row in self.head) / max(len(self.head), 1)

    @cached_property
    def _sampled(self) -> list[Column]:
        return self._profiles([row.cells for row in self.rows])

    def _profiles(self, rows: list[list[str]]) -> list[Column]:
        names = self.names or [""] * self.width
        return [
            Column(position, names[position], cells, len(self.head))
            for position, cells in enumerate(_columns_of(rows, self.width))
        ]

    @cached_property
    def _rare_rows(self) -> Ints:
        """Some rows that fill the columns which are empty in the sample."""
        blank = [column.position for column in self._sampled if not any(column.cells)]
        if self.grid.sample.is_whole or not blank or self.regularity < REGULAR:
            return np.empty(0, np.int64)
        cells = self.cells[blank].to_numpy(object)
        is_filled = np.where(pd.isna(cells), "", cells) != ""
        rows: Ints = np.unique(is_filled.argmax(axis=0)[is_filled.any(axis=0)])
        return rows[: len(self.rows)]

    @cached_property
    def columns(self) -> list[Column]:
        """Its columns, each with its cells in the sample. One with none is empty all through."""
        if not len(self._rare_rows):
            return self._sampled
        rare = spelling_of(self.cells.iloc[self._rare_rows])
        return self._profiles([row.cells for row in self.rows] + rare)

    @cached_property
    def index(self) -> Column | None:
        """A frame's own index, as a column."""
        if (index := self.grid.index()) is None:
            return None
        names = list(index[[row.line - bool(self.grid.has_header) for row in self.rows]])
        names += list(self.cells.index[self._rare_rows]) if len(self._rare_rows) else []
        name = "" if index.name is None else str(index.name)
        return Column(INDEX, name, list(map(str, names)), len(self.head))

    def at(self, position: int) -> Column:
        return self.index if position == INDEX and self.index else self.columns[position]

    def column(self, choice: Choice) -> Column:
        """Find a column by its name or position. True is the first."""
        if self.index and choice and choice == self.index.name and choice not in self.names:
            return self.index
        if isinstance(choice, str) and (position := self._positions.get(choice)) is not None:
            return self.columns[position]
        return self.columns[position_of(0 if choice is True else choice, self.names, self.width)]

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {name: position for position, name in reversed(list(enumerate(self.names)))}

    def chosen(self, choice: Choice | None) -> Column | None:
        """Return the column that an option names, unless it is None or False."""
        return None if choice is None or choice is False else self.column(choice)

    def has(self, choice: Choice) -> bool:
        try:
            self.column(choice)
        except InputError:
            return False
        return True

    def allowed(self, options: TableOptions) -> list[Column]:
        """Return the columns that the user has not ruled out, in the order that they were given."""
        dropped = set(map(self.column, options.drop_columns))
        chosen = list(map(self.column, options.columns)) or self.columns
        return [column for column in chosen if column not in dropped]

    def _read(self, as_text: Sequence[int], *, blank_rows: bool = False) -> pd.DataFrame:
        return self.grid.cells(self.start, self.skipped, self.width, as_text, blank_rows=blank_rows)

    @cached_property
    def cells(self) -> pd.DataFrame:
        """All its rows, with the columns numbered from 0."""
        textual = (c.position for c in self._sampled if c.filled and not c.is_numeric)
        return self._read(list(textual) if self.grid.delimiter else [])

    def __len__(self) -> int:
        return len(self.head) if self.grid.sample.is_whole else len(self.cells)

    def __bool__(self) -> bool:
        return True

    def typed(self, position: int) -> pd.Series:
        """Return a column as it was parsed, in which 007 may have become 7."""
        return self.cells.index.to_series() if position == INDEX else self.cells[position]

    def _respell(self, positions: Iterable[int]) -> None:
        """Read some columns again as text, in one pass."""
        if lost := [position for position in positions if position not in self._respelt]:
            again = self._read(lost)
            self._respelt |= {position: again[position] for position in lost}

    def spelt(self, positions: Sequence[int]) -> list[pd.Series]:
        """Return some columns with the spelling that they have in the file."""
        self._respell(
            p for p in positions if not self.grid.keeps_spelling(self.typed(p), as_names=True)
        )
        return [self._respelt.get(position, self.typed(position)) for position in positions]

    def texts(self, positions: Sequence[int], *, blank_rows: bool = False) -> pd.DataFrame:
        """Return some columns as text. With ``blank_rows``, a blank line is a row too."""
        if blank_rows:
            cells = self._read(positions, blank_rows=True)
            columns = [cells[position] for position in positions]
        else:
            columns = self.spelt(positions)
        return pd.DataFrame(
            dict(zip(positions, map(_as_texts, columns), strict=True)), dtype=object
        )

    def row_names(self, position: int, rows: Ints | None = None) -> pd.Index:
        """Return a column as names. Those of a file are integers if that changes no spelling."""
        if position == INDEX:
            return self.cells.index[_all_or(rows)]
        cells = self.spelt([position])[0].iloc[_all_or(rows)]
        if self.grid.in_memory or cells.dtype == np.int64:
            return pd.Index(cells).rename(None)
        return typed_names(pd.Series(_as_texts(cells), dtype=object))

    def codes(self, positions: Sequence[int], missing: Sequence[str] = ()) -> tuple[Ints, Names]:
        """Return `numbered` for some columns that draw on the same names."""
        columns = [cells.to_numpy() for cells in self.spelt(positions)]
        if len({column.dtype for column in columns}) > 1:
            kinds = {column.dtype.kind for column in columns}
            columns = [
                column if kinds <= set("iuf") else column.astype(object) for column in columns
            ]
        return numbered(np.column_stack(columns), missing, as_typed=not self.grid.in_memory)

    def details(self, positions: Iterable[int], rows: Ints | None = None) -> Details:
        """Return some columns as descriptions of all the rows, or of some."""
        columns = [self.at(p) for p in positions if not self.at(p).is_unnamed][:MOST_DETAILS]
        # Only a code such as 007 would be changed by being read as a number.
        coded = [c.position for c in columns if c.is_whole or not c.is_numeric]
        cells = dict(zip(coded, self.spelt(coded), strict=True))
        return as_details(
            (c.name, cells.get(c.position, self.typed(c.position)).iloc[_all_or(rows)])
            for c in columns
        )

    def numbers(
        self,
        positions: Sequence[int],
        *,
        gaps: bool = False,
        missing: Sequence[str] = (),
        advice: str = _MEND,
    ) -> Floats:
        """Return some columns as an array of floats, which must not be changed.

        With ``gaps``, a cell may have no value, and is NaN. ``missing`` lists further cells that
        stand for none. ``advice`` ends the message about any other cell that is no number.
        """
        key = tuple(positions), tuple(missing)
        if key not in self._parsed:
            self._parsed[key] = self._parse(list(positions), missing, advice)
        values = self._parsed[key]
        if not np.isfinite(values.sum()):
            bad = np.isinf(values) if gaps else ~np.isfinite(values)
            if bad.any():
                row, column = np.argwhere(bad)[0]
                raise self.number_error(row, positions[column], advice)
        return values

    def _parse(self, positions: list[int], missing: Sequence[str], advice: str) -> Floats:
        if positions == [INDEX]:
            return np.asarray(self.cells.index, np.float64)[:, None]
        kinds = dict(enumerate(dtype.kind for dtype in self.cells.dtypes))
        textual = [position for position in positions if kinds[position] not in "biuf"]
        if self.grid.delimiter and self._has_commas(textual):
            # A point may then group thousands.
            textual = [position for position in positions if kinds[position] not in "biu"]
        plain = np.isin(positions, textual, invert=True)
        cells = self.cells
        if positions != list(kinds) or textual:
            cells = cells[np.array(positions)[plain]]
        is_single = bool(len(cells.columns)) and all(dtype == np.float32 for dtype in cells.dtypes)
        dtype = np.float32 if is_single and self.grid.in_memory else np.float64
        has_na = not all(isinstance(each, np.dtype) for each in cells.dtypes)
        values = cells.to_numpy(dtype, na_value=np.nan) if has_na else cells.to_numpy(dtype)
        if textual:
            parts = values, self._parse_text(textual, missing, advice)
            values = np.empty((len(self.cells), len(positions)))
            values[:, plain], values[:, ~plain] = parts
        marks = pd.to_numeric(pd.Series(list(missing), dtype=object), errors="coerce").dropna()
        values = np.where(np.isin(values, marks), np.nan, values) if len(marks) else values
        numbers: Floats = values if self.grid.in_memory else np.ascontiguousarray(values)
        return numbers

    def _has_commas(self, positions: list[int]) -> bool:
        if self.grid.decimal:
            return self.grid.decimal == ","
        return any("," in "".join(map(str, self.cells[position])) for position in positions)

    def _parse_text(self, positions: list[int], missing: Sequence[str], advice: str) -> Floats:
        """Parse each distinct cell once. A typed number among text is taken as it is."""
        self._respell(
            p for p in positions if not self.grid.keeps_spelling(self.cells[p], as_names=False)
        )
        columns = [self._respelt.get(p, self.cells[p]).to_numpy(object) for p in positions]
        codes, distinct = pd.factorize(np.concatenate(columns), use_na_sentinel=False)
        codes = codes.reshape(len(positions), -1).T
        is_typed = np.array([isinstance(cell, int | float | np.number) for cell in distinct], bool)
        spelt = pd.Series(np.where(is_typed | pd.isna(distinct), "", distinct), dtype=object)
        spelt = spelt.map(str).str.strip()
        flags = spelt.str.lower().map(FLAGS)
        spelt = spelt.where(flags.isna(), "")
        parsed = parse_numbers(spelt, self.grid.decimal_mark(spelt.tolist()), missing)
        if parsed.unreadable.any():
            row, column = np.argwhere(parsed.unreadable[codes])[0]
            raise self.number_error(row, positions[column], advice)
        values = np.where(flags.isna(), parsed.values, flags.to_numpy(np.float64))
        values[is_typed] = distinct[is_typed].astype(np.float64)
        return self._with_limits(values[codes], parsed, codes, positions)

    def _with_limits(
        self, values: Floats, parsed: Parsed, codes: Ints, positions: list[int]
    ) -> Floats:
        """Fill the cells below a limit that is not stated, and remark on all such cells."""
        unstated = parsed.below_unstated_limit[codes]
        values = with_half_least(values, unstated)
        self._unstated |= {
            positions[i]: unstated[:, i] for i in np.flatnonzero(unstated.any(axis=0))
        }
        for marked, remark in (
            (
                parsed.beyond_limit,
                "are beyond a detection limit. One such as <0.5 was read as half the limit, and "
                "one such as >90 as the limit.",
            ),
            (
                parsed.below_unstated_limit,
                "are below a detection limit that is not stated, and were read as half the least "
                "value of their variable. To leave them out, list them in missing (--missing).",
            ),
            (parsed.no_result, "have no result, such as n.d., and were taken for missing."),
        ):
            if marked.any():
                counts = marked[codes].sum(axis=0)
                names = (column_label(self.names, positions[i]) for i in np.flatnonzero(counts))
                self.remarks.append(f"{counts.sum():,} cells in {listed(names)} {remark}")
        return values

    def unstated_limits(self, positions: Sequence[int]) -> Bools:
        """Return which cells of some parsed columns were below a limit that is not stated."""
        marked = np.zeros((len(self.cells), len(positions)), bool)
        for column, position in enumerate(positions if self._unstated else ()):
            marked[:, column] = self._unstated.get(position, False)
        return marked

    def number_error(self, row: int, position: int, advice: str) -> InputError:
        cell = self.typed(position).iloc[row]
        if pd.isna(cell) or not str(cell).strip():
            return self.cell_error(row, position, "is empty. Fill it in, or remove its row.")
        return self.cell_error(
            row, position, f"is {str(cell).strip()!r}, not a finite number. {advice}"
        )

    def cell_error(self, row: int, position: int, problem: str) -> InputError:
        found = None if self.grid.in_memory else next(islice(self.all_rows(), row, None), None)
        line = "" if found is None else f" (line {found.line + 1})"
        name = f" ({self.names[position]!r})" if self.names else ""
        return InputError(f"The cell at row {row + 1}{line}, column {position + 1}{name} {problem}")


def numbers_in(text: str, options: TableOptions | None = None) -> Floats:
    """Return a text that is only rows of numbers, as a format with a header of its own has them."""
    grid = TextGrid(text, options)
    table = Table(grid, usual_width(grid.sample.head)[0], grid.sample.head[0].line)
    return table.numbers(range(table.width), advice="Mend it.")


def _all_or(rows: Ints | None) -> Ints | slice:
    return slice(None) if rows is None else rows


def _as_text(cell: object) -> str:
    """A container stores a whole number among gaps as a float."""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def _as_texts(cells: pd.Series) -> Names:
    texts: Names = np.where(cells.notna(), cells.to_numpy(object), "")
    if pd.api.types.infer_dtype(texts) == "string":
        return texts
    return np.array(list(map(_as_text, texts)), object)


def numbered(cells: Names, missing: Sequence[str] = (), *, as_typed: bool) -> tuple[Ints, Names]:
    """Return each cell's position among the distinct names, or -1 if it has none, and the names.

    Numbers are sorted, and other names are in the order in which they first occur. Cells that are
    ``as_typed`` in a file are stripped, and become integers if that changes no spelling.
    """
    codes, names = pd.factorize(cells.ravel())
    if names.dtype.kind == "f" and not (names % 1).any():
        names = names.astype(np.int64)
    if missing or (as_typed and names.dtype == object):
        spelt = pd.Series(names, dtype=object).map(_as_text).astype(object).str.strip()
        kept = ~spelt.isin(["", *missing]).to_numpy()
        renumbered = np.full(len(names) + 1, -1)
        renumbered[:-1][kept], names = pd.factorize(
            typed_names(spelt[kept]).to_numpy() if as_typed else names[kept]
        )
        codes = renumbered[codes]
    names = labels(names)
    if names.dtype != object:
        order = np.argsort(names)
        codes = np.r_[np.argsort(order), -1].astype(np.int32)[codes]
        names = names[order]
    return codes.reshape(cells.shape), names
