"""Spectra in a table. Where the axis lies tells which way they run, and what else is there."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import Floats, warn

from ..._shared.data.names import labels, typed_names
from ..._shared.data.types import Details
from ..._shared.files.output import from_text
from ..._shared.reading.source import FileSource
from ..._shared.tables.details import as_details
from ..._shared.tables.header import counts_up, is_axis
from ..._shared.tables.labelled import labelled_numbers, rows_but_totals
from ..._shared.tables.numbers import MISSING, is_number
from ..._shared.tables.profile import Column
from ..._shared.tables.soundness import spectra_are_columns
from ..._shared.tables.table import Table
from ..inputs.axis import (
    LEAST_BANDS,
    UNNAMED,
    axis_coords,
    axis_in_names,
    meaning,
    merely_counts,
    runs_one_way,
)
from ..inputs.decode import is_fill
from ._numbers import NumberRows, find_number_rows

_WIDTH = re.compile(r"(?i)(fwhm|band ?width)\b.*")
_COUNTER = re.compile(r"(?i)((band|channel|index|pixel)([ _]?(no|number|id))?|unnamed: 0)?")
_GRID_PLACE = re.compile(r"\((\d+)/(\d+)\)$")  # x and y, as WITec names the spectra of a map
_CLASSES = "class classes type material category group label cover"
_LONG_WIDTH = 8  # columns, at most, of a table with a row for each value


def as_spectra(
    values: Floats | Sequence[Floats], names: Iterable[object], **along_bands: object
) -> xr.DataArray:
    """(endmember, band), with NaN for the marks that libraries put on missing values."""
    values = np.array(values, np.float64)
    values[is_fill(values)] = np.nan
    coords = {
        key: ("band", np.asarray(v, np.float64)) for key, v in along_bands.items() if v is not None
    }
    return xr.DataArray(
        values, {"endmember": labels(map(from_text, names)), **coords}, ("endmember", "band")
    )


def _stage(columns: list[Column]) -> list[Column]:
    """The two that hold a stage's positions, y first; or none."""
    numbers = [column for column in columns if column.is_numeric]
    named = [[c for c in numbers if c.is_called(letter)] for letter in "yx"]
    if all(len(found) == 1 for found in named):
        return [named[0][0], named[1][0]]
    return numbers[::-1] if len(numbers) == 2 and not any(c.name for c in numbers) else []


def _with_labels(
    values: Floats, frame: pd.DataFrame, beside: list[Column], table: Table, axis: dict[str, Floats]
) -> xr.DataArray:
    """``frame`` has the columns that stand ``beside`` the spectra: names, classes, positions."""
    beside = [column for column in beside if column.filled]
    stage, texts = _stage(beside), [column for column in beside if not column.is_numeric]
    kind = next((c for c in texts if c.is_called(_CLASSES)), None)
    ids = [c for c in texts if c is not kind] or [
        c
        for c in beside
        if c not in stage and (c.is_id or (c.position == 0 and not c.recurs and c.is_whole))
    ]
    name = max(ids, key=lambda column: len(column.values), default=kind)
    kind = kind or next((c for c in texts if c is not name and c.recurs), None)
    spectra = as_spectra(
        values, typed_names(frame[name.position]) if name else range(len(values)), **axis
    )
    if kind is not None and kind is not name:
        spectra["class"] = "endmember", labels(frame[kind.position].str.strip())
    for dim, column in zip(("stage_y", "stage_x"), stage, strict=False):
        spectra[dim] = "endmember", table.numbers(frame[[column.position]])[:, 0]
    if unused := [
        str(c)
        for c in beside
        if c not in (name, kind, *stage) and not _COUNTER.fullmatch(c.name or "?")
    ]:
        warn(f"The columns {', '.join(unused[:9])} are no bands, and were left out of the fit.")
    described = (c for c in beside if c not in stage and (c is not name or c.recurs))
    spectra.encoding["details"] = as_details((c.name, frame[c.position]) for c in described)
    return spectra


def _columns(table: Table, names: list[str], positions: range | list[int]) -> list[Column]:
    return [Column(i, names[i] if names else "", table.column(i)) for i in positions]


