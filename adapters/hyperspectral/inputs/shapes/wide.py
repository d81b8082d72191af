"""A wide table of spectra. Where the axis lies tells whether they are its rows or its columns."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import Floats

from ...._shared.tables.column import Column
from ...._shared.tables.header import header_is_axis, runs_one_way
from ...._shared.tables.inference import Candidate, Reading, Support, roles
from ...._shared.tables.layout import Layout, TableOptions
from ...._shared.tables.measurements import id_column, is_text
from ...._shared.tables.numbers import rough_numbers
from ...._shared.tables.table import Table
from ...._shared.tables.wide import extract_wide, kept_rows, wide_layout, without_sums
from ..axis import LEAST_BANDS, axis_coords, axis_in_names, merely_counts
from ..spectra import as_spectra
from .labels import about_axis, class_among, described, is_named, stage_among

_WIDTH = re.compile(r"(?i)(fwhm|band ?width)\b.*")
_COUNTER = re.compile(r"(?i)(band|channel|index|pixel)([ _]?(no|number|id))?|unnamed: 0")
_GRID_PLACE = re.compile(
    r"\((\d+)/(\d+)\)$"
)  # WITec ends the name of a map's spectrum with x and y.
_LEAST_WIDTH = LEAST_BANDS + 3  # A narrower table with no spectral axis is one for `hunt`.
_AXIS_COLUMNS = 4  # An axis stands among so many first columns.
_MANY_BANDS = 50  # With fewer, smoothness may be chance.
_JUDGED = 2000  # Smoothness is judged on so many rows and columns.
_SMOOTH = 0.5  # A smooth run has under this share of the steps of its values in a random order.
_CLEARLY = 1.5
_SETTLE = "Settle it with transpose=True or False (--transpose, --no-transpose)."


@dataclass(frozen=True)
class _HeaderAxis:
    """The columns whose names are an axis, its values, and the text that those names share."""

    bands: list[Column]
    values: Floats
    called: str

    @classmethod
    def among(cls, columns: Sequence[Column]) -> _HeaderAxis | None:
        names = [column.name for column in columns]
        run, values, called = axis_in_names(names)
        is_all = is_named(called) or len(values) + 1 >= sum(map(bool, names))
        is_long = (
            len(values) >= (2 if is_all else LEAST_BANDS) and 2 * len(values) >= len(names) - 2
        )
        return cls(list(columns[run]), values, called) if is_long and runs_one_way(values) else None

    @property
    def only_counts(self) -> bool:
        return not is_named(self.called) and merely_counts(self.values)


def _is_rounded_axis(values: Floats) -> bool:
    """An axis that was written with too few digits repeats its values, but never turns back."""
    steps = np.diff(values)
    return int(np.count_nonzero(steps)) >= LEAST_BANDS and bool(
        (steps >= 0).all() or (steps <= 0).all()
    )


def _axis_column(table: Table, columns: list[Column]) -> Column | None:
    """Return one that is called an axis, or runs one way by even steps, unlike its neighbour."""
    first = [
        column for column in (table.index, *columns[:_AXIS_COLUMNS]) if column and column.is_numeric
    ]
    for column in first + [c for c in columns[-1:] if c.is_numeric]:
        is_called = is_named(column.name) and not axis_in_names([column.name])[1].size
        if is_called and (not column.recurs or _is_rounded_axis(rough_numbers(column.cells))):
            return column
    if table.grid.in_memory:  # A frame has a spectrum in each row, unless it names another axis.
        return None
    for column, neighbour in zip_longest(first, first[1:]):
        values = rough_numbers(column.leading)
        if len(values) < LEAST_BANDS or not runs_one_way(values):
            continue
        if column is not columns[0] and not first[0].counts_rows:
            continue
        steps = np.abs(np.diff(values))
        is_even = np.median(np.abs(np.diff(steps))) <= np.median(steps) / 4 + 1e-9
        beside = np.inf if neighbour is None else rough_numbers(neighbour.leading)
        is_apart = not np.nanmean(np.abs(values - beside)) < np.ptp(values) / 4
        if (
            is_even
            and is_apart
            and (not merely_counts(values) or column.is_called("band channel pixel"))
        ):
            return column
    return None


def _in_rows(table: Table, axis: _HeaderAxis, options: TableOptions) -> Layout:
    bands = set(axis.bands)
    beside = [column for column in table.allowed(options) if column not in bands and column.filled]
    stage, kind = stage_among(beside), class_among(beside)
    taken = [column.position for column in (*axis.bands, *stage, *filter(None, [kind]))]
    name = id_column(table, replace(options, columns=taken))[0] or kind
    kind = kind or next((c for c in beside if is_text(c) and c is not name and c.recurs), None)
    others = [c for c in beside if c not in (name, kind, *stage) and not _COUNTER.fullmatch(c.name)]
    y, x = stage or (None, None)
    return Layout(
        roles=roles(id=name, kind=None if kind is name else kind, y=y, x=x, value=axis.bands),
        left_out={c.position: "no band" for c in others if not (c.is_unnamed and c.counts_rows)},
    )


def _in_columns(table: Table, axis: Column, options: TableOptions) -> Layout | None:
    columns = [column for column in table.allowed(options) if column.filled and column is not axis]
    width = next((column for column in columns if _WIDTH.fullmatch(column.name)), None)
    # Some programs repeat the axis before each spectrum, give it in two units, or count the bands.
    spectra = [
        column
        for column in columns
        if column is not width
        and not is_text(column)
        and column.cells != axis.cells
        and not (is_named(column.name) and runs_one_way(rough_numbers(column.leading)))
        and not _COUNTER.fullmatch(column.name)
        and not (column.counts_rows and (column.position < axis.position or column.is_unnamed))
    ]
    if not spectra:
        return None
    notes = {column.position: "no numbers" for column in columns if is_text(column)}
    return Layout(
        roles=roles(axis=axis, width=width, value=spectra), left_out=notes, transposed=True
    )


def _weigh_axes(axis: _HeaderAxis, column: Column) -> tuple[Support, Support, tuple[str, ...]]:
    """Return the support for the header's axis and for the column's, and any doubt."""
    header_wins = Support.CONTENTS, Support.CONVENTION
    column_wins = Support.CONVENTION, Support.CONTENTS
    if is_named(axis.called) or is_named(column.name) or axis.only_counts:
        return *(header_wins if is_named(axis.called) else column_wins), ()
    down = rough_numbers(column.leading)
    doubt = (
        f"Its first row and column are both axes. The one with zero was taken for time. {_SETTLE}"
    )
    # Times start from zero or before it, and wavelengths do not.
    if axis.values.min() <= 0 < down.min():
        return *column_wins, (doubt,)
    if axis.called or column.name or column.position + 1 != axis.bands[0].position:
        return *header_wins, ()
    if down.min() <= 0 < axis.values.min():
        return *header_wins, () if down[0] == 0 else (doubt,)
    return Support.CONTENTS, Support.CONTENTS, ()


def _without_axis(table: Table, options: TableOptions, *, library: bool) -> Layout | None:
    """A library with no axis has a named column for each spectrum, and another table a row."""
    if library and not table.names:
        return None
    if library and options.transpose is None:
        options = replace(options, transpose=True)
    if (
        options.transpose
        and options.id_column is None
        and _COUNTER.fullmatch(table.columns[0].name)
    ):
        options = replace(options, id_column=0)
    return wide_layout(table, options, gaps=not options.transpose)


def propose_wide(table: Table, options: TableOptions, *, library: bool) -> Iterator[Candidate]:
    columns = table.allowed(options)
    axis = _HeaderAxis.among(columns) if table.names else None
    column = _axis_column(table, table.allowed(replace(options, columns=())))
    if options.transpose and (names := table.chosen(options.id_column)):
        column = names if names.is_numeric else None
    knows_header = bool(table.names) and (
        header_is_axis(table)
        or is_named(columns[0].name)
        or (library and bool(axis) and is_text(columns[0]))
    )
    for_rows, for_columns, doubts = Support.CONTENTS, Support.CONTENTS, tuple[str, ...]()
    if axis and column and options.transpose is None:
        for_rows, for_columns, doubts = _weigh_axes(axis, column)
    has_axis = column is not None or (axis is not None and not merely_counts(axis.values))
    is_asked = library or options.given() or table.grid.in_memory
    if not (has_axis or is_asked or table.width >= _LEAST_WIDTH):
        return
    layouts: list[tuple[Support, Layout | None]] = []
    if axis and not options.transpose:
        layouts.append((for_rows, _in_rows(table, axis, options)))
    if column and options.transpose is not False:
        layouts.append((for_columns, _in_columns(table, column, options)))
    if not layouts:
        layouts.append((Support.CONVENTION, _without_axis(table, options, library=library)))
    for support, layout in layouts:
        if layout is not None:
            yield Candidate(support, replace(layout, doubts=layout.doubts + doubts), knows_header)


def _disorder(rows: Floats) -> float:
    """Return the steps between neighbouring cells of a row, over those in a random order."""
    spread = np.nanstd(rows, axis=1, keepdims=True)
    rows = rows / np.where(spread > 0, spread, 1.0)
    shuffled = rows[:, np.random.default_rng(0).permutation(rows.shape[1])]
    steps, chance = (np.nansum(np.abs(np.diff(each))) for each in (rows, shuffled))
    return float(steps / chance) if chance else 1.0


def _columns_are_smooth(values: Floats) -> bool:
    """A spectrum is smooth, and a list of samples need not be."""
    values = values[:_JUDGED, :_JUDGED]
    values = values[np.isfinite(values).any(axis=1)][:, np.isfinite(values).any(axis=0)]
    if len(values) < _MANY_BANDS:
        return False
    down, across = _disorder(values.T), _disorder(values)
    return down < _SMOOTH < across and _CLEARLY * down < across


def _names_things(header: Sequence[str]) -> bool:
    """The names of bands differ only in a number, but for a few columns beside them."""
    return len({re.sub(r"[\d.]+", "", name) for name in header}) > max(LEAST_BANDS, len(header) / 4)


def _axis_of(table: Table, layout: Layout) -> _HeaderAxis | None:
    columns = list(map(table.at, layout.positions("value")))
    axis = None if layout.transposed else _HeaderAxis.among(columns)
    return axis if axis and len(axis.bands) == len(columns) else None


def _check_axis_column(table: Table, axis: Column) -> None:
    twins = [c.position for c in table.columns if c.name == axis.name != "" and c.filled]
    values = table.numbers(twins if len(twins) > 1 else [axis.position], gaps=True)
    if not np.allclose(values, values[:, :1], equal_nan=True):
        raise InputError(
            "Its spectra have axes of their own, which differ. Save each as a file, and give "
            "their folder."
        )
    if 2 * len(np.unique(values[:, 0])) <= len(values) and not _is_rounded_axis(values[:, 0]):
        raise InputError("Its axis starts again and again. Add a column that names each spectrum.")


def check_wide(table: Table, layout: Layout, options: TableOptions) -> Layout:
    if layout.positions("axis"):
        _check_axis_column(table, table.at(*layout.positions("axis")))
        return layout
    is_undecided = options.transpose is None and not (layout.transposed or table.grid.in_memory)
    if is_undecided and _axis_of(table, layout) is None:
        values = table.numbers(layout.positions("value"), gaps=True, missing=layout.missing)
        if _columns_are_smooth(values):
            doubt = (
                "It has no spectral axis. Its columns are smooth and its rows are not, so each "
                f"column was taken for a spectrum. {_SETTLE}"
            )
            layout = replace(layout, transposed=True, doubts=(*layout.doubts, doubt))
        elif _names_things(table.names) and not layout.positions("id"):
            doubt = (
                f"Its columns have names such as {table.names[-1]!r} and its rows have none, but "
                f"each row was taken for a spectrum. {_SETTLE}"
            )
            layout = replace(layout, doubts=(*layout.doubts, doubt))
    return layout if layout.transposed else without_sums(table, layout, options)


def from_wide(reading: Reading) -> xr.DataArray:
    table, layout = reading.table, reading.layout
    matrix, axis = extract_wide(reading), _axis_of(table, layout)
    coords = {}
    if axis is not None:
        corner = " ".join(table.names[: axis.bands[0].position])
        called = next(filter(is_named, (axis.called, corner, about_axis(table))), "")
        coords = axis_coords(axis.values, called, in_header=not layout.positions("y"))
    names = range(len(matrix.values)) if matrix.rows is None else matrix.rows
    spectra = as_spectra(matrix.values, names, **coords)
    if layout.transposed:
        return spectra
    return described(spectra, reading, np.flatnonzero(kept_rows(reading)), matrix.details)


def from_columns(reading: Reading, axis: Column) -> xr.DataArray:
    table, layout, columns = reading.table, reading.layout, reading.columns("value")
    widths = layout.positions("width")
    spectra = as_spectra(
        table.numbers(layout.positions("value"), gaps=True, missing=layout.missing).T,
        [column.name or i for i, column in enumerate(columns)],
        **axis_coords(table.numbers([axis.position], gaps=True)[:, 0], about_axis(table, axis)),
        fwhm=table.numbers(widths, gaps=True)[:, 0] if widths else None,
    )
    places = [found for column in columns if (found := _GRID_PLACE.search(column.name))]
    if len(places) < len(columns):
        return spectra
    x, y = np.array([place.groups() for place in places], float).T
    return spectra.assign_coords(stage_y=("endmember", y), stage_x=("endmember", x))
