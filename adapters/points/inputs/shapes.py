"""The shapes in which a table holds points: wide, with a column for each variable, or long."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import xarray as xr

from simplexkit.errors import InputError

from ..._shared.data.names import labels, warn_of_respellings
from ..._shared.results.details import with_details
from ..._shared.tables.delimited import without_comments
from ..._shared.tables.grid import is_default
from ..._shared.tables.header import header_is_axis
from ..._shared.tables.inference import Candidate, Reading, Shape, Shapes, Support
from ..._shared.tables.layout import Layout, TableOptions
from ..._shared.tables.long import (
    LONG_OPTIONS,
    details_of_samples,
    entries_of,
    long_candidates,
    names_variables,
)
from ..._shared.tables.measurements import are_numbered_samples, names_features
from ..._shared.tables.numbers import is_number, with_half_least
from ..._shared.tables.table import Table
from ..._shared.tables.wide import (
    Labelled,
    extract_wide,
    kept_rows,
    wide_layout,
    with_missing_marks,
    without_sums,
)

DIMS = ("point", "feature")
_LEAST_FILLED = 0.5  # A long table has values for at least this share of its wide form's cells.


def _doubts(table: Table, layout: Layout, options: TableOptions) -> Iterator[str]:
    names = [table.at(position).name for position in layout.positions("value")]
    corner = "".join(table.at(position).name for position in layout.positions("id"))
    is_guessed = options.header is None and table.grid.has_header is None
    if is_guessed and len(table.names) > 3 and all(map(is_number, table.names)):
        yield (
            "The first row seems to be an axis, such as wavelengths, and was taken for a header. "
            "If it is data, set header=False (--no-header)."
        )
    if options.transpose is None and (are_numbered_samples(names) or names_features(corner)):
        yield (
            "The samples seem to be the columns, but each row was taken for a point. Settle it "
            "with transpose=True or False (--transpose, --no-transpose)."
        )
    for column in map(table.at, layout.left_out):
        if names_variables(column) and len(column.values) > 1 and column.recurs:
            yield (
                f"The column {column} seems to name what each row measures, as in a long table. "
                "If so, set names_from and values_from (--names-from, --values-from)."
            )


def _propose_wide(table: Table, options: TableOptions) -> Iterator[Candidate]:
    if (layout := wide_layout(table, options)) is not None:
        doubts = (*layout.doubts, *_doubts(table, layout, options))
        knows_header = bool(table.names) and header_is_axis(table)
        yield Candidate(Support.CONVENTION, replace(layout, doubts=doubts), knows_header)


def _check_wide(table: Table, layout: Layout, options: TableOptions) -> Layout:
    values = table.numbers(layout.positions("value"), gaps=True, missing=layout.missing)
    return without_sums(table, with_missing_marks(values, layout, options), options)


def _check_long(table: Table, layout: Layout, options: TableOptions) -> Layout | None:
    entries = entries_of(table, layout)
    (variable,), sample = map(table.at, layout.positions("variable")), layout.positions("id")
    n_samples, n_variables = len(entries.samples), len(entries.variables)
    uses, repeat = np.bincount(entries.columns), entries.first_repeat()
    is_common = uses[entries.columns] >= _LEAST_FILLED * n_samples
    is_sparse = len(entries.values) < _LEAST_FILLED * n_samples * n_variables
    is_doubtful = variable.is_numeric and options.names_from is None
    if is_doubtful and (repeat is not None or is_common.mean() < _LEAST_FILLED):
        return None  # These are two measurements beside a column of labels.
    keys = " and ".join(map(str, [*map(table.at, sample), variable]))
    if repeat is not None or (is_sparse and options.names_from is None):
        fault = (
            f"most samples lack {entries.variables[uses.argmin()]} and others. Remove those, or "
            "keep them by setting names_from (--names-from),"
            if repeat is None
            else f"row {repeat + 1} repeats a pair. Average the repeats"
        )
        raise InputError(
            f"It seems to be a long table, with one row for each {keys}, but {fault} or, to take "
            "the rows as they are, set format='wide' (--format wide)."
        )
    if not options.given_roles() and options.format != "long":
        doubt = (
            f"It is a long table, with one row for each {keys}, and was widened. To take its rows "
            "as they are, set format='wide' (--format wide)."
        )
        layout = replace(layout, doubts=(doubt,))
    return with_missing_marks(entries.values[:, None], layout, options)


SHAPES = Shapes(
    shapes=(
        Shape(
            form="wide",
            formats=("table", "wide"),
            needs="A table of points has columns of numbers, and this has no columns of numbers.",
            options={"id": "id_column", "value": "columns"},
            propose=_propose_wide,
            check=_check_wide,
        ),
        Shape(
            form="long",
            formats=("table", "long"),
            needs="A long one has a sample, a variable and a value in each row.",
            options=LONG_OPTIONS,
            propose=long_candidates,
            check=_check_long,
        ),
    ),
    uncomment=lambda text, _: without_comments(text, "#", spaced=True),
)


def _widened(reading: Reading) -> Labelled:
    entries = entries_of(reading.table, reading.layout)
    warn_of_respellings(entries.samples, np.bincount(entries.rows))
    warn_of_respellings(entries.variables, np.bincount(entries.columns))
    unstated = reading.table.unstated_limits(reading.layout.positions("value"))[:, 0]
    values = entries.to_matrix()
    if unstated.any():
        is_unstated = replace(entries, values=unstated * 1.0).to_matrix() == 1
        values = with_half_least(values, is_unstated)
    if reading.layout.transposed:
        return Labelled(values.T, entries.variables, entries.samples)
    details = details_of_samples(reading, entries)
    return Labelled(values, entries.samples, entries.variables, details)


def extract_points(reading: Reading) -> xr.DataArray:
    """Return the points. Their ``encoding`` has the account of the table, and its layout."""
    matrix = _widened(reading) if reading.layout.form == "long" else extract_wide(reading)
    axes = zip(DIMS, (matrix.rows, matrix.columns), strict=True)
    coords = {
        dim: labels(names) for dim, names in axes if names is not None and not is_default(names)
    }
    if not reading.table.names and not reading.layout.transposed:
        coords.pop("feature", None)
    points = with_details(xr.DataArray(matrix.values, coords, DIMS), "point", matrix.details)
    variables = coords.get("feature", ())
    points.encoding |= {"notes": reading.finish(), "layout": reading.saved(variables)}
    if reading.layout.form == "wide" and not reading.layout.transposed:
        points.encoding["positions"] = reading.layout.positions("value")
    ids = reading.column("id")
    if matrix.rows is None and ids is not None and not reading.layout.transposed:
        names = reading.table.row_names(ids.position)[kept_rows(reading)]
        points.encoding["ids"] = labels(names) if names.is_unique else None
    return points
