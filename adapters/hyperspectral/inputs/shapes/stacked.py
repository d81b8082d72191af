"""Spectra that stand one under another, each as an axis and its values."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import groupby, pairwise

import numpy as np
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import Floats, Ints

from ...._shared.tables.grid import Row
from ...._shared.tables.header import runs_one_way
from ...._shared.tables.inference import Candidate, Reading, Support, roles
from ...._shared.tables.layout import SETTINGS, Layout, Skipped, TableOptions
from ...._shared.tables.numbers import is_number, rough_numbers
from ...._shared.tables.table import Table
from ..axis import LEAST_BANDS, axis_coords
from ..spectra import as_spectra
from .labels import about_axis

_TITLE_SETTING = re.compile(r"(?i)[#\s]*(?:title|name|sample|spectrum|file)[\w ]*?\s*[=:]\s*(\S.*)")


def _block_starts(axis: Floats) -> Ints:
    """Return the rows at which an axis starts, or jumps back by more than half its range."""
    steps = np.diff(axis) * np.sign(np.median(np.diff(axis)))
    starts: Ints = np.r_[0, 1 + np.flatnonzero(steps < -np.ptp(axis) / 2)]
    return starts


def _is_data(row: Row, width: int) -> bool:
    return len(row.cells) >= width and all(map(is_number, row.cells[:2]))


def propose_stacked(table: Table, options: TableOptions) -> Iterator[Candidate]:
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


def from_stacked(reading: Reading) -> xr.DataArray:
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
    coords = axis_coords(first, about_axis(table, reading.column("axis")))
    return as_spectra(values.reshape(len(starts), -1), _titles(table, starts), **coords)
