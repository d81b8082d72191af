"""What a table says beside its spectra: what the axis is, their classes and their positions."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import takewhile

import xarray as xr

from simplexkit.extend import Ints

from ...._shared.data.names import labels
from ...._shared.data.types import Details
from ...._shared.tables.column import Column
from ...._shared.tables.grid import Row
from ...._shared.tables.inference import Reading
from ...._shared.tables.measurements import is_text
from ...._shared.tables.table import Table
from ..axis import UNNAMED, meaning

_AXIS_SETTING = re.compile(r"(?i)x[ _-]?(?:axis[ _]?|data)?(?:units?|label|type|kind)\W+.*")
_CLASSES = "class classes type material category group label cover"


def is_named(text: str) -> bool:
    return meaning(text) != UNNAMED


def _lines_above(table: Table) -> list[Row]:
    return list(takewhile(lambda row: row.line < table.start, table.grid.rows()))


def about_axis(table: Table, column: Column | None = None) -> str:
    """Return what the file says of its axis: a column's name and unit, or else a setting."""
    above = [] if table.grid.has_header else _lines_above(table)
    settings = _AXIS_SETTING.findall("\n".join(" ".join(row.cells) for row in above))
    heading = [] if column is None else [column.name]
    if column is not None and above and column.name and column.name not in above[-1].cells:
        heading += above[-1].cells[column.position : column.position + 1]
    return next(filter(is_named, [" ".join(heading), *heading, *settings]), " ".join(heading))


def stage_among(columns: Sequence[Column]) -> list[Column]:
    """Return the two that hold a stage's positions, y first; or none."""
    numbers = [column for column in columns if column.is_numeric]
    named = [[c for c in numbers if c.is_called(letter)] for letter in "yx"]
    if all(len(found) == 1 for found in named):
        return [named[0][0], named[1][0]]
    return numbers[::-1] if len(numbers) == 2 and not any(c.name for c in numbers) else []


def class_among(columns: Sequence[Column]) -> Column | None:
    texts = list(filter(is_text, columns))
    return next((c for c in texts if c.is_called(_CLASSES)), None)


def described(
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