def _by_rows(table: Table, names: list[str], bands: slice, axis: dict[str, Floats]) -> xr.DataArray:
    beside = _columns(table, names, [*range(bands.start), *range(bands.stop, table.width)])
    frame = table.cells([column.position for column in beside])
    values = table.numbers(frame.iloc[:, bands], names, missing=True)
    spectra = _with_labels(values, frame, beside, table, axis)
    kept = rows_but_totals(pd.DataFrame(spectra.values, spectra["endmember"].values), [])
    spectra.encoding["details"] = {n: v[kept] for n, v in spectra.encoding["details"].items()}
    return spectra if kept.all() else spectra.isel(endmember=kept)


def _by_columns(table: Table, names: list[str], position: int, called: str) -> xr.DataArray:
    columns = [c for c in _columns(table, names, range(table.width)) if c.filled]
    values = table.numbers(table.cells()[[c.position for c in columns]], names, missing=True)
    numbers = dict(zip(columns, values.T, strict=True))
    axis = next(column for column in columns if column.position == position)
    width = next((column for column in columns if _WIDTH.fullmatch(column.name)), None)
    # Some programs repeat the axis before each spectrum, or give it in two units.
    others = [
        c
        for c in columns
        if c.name
        and (
            _COUNTER.fullmatch(c.name) or (meaning(c.name) != UNNAMED and runs_one_way(numbers[c]))
        )
    ]
    others += [
        c
        for c in columns
        if np.array_equal(numbers[c], numbers[axis])
        or (c.position < position and merely_counts(numbers[c]))
    ]
    if any(
        c.name == axis.name != "" and not np.allclose(numbers[c], numbers[axis]) for c in columns
    ):
        raise InputError(
            "Its spectra have axes of their own, which differ. Save each as a file, and give "
            "their folder."
        )
    if 2 * len(np.unique(numbers[axis])) <= len(values):
        raise InputError("Its axis starts again and again. Add a column that names each spectrum.")
    kept = [column for column in columns if column not in (width, *others)]
    if not kept:
        raise InputError("It has an axis, but no spectra beside it.")
    spectra = as_spectra(
        [numbers[column] for column in kept],
        [column.name or i for i, column in enumerate(kept)],
        **axis_coords(numbers[axis], called),
        fwhm=numbers[width] if width else None,
    )
    places = [found for column in kept if (found := _GRID_PLACE.search(column.name))]
    if len(places) < len(kept):
        return spectra
    x, y = np.array([place.groups() for place in places], float).T
    return spectra.assign_coords(stage_y=("endmember", y), stage_x=("endmember", x))


def _long(table: Table, names: list[str], called: str) -> xr.DataArray | None:
    """A row for each value: what it belongs to, where on the axis, and the value."""
    columns = [c for c in _columns(table, names, range(table.width)) if c.filled]
    columns = columns[bool(names) and not names[0] and counts_up(table.column(0)) :]  # an index
    numeric = [column for column in columns if column.is_numeric]
    if not (2 < len(columns) <= _LONG_WIDTH and len(numeric) > 1):
        return None
    frame = table.cells([column.position for column in columns if not column.is_numeric])
    distinct = {column: frame[column.position].nunique() for column in columns}
    named = [c for c in numeric if meaning(c.name) != UNNAMED or c.is_called("wave band channel")]
    value = [column for column in numeric if column not in named][-1:]
    changing = sorted(set(numeric) - {*value}, key=lambda c: (-c.n_changes, -c.position))
    axis = (named or changing)[0]
    keys = [c for c in columns if c not in (axis, *value) and 2 * distinct[c] <= len(frame)]
    if not (value and keys and LEAST_BANDS <= distinct[axis] <= len(frame) / 2):
        return None
    if len(keys) + 2 < len(columns):
        raise InputError(
            "It has a row for each value, but several columns of values: "
            f"{', '.join(str(c) for c in columns if c not in (axis, *keys))}. Keep one."
        )
    names_of_rows = [frame[key.position] for key in keys]
    names_of_rows = [
        cells.str.strip() if cells.dtype.kind == "O" else cells for cells in names_of_rows
    ]
    rows = frame.groupby(names_of_rows, sort=False).ngroup().to_numpy()
    places, amounts = table.numbers(
        frame[[axis.position, value[0].position]], names, missing=True
    ).T
    bands, places = pd.factorize(places)
    if pd.Index(rows * len(places) + bands).has_duplicates or bands.min() < 0:
        return None
    for codes, other, what in ((rows, bands, "sample"), (bands, rows, "place on the axis")):
        if (rare := 2 * np.bincount(codes)[codes] <= other.max()).any():
            raise InputError(
                f"Row {rare.argmax()} is of a {what} that has under half as many values as the "
                "others. Mend or remove it; or, if the axes differ, save each spectrum as a file."
            )
    order = np.arange(len(places)) if runs_one_way(places) else np.argsort(places)
    values = np.full((rows.max() + 1, len(places)), np.nan)
    values[rows, bands] = amounts
    firsts = frame.iloc[np.unique(rows, return_index=True)[1]].reset_index(drop=True)
    beside = [replace(key, cells=list(map(str, firsts[key.position]))) for key in keys]
    return _with_labels(
        values[:, order],
        firsts,
        beside,
        table,
        axis_coords(places[order], axis.name if named else called),
    )


