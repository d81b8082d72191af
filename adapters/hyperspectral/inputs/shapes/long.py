"""A long table of spectra, which has a row for each value."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd
import xarray as xr

from simplexkit.errors import InputError

from ...._shared.tables.column import Column
from ...._shared.tables.header import runs_one_way
from ...._shared.tables.inference import Candidate, Reading, Support, roles
from ...._shared.tables.layout import Layout, TableOptions
from ...._shared.tables.long import Entries, Keys, best_values, details_of_samples
from ...._shared.tables.measurements import is_text
from ...._shared.tables.numbers import is_number
from ...._shared.tables.table import Table
from ..axis import LEAST_BANDS, axis_coords
from ..spectra import as_spectra
from .labels import about_axis, class_among, described, is_named, stage_among

_LONG_WIDTH = 12  # A table with a row for each value has at most so many columns.


def _keys_among(able: list[Column], axis: Column, keys: Keys) -> list[Column]:
    """Return the fewest columns that, with the axis, tell all the rows apart."""
    n_rows = len(keys.of(axis))
    for chosen in (*combinations(able, 1), *combinations(able, 2), able):
        if chosen and keys.count(*chosen, axis) == n_rows:
            return list(chosen)
    return []


def propose_long(table: Table, options: TableOptions) -> Iterator[Candidate]:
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
    named = [c for c in numeric if is_named(c.name) or c.is_called("wave band channel")]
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
    y, x = stage_among(about) or (None, None)
    kind = class_among(about)
    names = [column for column in about if is_text(column) and column is not kind]
    name = max(names or [c for c in ids if c not in (y, x)], key=keys.count, default=None)
    for value in values:
        chosen = roles(id=ids, variable=axis, value=value, name=name, y=y, x=x)
        yield Candidate(
            Support.NAMES, Layout(roles=chosen | roles(kind=None if kind is name else kind))
        )


def from_long(reading: Reading) -> xr.DataArray:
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
        **axis_coords(places[order], about_axis(table, axis)),
    )
    details = details_of_samples(reading, entries)
    for position in (*layout.positions("y"), *layout.positions("x")):
        details.pop(table.at(position).name, None)
    return described(spectra, reading, firsts, details)
