"""The shapes in which a table holds spectra. Where the axis lies tells which way they run."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations, groupby, pairwise, takewhile, zip_longest

import numpy as np
import pandas as pd
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import Floats, Ints

from ..._shared.data.names import labels
from ..._shared.data.types import Details
from ..._shared.tables.column import Column
from ..._shared.tables.grid import Row
from ..._shared.tables.header import header_is_axis, runs_one_way
from ..._shared.tables.inference import Candidate, Reading, Shape, Shapes, Support, roles
from ..._shared.tables.layout import SETTINGS, Layout, Skipped, TableOptions
from ..._shared.tables.long import LONG_OPTIONS, Entries, Keys, best_values, details_of_samples
from ..._shared.tables.measurements import id_column, is_text
from ..._shared.tables.numbers import is_number, rough_numbers
from ..._shared.tables.table import Table
from ..._shared.tables.wide import extract_wide, kept_rows, wide_layout, without_sums
from .axis import LEAST_BANDS, UNNAMED, axis_coords, axis_in_names, meaning, merely_counts
from .spectra import as_spectra

_WIDTH = re.compile(r"(?i)(fwhm|band ?width)\b.*")
_COUNTER = re.compile(r"(?i)(band|channel|index|pixel)([ _]?(no|number|id))?|unnamed: 0")
_GRID_PLACE = re.compile(
    r"\((\d+)/(\d+)\)$"
)  # WITec ends the name of a map's spectrum with x and y.
_AXIS_SETTING = re.compile(r"(?i)x[ _-]?(?:axis[ _]?|data)?(?:units?|label|type|kind)\W+.*")
_TITLE_SETTING = re.compile(r"(?i)[#\s]*(?:title|name|sample|spectrum|file)[\w ]*?\s*[=:]\s*(\S.*)")
_CLASSES = "class classes type material category group label cover"
_LONG_WIDTH = 12  # A table with a row for each value has at most so many columns.
_LEAST_WIDTH = LEAST_BANDS + 3  # A narrower table with no spectral axis is one for `hunt`.
_AXIS_COLUMNS = 4  # An axis stands among so many first columns.
_MANY_BANDS = 50  # With fewer, smoothness may be chance.
_JUDGED = 2000  # Smoothness is judged on so many rows and columns.
_SMOOTH = 0.5  # A smooth run has under this share of the steps of its values in a random order.
_CLEARLY = 1.5
_SETTLE = "Settle it with transpose=True or False (--transpose, --no-transpose)."


def _is_named(text: str) -> bool:
    return meaning(text) != UNNAMED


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
        is_all = _is_named(called) or len(values) + 1 >= sum(map(bool, names))
        is_long = (
            len(values) >= (2 if is_all else LEAST_BANDS) and 2 * len(values) >= len(names) - 2
        )
        return cls(list(columns[run]), values, called) if is_long and runs_one_way(values) else None

    @property
    def only_counts(self) -> bool:
        return not _is_named(self.called) and merely_counts(self.values)


def _lines_above(table: Table) -> list[Row]:
    return list(takewhile(lambda row: row.line < table.start, table.grid.rows()))


def _about_axis(table: Table, column: Column | None = None) -> str:
    """Return what the file says of its axis: a column's name and unit, or else a setting."""
    above = [] if table.grid.has_header else _lines_above(table)
    settings = _AXIS_SETTING.findall("\n".join(" ".join(row.cells) for row in above))
    own = [] if column is None else [column.name]
    if column is not None and above and column.name and column.name not in above[-1].cells:
        own += above[-1].cells[column.position : column.position + 1]
    return next(filter(_is_named, [" ".join(own), *own, *settings]), " ".join(own))


def _axis_column(table: Table, columns: list[Column]) -> Column | None:
    """Return one that is called an axis, or runs one way by even steps, unlike its neighbour."""
    first = [
        column for column in (table.index, *columns[:_AXIS_COLUMNS]) if column and column.is_numeric
    ]
    for column in first + [c for c in columns[-1:] if c.is_numeric]:
        is_called = _is_named(column.name) and not axis_in_names([column.name])[1].size
        if is_called and not column.recurs:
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


def _stage(columns: Sequence[Column]) -> list[Column]:
    """Return the two that hold a stage's positions, y first; or none."""
    numbers = [column for column in columns if column.is_numeric]
    named = [[c for c in numbers if c.is_called(letter)] for letter in "yx"]
    if all(len(found) == 1 for found in named):
        return [named[0][0], named[1][0]]
    return numbers[::-1] if len(numbers) == 2 and not any(c.name for c in numbers) else []