def _axis_column(table: Table, names: list[str]) -> Column | None:
    """One that is called an axis, or else runs one way by even steps, unlike its neighbour."""
    first = [c for c in _columns(table, names, range(min(table.width, 4))) if c.is_numeric]
    for column in sorted(first, key=lambda c: meaning(c.name) == UNNAMED):
        cells = pd.DataFrame([column.cells, table.column(column.position + 1)]).T
        values, beside = (
            cells.apply(lambda c: pd.to_numeric(c.str.replace(",", "."), errors="coerce"))
            .to_numpy(np.float64)
            .T
        )
        called = meaning(column.name) != UNNAMED and not axis_in_names([column.name])[1].size
        if called and len(set(column.cells)) > 0.9 * len(column.cells):
            return column
        if (
            len(values) < LEAST_BANDS
            or not runs_one_way(values)
            or (
                column.position
                and not merely_counts(
                    np.array(first[0].cells[:3], float) if first[0].is_whole else values
                )
            )
        ):
            continue
        steps = np.abs(np.diff(values))
        even = np.median(np.abs(np.diff(steps))) <= np.median(steps) / 4 + 1e-9
        apart = not np.nanmean(np.abs(values - beside)) < np.ptp(values) / 4
        counts = merely_counts(values)
        if even and apart and (not counts or column.is_called("band channel pixel")):
            return column
    return None


def _header_axis(
    block: NumberRows, library: bool = False
) -> tuple[Table, list[str], slice, Floats, str]:
    """The table, its names, and the axis that they hold, which is empty if they hold none."""
    table, names = block.table, block.header
    first = table.first_row
    if not names and len(table.head) > 1:  # a header of numbers looks like a row
        lead = next((i for i, cell in enumerate(first) if is_number(cell)), 0)
        below = replace(
            table,
            head=[(line, cells[lead:]) for line, cells in table.head],
            width=table.width - lead,
        )
        worded = lead > 0 and (
            not first[0] or is_number(table.head[1][1][0]) or meaning(first[0]) != UNNAMED
        )
        # A word after the numbers, above a number, can only be a column's name.
        worded |= any(
            above.lower() not in MISSING and not is_number(above) and is_number(cell)
            for above, cell in zip(first[-1:], table.head[1][1][-1:], strict=False)
        )
        if (
            worded
            or (library and lead > 0)
            or is_axis(below)
            or merely_counts(np.r_[axis_in_names(first[lead:])[1], 9][: max(table.width - lead, 3)])
        ):
            names, table = first, replace(table, head=table.head[1:])
    names = [""] * (table.width - len(names)) + names if names else names
    bands, values, called = axis_in_names(names)
    long_enough = len(values) >= (
        2 if meaning(called) != UNNAMED or len(values) + 1 >= sum(map(bool, names)) else LEAST_BANDS
    )
    if not (long_enough and runs_one_way(values) and 2 * len(values) >= len(names) - 2):
        values = values[:0]
    return table, names, bands, values, called


