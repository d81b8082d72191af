"""Vertices of a plain table, as a labelled result."""

import os
from collections.abc import Sequence

import numpy as np
import xarray as xr

from simplexkit.extend import (
    Count,
    Floats,
    Found,
    KnownWeights,
    Matrix,
    Method,
    PathLike,
    VertexStep,
    as_rows,
    finish,
    named,
)

from .._shared.results.bookkeeping import Variables, alone_in_vertices
from .._shared.results.details import DetailsLike, details_along, joined_details, with_details
from .._shared.results.known_weights import known_rows
from .._shared.results.linear_map import with_linear_map
from .._shared.tables.layout import SavedLayout, TableOptions
from . import DOMAIN
from .apply import TableModel
from .fit.summary import fit_figures, profiles, summarised
from .formats import read_points
from .inputs.gaps import usable_rows
from .inputs.table import as_table, as_table_like, row_names


def _known_vertices(given: Matrix | PathLike, table: xr.DataArray) -> xr.DataArray:
    if isinstance(given, str | os.PathLike):
        given = read_points(given)
    given = np.atleast_2d(given) if isinstance(given, list | np.ndarray) else given
    return as_table_like(given, table, "known_vertices")


def _learnt(found: Found, table: xr.DataArray, fixed: xr.DataArray | None) -> xr.Dataset:
    """The variables that make the model."""
    coords = {"feature": table["feature"].variable} if "feature" in table.coords else {}
    result = xr.Dataset({"vertices": (("vertex", "feature"), found.vertices)}, coords)
    if found.scale is not None:
        result["feature_scale"] = "feature", found.scale
    if fixed is not None and "point" in fixed.coords:
        result = named(result, "vertex", fixed["point"].values)
    if found.uncertainty is not None:
        result["vertex_errors"] = ("vertex", "feature"), found.uncertainty.standard_errors
    return with_linear_map(result, found.readout, "vertices")


def _about_bookkeeping(table: xr.DataArray, sample: Floats, found: Found) -> list[str]:
    """The variables of a long or a transposed table are no columns of it, and go by their names."""
    layout = SavedLayout.from_json(table.encoding.get("layout"))
    are_columns = layout is None or "columns" in layout.options
    if "feature" not in table.coords:
        positions = table.encoding.get("positions", range(table.shape[1]))
        variables = Variables("column", np.array(positions), "drop_columns", positions.__getitem__)
    elif are_columns:
        variables = Variables("column", table["feature"].values, "drop_columns")
    else:
        variables = Variables("variable", table["feature"].values)
    return variables.cautions(alone_in_vertices(found.vertices, sample), sample)


def hunt(
    X: Matrix,
    n_vertices: Count = None,
    *,
    method: Method = "auto",
    sample_weight: Matrix | None = None,
    n_resamples: int = 0,
    standardize: bool = False,
    drop_missing: bool = False,
    known_weights: KnownWeights | None = None,
    known_vertices: Matrix | PathLike | None = None,
    columns: Sequence[str | int] = (),
    drop_columns: Sequence[str | int] = (),
    details: DetailsLike | None = None,
) -> xr.Dataset:
    """Find the vertices of a table, and each row's weights on them.

    This is `VertexHunter`, with a labelled result that can be saved and reported.

    Parameters
    ----------
    X : array, DataFrame or DataArray with a row for each point
        A row with some NaN is used from the cells that it has.
    n_vertices : int or "auto"
        K, the number of vertices. By default it is chosen.
    method : str or estimator
        "auto", the name of a published method, or any estimator with ``fit`` and ``vertices_``.
    sample_weight : array of shape (n,), optional
        Each row's reliability.
    n_resamples : int
        If not zero, bootstrap the fit this many times.
    standardize : bool
        Divide each column by its standard deviation first.
    drop_missing : bool
        Leave out each row with NaN. Its weights are NaN.
    known_weights : array, frame or mapping, optional
        The weights of some rows: an (n, K) array whose other rows are NaN, a frame indexed by
        name, or a mapping from name to label. The vertices come in that order, with those names.
    known_vertices : array or frame of shape (m, d), optional
        Vertices that stay fixed and come first. The rest are found.
    columns, drop_columns : list, optional
        Columns to fit, or to leave out, by name or position. By default a frame's columns of
        text, ids, years and labels are left out, with a warning.
    details : frame, mapping of columns, or path of a table, optional
        More about the rows, joined by name as by `add_details`. They become coordinates,
        as do the columns that are left out.

    Returns
    -------
    Dataset
        ``vertices(vertex, feature)`` and ``weights(point, vertex)``, which is lazy if X is. Where
        columns differ in noise or units, ``feature_scale`` is what each was divided by.
        ``profile`` is each vertex in standard deviations from the mean, and ``nearest_points``
        names the rows most like it.

    Examples
    --------
    >>> import simplexkit as sk
    >>> X = sk.simulate.points(300, n_features=10, noise=0.1).X
    >>> result = hunt(X, 3)
    >>> result["vertices"].shape, result["weights"].shape
    ((3, 10), (300, 3))
    """
    step = VertexStep.of(method, n_resamples)
    table = as_table(X, TableOptions(columns=columns, drop_columns=drop_columns))
    step = step.standardized() if standardize else step
    if "feature" in table.coords:
        step = step.naming(repr(str(name)) for name in table["feature"].values)
    values, usable, gaps = usable_rows(table, drop_missing)
    if usable is not None:
        sample_weight = usable * (1.0 if sample_weight is None else np.asarray(sample_weight))
    names = row_names(table, known_weights)
    about = joined_details(table["point"].values, details_along(table, "point"), details)
    known, count = known_rows(known_weights, names, step), step.count("n_vertices", n_vertices)
    fixed = None if known_vertices is None else _known_vertices(known_vertices, table)
    rows = summarised(as_rows(values, sample_weight), step, gaps, count)
    found = step.knowing(rows, known, fixed).run(rows, count)
    result = _learnt(found, table, fixed).assign(profiles(table, rows.summary, found))
    result["weights"] = TableModel.of(result).weights(table, values, usable, gaps)
    if found.outcome is not None:
        result["nearest_row"] = "vertex", found.outcome.nearest_rows
        result["outlier_rows"] = "outlier", found.outcome.outliers
    found = found.warning(*_about_bookkeeping(table, rows.summary.sample.rows.values, found))
    result.encoding["sources"] = table.encoding.get("sources", [])
    result = finish(
        DOMAIN,
        result,
        found,
        {
            "read": " ".join(table.encoding.get("notes", ())) or None,
            "layout": table.encoding.get("layout"),
            "n_vertices": len(found.vertices),
            **fit_figures(rows.summary, found.vertices, found.scale),
        },
    )
    return with_details(result, "point", about)
