"""Where the table lies in a grid: its header, and the lines around it that hold no data.

Each row near the top is compared with the columns below it. A number over numbers, or a name that
its column has again, speaks for a row of data. A word over numbers or times speaks against. Where
that shows no header, the first row is still offered as one to any shape that knows its names.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from simplexkit.errors import InputError
from simplexkit.extend import Floats

from .column import Column, counts_up, is_time
from .delimited import BLANKS, usual_width
from .grid import Grid, Row
from .layout import ASKED, SETTINGS, Skipped, TableOptions
from .measurements import is_text, names_rows
from .numbers import is_number, is_word, rough_numbers
from .table import Table

_TITLE = "as a title"
_MOST_TITLE_LINES = 5  # Above a table of names, nothing else tells a title from a short row.
_MOST_HEADER_LINES = 4  # A header may be followed by units, types and descriptions.
_MOST_BESIDE_AXIS = 4  # A header of numbers may omit the names of so many leading columns.
_JUDGED_COLUMNS = 40  # A wide row is judged by so many of its cells at each end.
_NARROW = 3  # A line of settings, a name and its value, can pass for a row of so few cells.
_UNLIKELY = 0.01  # A row is no data if it had less chance than this of being new in every column.
_MANY_ROWS = 20
_MOST_WORDS_IN_NAME = 4  # A column's name has at most so many words.
LEAST_AXIS = 5  # Fewer numbers than this may run one way by chance.
_ONE_WAY = 0.9  # This share of an axis's steps go one way: it steps back where detectors meet.
_TOTALS = re.compile(r"(?i)((grand )?totals?|sum|all):?")
_UNIT = re.compile(r"[(\[]?[^\s\d]{0,6}(-1)?[)\]]?")
_SURVEY_COLUMN = re.compile(r"(?i)(response|respondent)[ _]?id|start[ _]?date")


def runs_one_way(values: Floats) -> bool:
    steps = np.diff(values)
    return len(steps) > 0 and bool(max(np.mean(steps > 0), np.mean(steps < 0)) > _ONE_WAY)


def is_total(name: object) -> bool:
    return _TOTALS.fullmatch(str(name).strip()) is not None


def _width_of_data(rows: list[Row]) -> int:
    """Among very few rows, a title or a short header could outvote the data below it."""
    first = rows[0].cells
    if not 1 < len(rows) <= _NARROW or is_number(first[0]):
        return usual_width(rows)[0]
    below = usual_width(rows[1:])[0]
    return max(below, len(first)) if len(rows) == 2 else below


class _Body:
    """The columns of the usual rows of a grid, against which other rows are judged."""

    def __init__(self, grid: Grid, rows: list[Row], *, settings: bool):
        self.grid, self.rows, self.settings = grid, rows, settings
        self.width = _width_of_data(rows)
        full = [row for row in rows if len(row.cells) == self.width]
        # The first rows may be a header, and files that were joined end to end repeat it.
        n_doubted = min(max(len(full) // 4, 1), _MOST_HEADER_LINES)
        doubted = [
            row.cells for row in full[:n_doubted] if row in rows[: n_doubted + _MOST_TITLE_LINES]
        ]
        usual = [row.cells for row in full if row.cells not in doubted]
        judged = sorted(
            {*range(self.width)[:_JUDGED_COLUMNS], *range(self.width)[-_JUDGED_COLUMNS:]}
        )
        self.columns = [Column(at, "", [cells[at] for cells in usual], len(usual)) for at in judged]
        self.typed = [c for c in self.columns if c.share_of_numbers > 1 / 2 or c.is_time]
        self.named = [c for c in self.columns if c.filled and c not in self.typed]
        self.is_numeric = len(self.typed) >= max(len(self.named), 2)

    def _under(self, cells: list[str], columns: list[Column]) -> list[tuple[str, Column]]:
        return [(cells[c.position], c) for c in columns if c.position < len(cells)]

    def n_values(self, cells: list[str]) -> int:
        """Count a row's numbers and times in columns of such."""
        under = self._under(cells, self.typed)
        return sum(cell != "nan" and (is_number(cell) or is_time(cell)) for cell, _ in under)

    def n_words(self, cells: list[str]) -> int:
        """Count a row's words in columns of numbers or times, but for any that recur there."""
        under = self._under(cells, self.typed)
        return sum(
            is_word(cell) and not is_time(cell) and c.cells.count(cell) < 2 for cell, c in under
        )

    def n_known_names(self, cells: list[str]) -> int:
        return sum(cell in column.values for cell, column in self._under(cells, self.named))

    def is_title(self, cells: list[str]) -> bool:
        filled = list(filter(None, cells))
        if self.width == 1 or not filled or is_number(filled[0]):
            return False
        if self.grid.delimiter == BLANKS:
            return len(cells) == 1 or len(cells) not in (self.width, self.width - 1)
        return len(filled) == 1 and bool(cells[0])

    def could_be_data(self, cells: list[str]) -> bool:
        lead = self.n_values(cells) + self.n_known_names(cells) - self.n_words(cells)
        if self.settings:
            is_full = len(cells) >= self.width and not any(cells[self.width :])
            # A header of numbers starts with a word, where the rows start with the axis.
            is_headed = self.width > _NARROW and self.n_words(cells[:1]) > 0
            return lead > 0 and is_full and not is_headed and not re.match(r"[#%]( |$)", cells[0])
        if self.is_title(cells):
            return lead > 0 and not self.typed
        return lead > 0 or not self.n_words(cells) or (lead == 0 and self.n_values(cells) > 0)

    def as_names(self, cells: list[str]) -> list[str]:
        """Return a row as a name for each column."""
        if self.settings and re.match(r"[#%]", cells[0]):
            cells = [cell.lstrip("#% ") for cell in cells]
            cells = cells[1:] if len(cells) > self.width and not cells[0] else cells
        if self.settings and len(cells) > self.width and self.grid.delimiter != BLANKS:
            cells = list(filter(None, cells))
        while len(cells) > self.width and not cells[-1]:
            cells = cells[:-1]
        lacking = self.width - len(cells)
        # R writes no name over the names of the rows, and instruments none over positions.
        over_numbers = lacking <= _MOST_BESIDE_AXIS and all(map(is_number, cells))
        if (lacking == 1 and self.columns[-1].filled) or over_numbers:
            return [""] * lacking + cells
        return cells + [""] * lacking

    def could_be_header(self, cells: list[str]) -> bool:
        names = self.as_names(cells)
        if len(names) > self.width and (self.settings or self.grid.delimiter == BLANKS):
            return False
        filled = list(filter(None, names))
        if self.settings and self.width <= _NARROW and any(map(is_number, filled)):
            return False
        if self.settings and len(cells) < self.width - _MOST_BESIDE_AXIS:
            return False
        return not self.is_title(cells) and len(filled) >= min(2, self.width - 1)

    def seems_a_header(self, cells: list[str]) -> bool:
        """Judge a row that no word over a number has given away."""
        words = set(filter(is_word, cells))
        others = (row.cells for row in self.rows if row.cells != cells)
        if any(map(is_time, cells)) or not all(map(words.isdisjoint, others)):
            return False
        names = self.as_names(cells)
        first = self.columns[0]
        if len(names) > 1 and not names[0] and all(names[1:]) and first.is_distinct:
            has_words = any(map(is_word, names))
            is_index = first.is_whole and (
                has_words or (np.diff(rough_numbers(first.cells[:3])) == 1).all()
            )
            return bool(is_index) or not first.is_numeric
        if any(is_number(cell) or len(cell.split()) > _MOST_WORDS_IN_NAME for cell in cells):
            return False
        # A column's name breaks the pattern of its cells, or is new where cells seldom are.
        patterned = (c for c in self.named if c.is_id or c.is_prose or c.join)
        if any(not re.search(rf"\d|{c.join or '$^'}", names[c.position]) for c in patterned):
            return True
        return math.prod(column.novelty for column in self.columns) < _UNLIKELY


