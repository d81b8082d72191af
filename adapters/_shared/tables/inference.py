"""Choosing a table's layout, by comparing whole layouts.

1. `find_tables` gives the table, and perhaps the same with its first row as a header.
2. Each of the domain's shapes that the options allow proposes layouts, each with its support.
3. The best supported are checked against all the cells. If none holds, the next best are.
4. One that survives is the answer. Several are a question, which gives the options for each.

A saved layout acts as further options, as far as the table has the columns that it names.
"""

from __future__ import annotations

import shlex
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from itertools import groupby, islice
from typing import NamedTuple

import pandas as pd

from simplexkit.errors import InputError
from simplexkit.extend import as_pandas, warn

from ..data.names import as_text
from ..data.types import Names
from .column import Column
from .grid import FrameGrid, Grid, is_default
from .header import find_tables
from .layout import (
    ASKED,
    INDEX,
    ROLE_OPTIONS,
    SAVED_NAMES,
    SETTINGS,
    Choice,
    Layout,
    SavedLayout,
    Setting,
    Skipped,
    TableOptions,
    column_label,
    flag_of,
    flag_value,
    listed,
)
from .reuse import suited_options, tables_like_saved
from .table import Table

_MOST_CHOICES = 8  # A question lists no more layouts than this.


class Support(IntEnum):
    """What speaks for a layout. A better supported one is taken without a question."""

    NOTHING_ELSE = 0  # The cells allow it.
    CONVENTION = 1  # Such tables are usually written so.
    CONTENTS = 2  # A pattern in the cells shows it.
    NAMES = 3  # The header names its roles.
    LABELS = 4  # The header has the same names as the rows.


class Candidate(NamedTuple):
    """A proposed layout.

    One that ``knows_header`` is evidence that a doubtful first row is a header. Support by names
    implies that. ``table`` replaces the one that it was proposed for.
    """

    support: Support
    layout: Layout
    knows_header: bool = False
    table: Table | None = None


def roles(**columns: Column | Sequence[Column] | None) -> dict[str, tuple[int, ...]]:
    """Return the roles of a layout, from the column or columns that play each."""
    return {
        role: (taken.position,) if isinstance(taken, Column) else tuple(c.position for c in taken)
        for role, taken in columns.items()
        if taken
    }


@dataclass(frozen=True, kw_only=True)
class Shape:
    """One way in which a domain's data can lie in a table.

    Attributes
    ----------
    form : str
        The name of its layouts.
    formats : tuple of str
        The names by which ``format`` asks for it. The last asks for it alone.
    needs : str
        A sentence on what it is, for a table that no shape takes.
    options : mapping
        The option that names the column of each role. It takes no other such option.
    propose : function
        It gives the layouts of this shape that a table's sample and the options allow.
    check : function, optional
        It compares a layout with all the cells, and returns it completed, or None to withdraw it.
    """

    form: str
    formats: tuple[str, ...]
    needs: str
    options: Mapping[str, str]
    propose: Callable[[Table, TableOptions], Iterable[Candidate]]
    check: Callable[[Table, Layout, TableOptions], Layout | None] | None = None

    def takes(self, options: TableOptions) -> bool:
        return options.format in (None, *self.formats) and options.given_roles() <= {
            *self.options.values()
        }


@dataclass(frozen=True, kw_only=True)
class Shapes:
    """All that a domain declares about its tables.

    Attributes
    ----------
    uncomment : function, optional
        It blanks the comments of a text.
    settings : bool
        Whether an instrument's settings may stand around the numbers.
    prose : bool
        Whether cells may hold prose.
    """

    shapes: tuple[Shape, ...]
    uncomment: Callable[[str, TableOptions], str] | None = None
    settings: bool = False
    prose: bool = False


class NoLayoutError(InputError):
    """A table has none of a domain's shapes."""


class AmbiguousLayoutError(InputError):
    """A table has several layouts. ``choices`` are the flags that ask for each."""

    def __init__(self, message: str, choices: Sequence[Sequence[str]] = ()):
        super().__init__(message)
        self.choices = choices


