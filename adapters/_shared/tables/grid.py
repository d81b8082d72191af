"""The cells of a table, whatever held them. Encoding, separator and decimal mark end here."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from simplexkit.errors import InputError
from simplexkit.extend import Bools

from .layout import Skipped
from .numbers import decimal_mark

# A sample has about this many cells, so that judging a table takes the same time at any size.
_SAMPLED_CELLS = 16_000
_LEAST_SAMPLED_ROWS = 16
_MOST_SAMPLED_ROWS = 3200
# Half of a sample is the first rows, and half is this many runs from all through the table.
SAMPLED_RUNS = 8


def sample_size(width: int) -> int:
    return min(max(_SAMPLED_CELLS // max(width, 1), _LEAST_SAMPLED_ROWS), _MOST_SAMPLED_ROWS)


class Row(NamedTuple):
    """A row's cells as stripped text, and the line that it starts on, counted from 0."""

    line: int
    cells: list[str]


class Sample(NamedTuple):
    """The first rows of a grid, and runs of later ones. There are none if those are all."""

    head: list[Row]
    later: list[Row]
    is_whole: bool


class Grid(ABC):
    """Rows of cells. Nothing is known yet of what they mean.

    Attributes
    ----------
    has_header : bool or None
        Whether the container says that line 0 names the columns. None if it does not say.
    delimiter : str or None
        What separates the cells, if they are text.
    in_memory : bool
        Whether it is a user's own frame, whose names and types are kept as they are.
    is_declared : bool
        Whether the container, the suffix or the user says that it is a table.
    n_comments : int
        How many lines were comments.
    """

    has_header: bool | None = None
    delimiter: str | None = None
    in_memory = False
    is_declared = True
    n_comments = 0

    def __init__(self, decimal: str | None = None, usual_decimal: str | None = None):
        self.decimal = decimal
        self._usual_decimal = usual_decimal

    @property
    @abstractmethod
    def sample(self) -> Sample:
        """Some rows that are not empty."""

    @abstractmethod
    def rows(self) -> Iterator[Row]:
        """Give the rows that are not empty, from the top, as they are asked for."""

    @abstractmethod
    def rows_from_end(self) -> Iterator[Row]:
        """Give the same from the bottom, as far as they can be told apart."""

    @abstractmethod
    def copies_of(self, row: Row) -> list[int]:
        """Return the later lines that are the same as a row."""

    @abstractmethod
    def recurs(self, cell: str) -> bool:
        """Return whether more than one cell has this text."""

    @abstractmethod
    def cells(
        self,
        start: int,
        skipped: Sequence[Skipped],
        width: int,
        as_text: Sequence[int],
        *,
        blank_rows: bool = False,
    ) -> pd.DataFrame:
        """Return the rows from line ``start`` on, with the columns numbered from 0.

        A column holds numbers if all its cells are plain ones, unless it is wanted ``as_text``.
        """

    def keeps_spelling(self, cells: pd.Series, *, as_names: bool) -> bool:
        """Return whether a column from `cells` has lost nothing by being typed."""
        return True

    def decimal_mark(self, cells: Sequence[str]) -> str:
        return self.decimal or decimal_mark(cells, undecided=self._usual_decimal)

    def index(self) -> pd.Index | None:
        """Return the names of the rows, if they stand apart from the cells."""
        return None

    def labels(self) -> pd.Index | None:
        """Return the names of the columns, if they have types of their own."""
        return None


def spelling_of(cells: pd.DataFrame) -> list[list[str]]:
    """Spell typed cells as a file would have them."""
    values = np.where(cells.notna().to_numpy(), cells.to_numpy(object), "")
    return [list(map(str.strip, map(str, row))) for row in values.tolist()]


def is_default(labels: pd.Index) -> bool:
    """Return whether an axis of a frame is merely numbered, as pandas does by itself."""
    return bool(labels.equals(pd.RangeIndex(len(labels))))