def _skip(rows: Sequence[Row], reason: str) -> list[Skipped]:
    if not rows:
        return []
    example = ", ".join(filter(None, rows[0].cells))[:60]
    n_more_lines = sum(cell.count("\n") for cell in rows[-1].cells)
    return [Skipped(rows[0].line, rows[-1].line + 1 + n_more_lines, reason, example)]


def _rows_to_data(body: _Body) -> tuple[list[Row], Row | None]:
    """Return the rows above the first one that could be data, and that row."""
    above: list[Row] = []
    rows = body.grid.rows()
    row = next(rows, None)
    while row is not None and (body.typed or len(above) < _MOST_TITLE_LINES):
        following = next(rows, None)
        # Among settings, a line can hold numbers by itself.
        is_alone = following is not None and not body.could_be_data(following.cells)
        if body.could_be_data(row.cells) and not (
            body.settings and body.width <= _NARROW and is_alone
        ):
            break
        above.append(row)
        row = following
    return above, row


def _header_among(body: _Body, above: list[Row]) -> int | None:
    """Return which of the rows above the data names the columns."""
    near = range(len(above))[::-1][:_MOST_HEADER_LINES]
    header = None
    for position in near:
        cells = above[position].cells
        if not body.could_be_header(cells):
            if header is None and not body.settings:
                continue
            break
        if header is not None:
            lower = above[header].cells
            is_sparse = 2 * sum(map(bool, cells)) <= 1 + sum(map(bool, lower))
            # Only units stand below a header that follows settings.
            is_setting = body.settings and position > 0 and not all(map(_UNIT.fullmatch, lower))
            if is_sparse or is_setting or (body.settings and body.n_values(lower)):
                break
        header = position
    return header