@dataclass(frozen=True)
class Reading:
    """A table with its layout, from which a domain extracts its data."""

    table: Table
    layout: Layout
    shape: Shape
    options: TableOptions
    _reports: list[str] = field(default_factory=list)

    def columns(self, role: str) -> list[Column]:
        return list(map(self.table.at, self.layout.positions(role)))

    def column(self, role: str) -> Column | None:
        return next(iter(self.columns(role)), None)

    def unused(self) -> list[int]:
        """Return the columns that play no role. Lines that are read whole have none."""
        if not self.layout.roles.keys() - {"id"}:
            return []
        taken = {position for positions in self.layout.roles.values() for position in positions}
        return [position for position in range(self.table.width) if position not in taken]

    def excluded_again(self, names: Names) -> list[str]:
        """Return those of some nodes or states that the saved layout's own fit left out.

        An ``exclude`` that is given replaces them.
        """
        saved = self.options.saved
        excluded = saved.options.get("exclude") if saved and not self.options.exclude else None
        if not isinstance(excluded, list):
            return []
        return list(as_text(names).intersection(excluded))

    def report(self, note: str) -> None:
        """Account for something that the extraction left out or changed."""
        self._reports.append(note)

    def _warnings(self) -> list[str]:
        layout = self.layout
        lines = [*_about_lines(lines for lines in layout.skipped if not _is_expected(lines))]
        if layout.left_out:
            reasons = (f"{self.table.at(at)} ({why})" for at, why in layout.left_out.items())
            lines.append(
                f"These columns were left out of the fit: {listed(reasons)}. To choose, set "
                "columns (--columns)."
            )
        if layout.left_out_rows:
            lines.append(f"These rows were left out: {listed(layout.left_out_rows.values())}.")
        return list(dict.fromkeys([*lines, *layout.doubts, *self.table.remarks, *self._reports]))

    def account(self) -> tuple[str, ...]:
        """Say what each column is, and what was left out and why."""
        layout, table = self.layout, self.table
        notes = [layout.describe_roles()]
        unused = [table.at(at) for at in self.unused() if at not in layout.left_out]
        if unused := [column for column in unused if column.filled or column.name]:
            notes.append(f"Not used in the fit: {listed(unused)}.")
        if table.grid.n_comments:
            notes.append(f"{table.grid.n_comments:,} line(s) were skipped as comments.")
        notes += _about_lines(filter(_is_expected, layout.skipped))
        return (*notes, *self._warnings())

    def finish(self) -> tuple[str, ...]:
        """Give the warnings, and return the account. Call it after the extraction."""
        for message in self._warnings():
            warn(message)
        return () if self._is_plain else self.account()

    @property
    def _is_plain(self) -> bool:
        """Whether it is a frame that was taken as it is, of which there is nothing to say."""
        is_matrix = len(self.layout.positions("value")) > 1 and not self.layout.transposed
        is_whole = not (self.unused() or self._warnings() or self.options.given())
        return self.table.grid.in_memory and is_matrix and is_whole

    def settings(self) -> dict[str, Setting]:
        """Return the options that ask for this layout's roles and orientation."""
        settings: dict[str, Setting] = {}
        for role, option in self.shape.options.items():
            chosen = [self._choice(at) for at in self.layout.positions(role) if at != INDEX]
            if option == "columns" or (option == "text_column" and len(chosen) > 1):
                settings[option] = chosen
            elif len(chosen) == 1:
                settings[option] = chosen[0]
        return settings | {"transpose": self.layout.transposed}

    def _choice(self, position: int) -> Choice:
        name = self.table.at(position).name
        return name if name and self.table.column(name).position == position else position

    def saved(self, variables: Iterable[object] = ()) -> str | None:
        """Return the layout as a result keeps it. ``variables`` are those of a matrix.

        What was guessed from the values, such as a mark for missing ones, is not kept.
        """
        if self._is_plain:
            return None
        settings, table = self.settings(), self.table
        names = list(map(str, islice(variables, SAVED_NAMES)))
        if self.layout.transposed:  # Its columns are samples, which a new table will not have.
            settings.pop("columns", None)
        if not names:  # Nothing would show whether a new table lies the same way.
            del settings["transpose"]
        if table.grid.in_memory and not self.layout.positions("variable"):
            settings.pop("id_column", None)  # A frame's rows keep the names that it has for them.
        given = {name: value for name, value in self.options.given().items() if name != "format"}
        return SavedLayout(
            form=self.layout.form,
            width=table.width,
            header=list(table.names[:SAVED_NAMES]),
            first_row=[] if table.names else table.head[0].cells[:SAVED_NAMES],
            variables=names,
            options=given | settings,
        ).to_json()


def _is_expected(lines: Skipped) -> bool:
    return lines.reason in (SETTINGS, ASKED)


def _about_lines(skipped: Iterable[Skipped]) -> Iterable[str]:
    """Give a sentence for each reason why lines were skipped."""
    for _, alike in groupby(sorted(skipped, key=lambda lines: lines.reason), lambda s: s.reason):
        first, *others = alike
        n_more = sum(lines.stop - lines.start for lines in others)
        yield f"{first} So were {n_more:,} more." if others else str(first)


def _candidates(
    shapes: Sequence[Shape], table: Table, options: TableOptions
) -> list[tuple[Candidate, Reading]]:
    proposed = []
    for shape in shapes:
        for candidate in shape.propose(table, options) if shape.takes(options) else ():
            rows = candidate.table or table
            layout = replace(
                candidate.layout,
                form=shape.form,
                header=tuple(rows.names),
                skipped=tuple(rows.skipped),
                missing=candidate.layout.missing or tuple(map(str, options.missing or ())),
            )
            proposed.append((candidate, Reading(rows, layout, shape, options)))
    return proposed


def _checked(reading: Reading) -> Reading | None:
    if reading.shape.check is None:
        return reading
    layout = reading.shape.check(reading.table, reading.layout, reading.options)
    return None if layout is None else replace(reading, layout=layout)


def _best_that_hold(proposed: list[tuple[Candidate, Reading]]) -> list[Reading]:
    proposed = sorted(proposed, key=lambda pair: -pair[0].support)
    for _, alike in groupby(proposed, lambda pair: pair[0].support):
        if held := list(filter(None, (_checked(reading) for _, reading in alike))):
            return held
    return []