def _class_among(columns: Sequence[Column]) -> Column | None:
    texts = list(filter(is_text, columns))
    return next((c for c in texts if c.is_called(_CLASSES)), None)


def _in_rows(table: Table, axis: _HeaderAxis, options: TableOptions) -> Layout:
    bands = set(axis.bands)
    beside = [column for column in table.allowed(options) if column not in bands and column.filled]
    stage, kind = _stage(beside), _class_among(beside)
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
        and not (_is_named(column.name) and runs_one_way(rough_numbers(column.leading)))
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
    header_wins, column_wins = (
        (Support.CONTENTS, Support.CONVENTION),
        (Support.CONVENTION, Support.CONTENTS),
    )
    if _is_named(axis.called) or _is_named(column.name) or axis.only_counts:
        return *(header_wins if _is_named(axis.called) else column_wins), ()
    down = rough_numbers(column.leading)
    doubt = (
        f"Its first row and column are both axes. The one with zero was taken for time. {_SETTLE}"
    )
    # Times start from zero or before it, and wavelengths do not.
    if axis.values.min() < 0 < down.min():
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


def _propose_wide(table: Table, options: TableOptions, *, library: bool) -> Iterator[Candidate]:
    columns = table.allowed(options)
    axis = _HeaderAxis.among(columns) if table.names else None
    column = _axis_column(table, columns)
    if options.transpose and (names := table.chosen(options.id_column)):
        column = names if names.is_numeric else None
    knows_header = bool(table.names) and (
        header_is_axis(table)
        or _is_named(columns[0].name)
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
    if 2 * len(np.unique(values[:, 0])) <= len(values):
        raise InputError("Its axis starts again and again. Add a column that names each spectrum.")


def _check_wide(table: Table, layout: Layout, options: TableOptions) -> Layout:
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


def _keys_among(able: list[Column], axis: Column, keys: Keys) -> list[Column]:
    """Return the fewest columns that, with the axis, tell all the rows apart."""
    n_rows = len(keys.of(axis))
    for chosen in (*combinations(able, 1), *combinations(able, 2), able):
        if chosen and keys.count(*chosen, axis) == n_rows:
            return list(chosen)
    return []


def _propose_long(table: Table, options: TableOptions) -> Iterator[Candidate]:
    """Propose that each row has one value: what it belongs to, where on the axis, and the value."""
    columns = [
        c for c in table.allowed(options) if c.filled and not (c.is_unnamed and c.counts_rows)
    ]
    is_asked = options.format == "long" or bool(options.given_roles() - {"id_column"})
    if options.transpose is not None or any(map(is_number, table.names)):
        return
    numeric = [column for column in columns if column.is_numeric]
    if len(columns) < 3 or len(numeric) < 2:
        return
    if not is_asked and (len(columns) > _LONG_WIDTH or not any(c.recurs for c in columns)):
        return
    named = [c for c in numeric if _is_named(c.name) or c.is_called("wave band channel")]
    changing = sorted(numeric[:-1], key=lambda column: (-column.n_changes, -column.position))
    axis = (
        (named or changing)[0] if options.names_from is None else table.column(options.names_from)
    )
    keys, n_rows = Keys(table), len(table.cells)
    if not (is_asked or LEAST_BANDS <= keys.count(axis) <= n_rows / 2):
        return
    others = [column for column in columns if column is not axis]
    able = [column for column in others if 2 * keys.count(column) <= n_rows]
    if given := table.chosen(options.id_column):
        ids = [given]
    else:
        ids = _keys_among([c for c in able if c is not numeric[-1] or len(numeric) > 2], axis, keys)
    if not ids:
        return
    about = [column for column in others if column in ids or keys.tell(ids, column)]
    free = [c for c in others if c.is_numeric and c not in about and not keys.tell([axis], c)]
    values = (
        best_values(free)[0] if options.values_from is None else [table.column(options.values_from)]
    )
    y, x = _stage(about) or (None, None)
    kind = _class_among(about)
    names = [column for column in about if is_text(column) and column is not kind]
    name = max(names or [c for c in ids if c not in (y, x)], key=keys.count, default=None)
    for value in values:
        chosen = roles(id=ids, variable=axis, value=value, name=name, y=y, x=x)
        yield Candidate(
            Support.NAMES, Layout(roles=chosen | roles(kind=None if kind is name else kind))
        )


def _block_starts(axis: Floats) -> Ints:
    """Return the rows at which an axis starts, or jumps back by more than half its range."""
    steps = np.diff(axis) * np.sign(np.median(np.diff(axis)))
    starts: Ints = np.r_[0, 1 + np.flatnonzero(steps < -np.ptp(axis) / 2)]
    return starts


def _is_data(row: Row, width: int) -> bool:
    return len(row.cells) >= width and all(map(is_number, row.cells[:2]))


def _propose_stacked(table: Table, options: TableOptions) -> Iterator[Candidate]:
    """Propose that spectra stand one under another, each an axis and its values."""
    columns = [column for column in table.columns if column.share_of_numbers]
    is_headed_by_data = any(map(is_number, table.names))
    if [c.position for c in columns] != [0, 1] or options.transpose is False or is_headed_by_data:
        return
    steps = np.diff(rough_numbers(row.cells[0] for row in table.rows if _is_data(row, 2)))
    if (steps > 0).all() or (steps < 0).all():
        return
    gaps, axis = [], []
    for is_data, rows in groupby(table.all_rows(), partial(_is_data, width=2)):
        lines = list(rows)
        if is_data:
            axis += [row.cells[0] for row in lines]
        else:
            gaps.append(
                (
                    len(axis),
                    Skipped(
                        lines[0].line, lines[-1].line + 1, SETTINGS, " ".join(lines[0].cells)[:60]
                    ),
                )
            )
    values = rough_numbers(axis)
    starts = _block_starts(values)
    blocks = np.split(values, starts[1:])
    if len(blocks) < 2 or not all(
        len(each) >= LEAST_BANDS and runs_one_way(each) for each in blocks
    ):
        return
    if inside := [lines for row, lines in gaps if row not in (*starts, len(values))]:
        raise InputError(
            f"Line {inside[0].start + 1} is unlike the rows around it. Mend or remove it."
        )
    stacked = replace(table, skipped=[*table.skipped, *(lines for _, lines in gaps)])
    layout = Layout(roles=roles(axis=columns[0], value=columns[1]))
    yield Candidate(Support.NAMES, layout, table=stacked)


def _declared(*, library: bool) -> Shapes:
    return Shapes(
        shapes=(
            Shape(
                form="wide",
                formats=("table", "wide"),
                needs=(
                    "It needs a header: 'wavelength' or 'band', then a name for each spectrum."
                    if library
                    else "A table of spectra has a spectral axis, or many columns of numbers."
                ),
                options={"id": "id_column"},
                propose=partial(_propose_wide, library=library),
                check=_check_wide,
            ),
            Shape(
                form="long",
                formats=("table", "long"),
                needs="A long one has a sample, a place on the axis and a value in each row.",
                options=LONG_OPTIONS,
                propose=_propose_long,
            ),
            Shape(
                form="stacked",
                formats=("table", "stacked"),
                needs="Spectra one under another have two columns: the axis and the values.",
                options={},
                propose=_propose_stacked,
            ),
        ),
        settings=True,
    )


SHAPES = _declared(library=False)
LIBRARY_SHAPES = _declared(library=True)


def _described(
    spectra: xr.DataArray, reading: Reading, rows: Ints, details: Details
) -> xr.DataArray:
    """Add the class and the stage's position of each spectrum, from these rows of the table."""
    table = reading.table
    if kind := reading.column("kind"):
        spectra["class"] = (
            "endmember",
            labels(table.texts([kind.position])[kind.position].str.strip())[rows],
        )
        details = details | table.details([kind.position], rows)
    stage = [*reading.layout.positions("y"), *reading.layout.positions("x")]
    for dim, position in zip(("stage_y", "stage_x"), stage, strict=False):
        spectra[dim] = "endmember", table.numbers([position])[rows, 0]
    spectra.encoding["details"] = details
    return spectra


def _from_wide(reading: Reading) -> xr.DataArray:
    table, layout = reading.table, reading.layout
    matrix, axis = extract_wide(reading), _axis_of(table, layout)
    coords = {}
    if axis is not None:
        corner = " ".join(table.names[: axis.bands[0].position])
        called = next(filter(_is_named, (axis.called, corner, _about_axis(table))), "")
        coords = axis_coords(axis.values, called, in_header=not layout.positions("y"))
    names = range(len(matrix.values)) if matrix.rows is None else matrix.rows
    spectra = as_spectra(matrix.values, names, **coords)
    if layout.transposed:
        return spectra
    return _described(spectra, reading, np.flatnonzero(kept_rows(reading)), matrix.details)


def _from_columns(reading: Reading, axis: Column) -> xr.DataArray:
    table, layout, columns = reading.table, reading.layout, reading.columns("value")
    widths = layout.positions("width")
    spectra = as_spectra(
        table.numbers(layout.positions("value"), gaps=True, missing=layout.missing).T,
        [column.name or i for i, column in enumerate(columns)],
        **axis_coords(table.numbers([axis.position], gaps=True)[:, 0], _about_axis(table, axis)),
        fwhm=table.numbers(widths, gaps=True)[:, 0] if widths else None,
    )
    places = [found for column in columns if (found := _GRID_PLACE.search(column.name))]
    if len(places) < len(columns):
        return spectra
    x, y = np.array([place.groups() for place in places], float).T
    return spectra.assign_coords(stage_y=("endmember", y), stage_x=("endmember", x))


def _from_long(reading: Reading) -> xr.DataArray:
    table, layout, (axis,) = reading.table, reading.layout, reading.columns("variable")
    rows = Keys(table).of(*reading.columns("id"))
    bands, places = pd.factorize(table.numbers([axis.position])[:, 0])
    values = table.numbers(layout.positions("value"), gaps=True, missing=layout.missing)[:, 0]
    entries = Entries(rows, bands, values, pd.RangeIndex(rows.max() + 1), pd.Index(places))
    if (repeat := entries.first_repeat()) is not None:
        raise InputError(
            f"Row {repeat} repeats a sample and a place on the axis. Keep one of each."
        )
    for codes, other, what in ((rows, bands, "sample"), (bands, rows, "place on the axis")):
        if (rare := 2 * np.bincount(codes)[codes] <= other.max()).any():
            raise InputError(
                f"Row {rare.argmax()} is of a {what} that has under half as many values as the "
                "others. Mend or remove it; or, if the axes differ, save each spectrum as a file."
            )
    order = np.arange(len(places)) if runs_one_way(places) else np.argsort(places)
    firsts, name = entries.first_rows(), reading.column("name")
    spectra = as_spectra(
        entries.to_matrix()[:, order],
        entries.samples if name is None else table.row_names(name.position, firsts),
        **axis_coords(places[order], _about_axis(table, axis)),
    )
    details = details_of_samples(reading, entries)
    for position in (*layout.positions("y"), *layout.positions("x")):
        details.pop(table.at(position).name, None)
    return _described(spectra, reading, firsts, details)


def _titles(table: Table, first_rows: Ints) -> list[object]:
    """Return each spectrum's name, if the lines above each give one, and else its number."""
    lines = np.array([row.line for row in table.all_rows()])
    above = [list[str]() for _ in first_rows]
    is_data = set(lines.tolist())
    for row in table.grid.rows():
        if row.line not in is_data and row.line < lines[first_rows[-1]]:
            above[int(np.searchsorted(lines[first_rows], row.line))].append(
                " ".join(row.cells).strip()
            )
    titled = [
        [found[1] for line in block if (found := _TITLE_SETTING.fullmatch(line))] for block in above
    ]
    for choices in (*zip(*titled, strict=False), *zip(*map(reversed, above), strict=False)):
        if len(set(choices)) == len(above):
            return [choice.lstrip("#> ") for choice in choices]
    return list(range(len(above)))


def _from_stacked(reading: Reading) -> xr.DataArray:
    table, layout = reading.table, reading.layout
    axis = table.numbers(layout.positions("axis"))[:, 0]
    values = table.numbers(layout.positions("value"), gaps=True, missing=layout.missing)[:, 0]
    starts = _block_starts(axis)
    first = axis[: starts[1]]
    tolerance = np.abs(np.diff(first)).mean() / 10
    for start, stop in pairwise([*starts, len(axis)]):
        if stop - start != len(first) or np.abs(axis[start:stop] - first).max() > tolerance:
            raise InputError(
                f"Its spectra stand one under another, but have axes of their own, from row "
                f"{start + 1} on. Save each as a file, and give their folder."
            )
    coords = axis_coords(first, _about_axis(table, reading.column("axis")))
    return as_spectra(values.reshape(len(starts), -1), _titles(table, starts), **coords)


def extract_spectra(reading: Reading) -> xr.DataArray:
    """Return the spectra. Their ``encoding`` has the account of the table, and its layout."""
    layout, axis = reading.layout, reading.column("axis")
    if layout.form == "wide":
        spectra = _from_wide(reading) if axis is None else _from_columns(reading, axis)
    else:
        spectra = _from_long(reading) if layout.form == "long" else _from_stacked(reading)
    # An axis shows by itself which way a new table lies, so the orientation is seldom saved.
    variables: Sequence[str] = ()
    if reading.options.transpose is not None:
        variables = axis.leading if axis else [column.name for column in reading.columns("value")]
    variables = () if layout.transposed and axis is None else variables
    about = {"read": " ".join(reading.finish()), "layout": reading.saved(variables)}
    spectra.encoding["about"] = {name: text for name, text in about.items() if text}
    return spectra