def _describes_columns(body: _Body, names: list[str], row: Row, *, is_stated: bool) -> bool:
    """Return whether a row below the header gives units, types or a survey's questions.

    If the user has said where the header is, as ``is_stated`` tells, it takes words over numbers.
    """
    cells = row.cells
    if any(cell.startswith('{"ImportId"') for cell in cells):
        return True
    if any(map(_SURVEY_COLUMN.fullmatch, names)) and any(map(_SURVEY_COLUMN.fullmatch, cells)):
        return True
    if body.typed:
        first = body.columns[0]
        lacks_name = (
            not cells[0] and first in body.named and len(first.filled) >= len(first.cells) - 1
        )
        is_short = body.settings and len(cells) < body.width
        is_dashes = set(cells) <= {"", "-"}
        has_words = body.n_words(cells) > body.n_known_names(cells)
        return (
            not body.n_values(cells)
            and any(cells)
            and (has_words or (not body.grid.in_memory and (lacks_name or is_short or is_dashes)))
        )
    # In a table of names, such a row is new in every column where nothing else is.
    if is_stated or body.grid.in_memory or body.width == 1:
        return False
    recurring = all(c.recurs and len(c.cells) > _MANY_ROWS and not c.is_flag for c in body.named)
    is_new = math.prod(column.novelty for column in body.named) < _UNLIKELY
    return recurring and is_new and not any(map(body.grid.recurs, filter(None, cells)))


def _footer(body: _Body, first_line: int) -> list[Skipped]:
    """Return the last lines that are notes below numbers, or a row of totals with gaps in it."""
    notes: list[Row] = []
    rows = (row for row in body.grid.rows_from_end() if row.line > first_line)
    for row in rows if body.is_numeric and body.grid.has_header is None else ():
        if body.settings:
            is_note = not body.could_be_data(row.cells)
        else:
            is_note = body.is_title(row.cells) and len(" ".join(row.cells).split()) > _NARROW
        if not is_note:
            rows = (each for each in chain([row], rows))
            break
        notes.insert(0, row)
    last = next(rows, None)
    # A damaged row that goes on from the others is no note. The error about it will name it.
    if notes and len(notes[0].cells) == body.width and body.n_values(notes[0].cells):
        starts_alike = is_number(notes[0].cells[0]) == body.columns[0].is_numeric
        if starts_alike and last is not None and notes[0].line == last.line + 1:
            return []
    skipped = _skip(notes, SETTINGS if body.settings else "as notes")
    if last is None or len(body.columns[0].cells) < 2:
        return skipped
    words = [cell for cell in last.cells if cell and not is_number(cell)]
    has_gaps = len(last.cells) < body.width or any(
        not cell and len(column.filled) >= len(column.cells) - 1
        for cell, column in zip(last.cells, body.columns, strict=False)
        if column.position < _JUDGED_COLUMNS and column.filled
    )
    if len(words) == 1 and is_total(words[0]) and has_gaps and not body.grid.recurs(words[0]):
        return _skip([last], "as totals") + skipped
    return skipped