def _survivors(
    shapes: Sequence[Shape], tables: tuple[Table, Table | None], options: TableOptions
) -> list[Reading]:
    """A doubtful first row is a header only if some layout knows its names."""
    table, with_header = tables
    proposed = [] if with_header is None else _candidates(shapes, with_header, options)
    known = [pair for pair in proposed if pair[0].knows_header or pair[0].support >= Support.NAMES]
    return _best_that_hold(known) or _best_that_hold(_candidates(shapes, table, options))


def _like_saved(
    shapes: Sequence[Shape],
    tables: tuple[Table, Table | None],
    options: TableOptions,
    saved: SavedLayout,
) -> list[Reading]:
    """Return the layouts that survive the saved options which the user has not replaced."""
    suited, has_form = suited_options(tables[0], saved)
    given = options.given()
    if has_form and not options.given_roles() - {*suited}:
        suited["format"] = next((s.formats[-1] for s in shapes if s.form == saved.form), None)
    if given.get("transpose"):
        suited.pop("columns", None)
    readings = _survivors(shapes, tables, replace(options, **(suited | given)))  # type: ignore[arg-type]
    is_unsure = saved.options.get("transpose") and (suited | given)["transpose"] is None
    for reading in readings if is_unsure and tables[0].names else ():
        if reading.layout.form == saved.form and not reading.layout.transposed:
            reading.report(
                "The model's table was transposed, but this one is laid out differently, and was "
                "not. Settle it with transpose=True or False (--transpose, --no-transpose)."
            )
    return readings


def infer(grid: Grid, declared: Shapes, options: TableOptions) -> list[Reading]:
    """Return the layouts of a grid that survive. There is at least one."""
    shapes, saved = declared.shapes, options.saved
    if saved is None:
        tables = find_tables(grid, options, settings=declared.settings)
    else:
        tables = tables_like_saved(grid, options, saved, settings=declared.settings)
        if found := _like_saved(shapes, tables, options, saved):
            return found
    if found := _survivors(shapes, tables, options):
        return found
    if able := [shape.needs for shape in shapes if shape.takes(options)]:
        raise NoLayoutError(" ".join(able))
    given = sorted(options.given_roles()) + (
        [f"the format {options.format}"] if options.format else []
    )
    taken = (
        f"The layout {shape.form!r} takes {', '.join(names)}."
        for shape in shapes
        if (names := [name for name in shape.options.values() if name in ROLE_OPTIONS])
    )
    raise InputError(f"No layout of a table has {' and '.join(given)}. {' '.join(taken)}")


def _flags(settings: Mapping[str, Setting]) -> list[str]:
    flags = []
    for name, value in settings.items():
        if isinstance(value, bool):
            flags.append(flag_of(name if value else f"no_{name}"))
        else:
            flags += [flag_of(name), flag_value(value) if isinstance(value, list) else str(value)]
    return flags


def only_layout(readings: Sequence[Reading]) -> Reading:
    """Return the one layout that survived, or ask which of several is meant."""
    if len(readings) == 1:
        return readings[0]
    shown = readings[:_MOST_CHOICES]
    settings = [reading.settings() | {"format": reading.shape.formats[-1]} for reading in shown]
    choices = []
    for asked in settings:
        rivals = [each for each in settings if each["format"] == asked["format"]]
        differing = [
            name for name in asked if any(asked[name] != each.get(name) for each in rivals)
        ]
        differing += ["format"] if len(rivals) < len(settings) else []
        choices.append({name: asked[name] for name in differing})
        if "columns" in differing and len(differing) > 1:
            del choices[-1]["columns"]
    question = f"It can be read in {len(readings)} ways."
    if len({name for choice in choices for name in choice}) == 1:
        reading, (option,) = shown[0], choices[0]
        for role in (role for role, name in reading.shape.options.items() if name == option):
            positions = dict.fromkeys(at for each in readings for at in each.layout.positions(role))
            columns = listed(column_label(reading.layout.header, at) for at in positions)
            question = f"The {role} could be in any of the columns {columns}."
    ways = "; or ".join(
        ", ".join(f"{name}={value!r}" for name, value in choice.items())
        + f" ({shlex.join(_flags(choice))})"
        for choice in choices
    )
    raise AmbiguousLayoutError(f"{question} Say which: {ways}.", list(map(_flags, choices)))


def read_frame(frame: object, declared: Shapes, options: TableOptions) -> Reading:
    """Return the reading of a user's frame, of pandas or another library."""
    cells = as_pandas(frame)
    if not isinstance(cells, pd.DataFrame):
        raise InputError(
            f"Expected the path of a file or a frame, but got a {type(frame).__name__}."
        )
    if unused := [name for name in ("encoding", "delimiter", "sheet") if name in options.given()]:
        warn(f"A frame's cells are read already, so {' and '.join(unused)} had no effect.")
    grid = FrameGrid(
        cells, has_header=not is_default(cells.columns), in_memory=True, decimal=options.decimal
    )
    return only_layout(infer(grid, declared, options))