def _names_things(header: list[str]) -> bool:
    """The names of bands differ only in a number, but for a few columns beside them."""
    return len({re.sub(r"[\d.]+", "", name) for name in header}) > max(LEAST_BANDS, len(header) / 4)


def spectra_in(
    source: FileSource, *, library: bool = False, transpose: bool | None = None
) -> xr.DataArray:
    """With ``transpose``, each column is a spectrum; with False, each row. Else the axis tells.

    A ``library`` that has no axis is taken by columns, and another table by rows.
    """
    block = source.view(find_number_rows)
    if block is None:
        raise InputError("It has no rows of numbers.")
    table, names, bands, values, called = _header_axis(block, library)
    corner, column = " ".join(names[: bands.start]), _axis_column(table, names)
    told = " ".join(
        re.findall(r"(?i)x[ _-]?(?:axis[ _]?)?(?:units?|label|type)\W+.*", block.settings)
    )
    in_header = len(values) > 0 and (
        meaning(called) != UNNAMED or not (called and merely_counts(values))
    )
    is_undecided = transpose is None
    if transpose is None and not in_header and (found := _long(table, names, told)) is not None:
        return found
    if transpose is None and in_header and meaning(called) == UNNAMED and bands.start == 1:
        first = Column(0, names[0], table.column(0))
        down = np.asarray(pd.to_numeric(first.cells[: LEAST_BANDS * 4], errors="coerce"), float)
        # Times start from zero or before it, and wavelengths do not.
        if not first.name and down[0] == 0 < values.min():
            transpose = False
        elif values.min() < 0 < down.min() and len(down) >= LEAST_BANDS and runs_one_way(down):
            column = first
    if transpose is None and column is not None and in_header and not merely_counts(values):
        named = meaning(column.name) != UNNAMED and meaning(called) == UNNAMED
        if not named and not called and not column.name and bands.start == 1:
            raise InputError(
                "Both its first row and its first column could be the spectral axis. Set "
                "transpose=True if each column is a spectrum, or else False (--transpose, "
                "--no-transpose)."
            )
        transpose = named
    elif transpose is None:
        transpose = column is not None or (library and not len(values) and bool(names))
    if transpose and column is not None:
        return _by_columns(table, names, column.position, f"{column.name} {told}".strip())
    if transpose:
        frame = labelled_numbers(
            table, header=False, id_column=None if names else False, missing=True
        )
        kept = names[len(names) - frame.shape[1] :] or range(frame.shape[1])
        spectra = as_spectra(frame.T, kept)
        return spectra.isel(endmember=[not _COUNTER.fullmatch(str(name)) for name in kept])
    if len(values):
        said = next((text for text in (called, corner, told) if meaning(text) != UNNAMED), "")
        on_stage = bool(_stage(_columns(table, names, range(bands.start))))
        return _by_rows(table, names, bands, axis_coords(values, said, in_header=not on_stage))
    if library:
        raise InputError(
            "It needs a header: 'wavelength' or 'band', then a name for each spectrum."
        )
    details: Details = {}
    frame = labelled_numbers(source.table(), missing=True, select=True, details=details)
    if is_undecided and spectra_are_columns(frame.to_numpy()):
        warn(
            "It has no spectral axis. Its columns are smooth and its rows are not, so each column "
            "was taken for a spectrum. If each row is one, set transpose=False (--no-transpose)."
        )
        frame, details = frame.T, {}
    elif is_undecided and _names_things(names) and isinstance(frame.index, pd.RangeIndex):
        warn(
            f"Its columns have names such as {names[-1]!r} and its rows have none, but each row "
            "was taken for a spectrum. Settle it with transpose=True or False (--transpose, "
            "--no-transpose)."
        )
    spectra = as_spectra(frame, frame.index)
    spectra.encoding["details"] = details
    return spectra


def has_axis(block: NumberRows) -> bool:
    table, names, _, values, _ = _header_axis(block)
    in_header = len(values) > 0 and not merely_counts(values)
    return (
        in_header or _axis_column(table, names) is not None or _long(table, names, "") is not None
    )