def _below(body: _Body, header: Row, skipped: list[Skipped], *, is_stated: bool) -> Table:
    """Return the table below a header."""
    grid, names = body.grid, body.as_names(header.cells)
    start = _skip([header], "")[0].stop
    following = list(islice((r for r in grid.rows() if r.line >= start), _MOST_HEADER_LINES + 1))
    if not following:
        raise InputError("It has a header but no rows of data.")
    units: list[Row] = []
    for row in following[: min(len(following) - 1, _MOST_HEADER_LINES - 1)]:
        is_copy = row.cells == header.cells
        if is_copy or not _describes_columns(body, names, row, is_stated=is_stated):
            break
        units.append(row)
    skipped = skipped + _skip(units, "as units or descriptions of the columns")
    # In a frame of names, a row that has the columns' names may well be data.
    may_repeat = len(names) > 1 and (body.typed or not grid.in_memory)
    if may_repeat and (body.settings or any(map(is_word, names))):
        for line in grid.copies_of(header):
            skipped += _skip([Row(line, header.cells)], "as it repeats the header")
    if _has_filler_corner(names, body):
        names = ["", *names[1:]]
    return Table(grid, len(names), following[len(units)].line, names, skipped)


def _has_filler_corner(names: list[str], body: _Body) -> bool:
    """Return whether a header of numbers starts with a 0 that only fills the corner.

    A program that writes only numbers must put one over the column of times or names. It then is
    out of step with the others, or stands over a column that runs by even steps.
    """
    values = rough_numbers(names[:LEAST_AXIS])
    if len(values) < LEAST_AXIS or values[0] != 0 or not runs_one_way(values[1:]):
        return False
    steps = np.diff(values)
    if steps[0] * steps[1] <= 0 or abs(steps[0]) > 3 * np.abs(steps[1:]).max():
        return True
    down = np.diff(rough_numbers(body.columns[0].cells[: LEAST_AXIS + 1]))
    return len(down) == LEAST_AXIS and bool(np.ptp(down) < np.abs(down).min() / 10)


def _is_named_in(options: TableOptions, cells: list[str]) -> bool:
    """Return whether the user, or the saved layout, calls a column by a name in this row."""
    given = options.given()
    choices = [given[name] for name in options.given_roles()]
    choices += [*options.columns, *options.drop_columns]
    if any(isinstance(each, str) and not each.isdigit() and each in cells for each in choices):
        return True
    saved = options.saved.header if options.saved else []
    return bool(saved) and cells[: len(saved)] == saved


def _first_row(
    body: _Body, rows: list[Row], options: TableOptions
) -> tuple[list[Row], Row, bool | None]:
    """Return the titles, the row below them, and whether that is a header, if anything says so."""
    grid = body.grid
    if options.skip_rows is None and grid.has_header is None:
        above, data = _rows_to_data(body)
        if data is None:
            return [], rows[0], options.header
        at = _header_among(body, above)
        # A few names may head groups of columns, above a header that is mostly numbers.
        is_sparse = at is not None and 2 * sum(map(bool, above[at].cells)) < body.width
        if at is None or (is_sparse and body.n_words(data.cells)):
            return above, data, options.header
        return above[:at], above[at], options.header is not False
    if options.header is not None:
        return [], rows[0], options.header
    if grid.has_header is not None and not options.skip_rows:
        return [], rows[0], grid.has_header
    return [], rows[0], None if body.could_be_data(rows[0].cells) else True