class FrameGrid(Grid):
    """Typed cells: those of a frame, a workbook, Parquet or JSON.

    The frame's column labels are line 0 if it ``has_header``. A workbook does not say, and has
    any header among its rows.
    """

    def __init__(
        self,
        frame: pd.DataFrame,
        *,
        has_header: bool | None,
        in_memory: bool = False,
        decimal: str | None = None,
        usual_decimal: str | None = None,
    ):
        super().__init__(decimal, usual_decimal)
        if frame.empty:
            raise InputError("It has no rows of data.")
        self.frame = frame
        self.has_header = has_header
        self.in_memory = in_memory
        self._first_line = 1 if has_header else 0

    def _header(self) -> list[Row]:
        names = [str(label).strip() for label in self.frame.columns]
        return [Row(0, names)] if self.has_header else []

    def _rows_between(self, start: int, stop: int) -> list[Row]:
        """A frame in memory keeps its empty rows, since its results are lined up with it."""
        spelt = enumerate(spelling_of(self.frame.iloc[start:stop]), start + self._first_line)
        return [Row(line, cells) for line, cells in spelt if self.in_memory or any(cells)]

    @cached_property
    def sample(self) -> Sample:
        height, width = self.frame.shape
        size = sample_size(width)
        if height <= 2 * size:
            return Sample(self._header() + self._rows_between(0, height), [], is_whole=True)
        run = size // (2 * SAMPLED_RUNS)
        stops = np.linspace(size // 2, height, SAMPLED_RUNS + 1, dtype=int)[1:].tolist()
        later = [row for stop in stops for row in self._rows_between(stop - run, stop)]
        return Sample(self._header() + self._rows_between(0, size // 2), later, is_whole=False)

    def rows(self) -> Iterator[Row]:
        yield from self.sample.head
        size = sample_size(self.frame.shape[1])
        done = self.sample.head[-1].line + 1 - self._first_line if self.sample.head else 0
        for start in range(done, len(self.frame), size):
            yield from self._rows_between(start, start + size)

    def rows_from_end(self) -> Iterator[Row]:
        for start in reversed(range(len(self.frame))):
            yield from self._rows_between(start, start + 1)

    def _text_columns(self) -> Iterator[pd.Series]:
        for position, dtype in enumerate(self.frame.dtypes):
            if dtype.kind == "O":
                yield self.frame.iloc[:, position]

    def copies_of(self, row: Row) -> list[int]:
        if any(dtype.kind != "O" for dtype in self.frame.dtypes):
            return []
        alike = np.flatnonzero(self.frame.iloc[:, -1].astype(str) == row.cells[-1])
        return [
            line
            for line, cells in zip(
                (alike + self._first_line).tolist(),
                spelling_of(self.frame.iloc[alike]),
                strict=True,
            )
            if cells == row.cells and line > row.line
        ]

    def recurs(self, cell: str) -> bool:
        return bool(sum((cells.astype(str) == cell).sum() for cells in self._text_columns()) > 1)

    def data_rows(self, start: int, skipped: Sequence[Skipped]) -> Bools:
        """Return which rows of the frame are data."""
        kept = np.arange(len(self.frame)) >= start - self._first_line
        for lines in skipped:
            kept[max(lines.start - self._first_line, 0) : lines.stop - self._first_line] = False
        return kept

    def cells(
        self,
        start: int,
        skipped: Sequence[Skipped],
        width: int,
        as_text: Sequence[int],
        *,
        blank_rows: bool = False,
    ) -> pd.DataFrame:
        cells = self.frame.copy(deep=False)
        cells.columns = pd.RangeIndex(cells.shape[1])
        kept = self.data_rows(start, skipped)
        if not (self.in_memory or blank_rows):
            kept &= cells.notna().any(axis=1).to_numpy()
        if not kept.all():
            cells = cells[kept]
        return cells if self.in_memory else cells.infer_objects()

    def index(self) -> pd.Index | None:
        return self.frame.index if self.in_memory and not is_default(self.frame.index) else None

    def labels(self) -> pd.Index | None:
        return self.frame.columns if self.in_memory else None