def find_tables(
    grid: Grid, options: TableOptions, *, settings: bool = False
) -> tuple[Table, Table | None]:
    """Return the table in a grid; and, if it has no header, the same with its first row as one.

    The second is for a shape that knows those names. With ``settings``, any number of other lines
    may stand around the rows of numbers, as in an instrument's export.
    """
    n_asked = options.skip_rows or 0
    rows = [row for row in grid.sample.head + grid.sample.later if row.line >= n_asked]
    if n_asked > grid.sample.head[-1].line:
        rows = list(islice((row for row in grid.rows() if row.line >= n_asked), _MANY_ROWS)) + rows
    if not rows:
        raise InputError(f"It has no rows of data after {n_asked} lines. Lower skip_rows.")
    body = _Body(grid, rows, settings=settings)
    titles, first, has_header = _first_row(body, rows, options)
    skipped = [Skipped(0, n_asked, ASKED, "")] if n_asked else []
    skipped += _skip(titles, SETTINGS if settings else _TITLE) + _footer(body, first.line)
    is_stated = options.header is not None or options.skip_rows is not None
    if has_header is None and len(rows) > 1:
        has_header = _is_named_in(options, first.cells) or body.seems_a_header(first.cells) or None
    if has_header:
        return _below(body, first, skipped, is_stated=is_stated), None
    if grid.has_header and not n_asked:
        raise InputError("Its columns have names of their own. Leave out header (--no-header).")
    plain = Table(grid, body.width, first.line, (), skipped)
    if has_header is False or len(plain.head) < 2:
        return plain, None
    return plain, _below(body, first, skipped, is_stated=is_stated)


def _is_named_unlike_its_cells(column: Column) -> bool:
    """Return whether a column of names is headed as ids are, or breaks their pattern there."""
    if not is_word(column.name) or not is_text(column) or column.name in column.values:
        return False
    lacks_digit = column.is_id and not re.search(r"\d", column.name)
    lacks_capital = column.name.islower() and all(cell[0].isupper() for cell in column.filled)
    return names_rows(column.name) or lacks_digit or lacks_capital


def header_is_axis(table: Table) -> bool:
    """Return whether a header that could be a row of numbers is rather the columns' names.

    It is if it has a word or nothing over its first numbers, or a heading over the rows' names, or
    only numbers the columns, or runs steadily up or down apart from the numbers below it.
    """
    columns = [column for column in table.columns[: _JUDGED_COLUMNS * 5] if column.is_numeric]
    worded = [column for column in columns if is_word(column.name)]
    numbered = [column for column in columns if is_number(column.name)]
    values = rough_numbers(column.name for column in numbered)
    if len(worded) > 1 or (worded and worded[0] is columns[0]):
        return True
    if worded and len(values) > 2 and runs_one_way(values):
        return True
    if not columns or not numbered:
        return False
    if _is_named_unlike_its_cells(table.columns[0]):
        return True
    if not columns[0].name and runs_one_way(values) and len(numbered) >= LEAST_AXIS:
        return True
    if len(numbered) > 1 and counts_up([column.name for column in numbered]):
        # pandas numbers columns from 0. A short row of data may happen to count from 1.
        is_marked = numbered[0].name == "0" or not table.columns[0].is_numeric
        has_fractions = not all(column.is_whole for column in numbered)
        return len(numbered) >= LEAST_AXIS or (is_marked and has_fractions)
    if not runs_one_way(values) or len(table.head) < 2:
        return False
    below = np.array([rough_numbers(column.cells[:100]) for column in numbered])
    low, high = np.fmin.reduce(below, axis=1), np.fmax.reduce(below, axis=1)
    is_apart = np.mean((values > 2 * high - low) | (values < 2 * low - high)) > 1 / 2
    if table.columns[0].is_numeric or len(numbered) < 3:
        return bool(is_apart) and len(numbered) >= LEAST_AXIS
    # Behind one name, it is enough that its steps are even.
    return bool(is_apart or np.ptp(np.diff(values)) <= 1e-9 * np.ptp(values))


def whole_lines(table: Table) -> Table:
    """Return a table's grid with no header and no titles, for lines that differ in length."""
    asked = [lines for lines in table.skipped if lines.reason == ASKED]
    return replace(table, start=asked[0].stop if asked else 0, names=(), skipped=asked)
