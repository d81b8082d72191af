"""Vertices of a plain table, as a labelled result."""

import os
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import numpy as np
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import (
    Block,
    Bools,
    Count,
    Floats,
    Found,
    GapFiller,
    GapSolver,
    Ints,
    KnownWeights,
    Matrix,
    Method,
    PathLike,
    Rows,
    Solver,
    Summary,
    VertexStep,
    WeightSolver,
    as_rows,
    finish,
    is_lazy,
    named,
    row_squares,
    warn,
    weigh,
)

from ..._shared.applied import as_applied, drift_in_misfit, training_figure
from ..._shared.domains import domain_of
from ..._shared.known import known_rows, readout_of, with_readout
from ..._shared.types import MaybeLazy, Variables
from .. import DOMAIN
from .._table import as_table, measurements
from ..formats import read_points

_NEAREST = 3
_JUDGED_VALUES = 2**21  # of new data: plenty for a mean misfit


def _usable_rows(table: xr.DataArray, drop_missing: bool) -> tuple[MaybeLazy, Bools | None, bool]:
    """The values; which rows can be used, or None for all; and whether those may have gaps."""
    values = table.data
    drop_missing |= table.encoding.get("drop_missing", False)
    if table.dtype.kind != "f" or not (is_lazy(values) or np.isnan(values.min(initial=0))):
        return values, None, False
    if is_lazy(values) and not drop_missing:
        return values, None, True
    gaps = np.isnan(values)
    usable = ~gaps.any(axis=1) if drop_missing else ~gaps.all(axis=1)
    if not is_lazy(values) and drop_missing:
        warn(f"{np.sum(~usable)} of {len(usable)} rows have a missing cell. Their weights are NaN.")
    elif not is_lazy(values):
        _warn_of_gaps(int(gaps.sum()), int(gaps.any(axis=1).sum()), len(gaps))
    return np.where(usable[:, None], values, 0), usable, not drop_missing


def _warn_of_gaps(n_cells: int, n_incomplete: int, n_rows: int) -> None:
    warn(
        f"{n_cells:,} cells are missing, in {n_incomplete:,} of {n_rows:,} rows. Each row was used "
        "from the cells that it has; one with none has NaN weights. To leave such rows out, set "
        "drop_missing=True (--drop-missing)."
    )


def _weights(
    table: xr.DataArray, values: MaybeLazy, usable: Bools | None, gaps: bool, result: xr.Dataset
) -> xr.DataArray:
    coords = {"point": table["point"]} if "point" in table.coords else {}
    vertices, readout = result["vertices"].values, readout_of(result, "vertices")
    scale = result["feature_scale"].values if "feature_scale" in result and not readout else None
    if values.shape[1] != vertices.shape[1]:
        raise InputError(
            f"X has {values.shape[1]} columns but the vertices have {vertices.shape[1]}. Both need "
            "the same columns."
        )
    vertices = vertices if scale is None else vertices / scale
    solver: Solver = readout or WeightSolver(vertices)
    weights = weigh(values, GapSolver(solver, vertices) if gaps else solver, len(vertices), scale)
    weights = weights if usable is None else np.where(usable[:, None], weights, np.nan)
    return xr.DataArray(weights, coords, ("point", "vertex"))


def _on_columns_of(
    table: xr.DataArray, wanted: xr.DataArray | xr.Dataset, what: str
) -> xr.DataArray:
    """Matched by name, where both have names."""
    if "feature" not in table.coords or "feature" not in wanted.coords:
        return table
    needed, present = (list(map(str, source["feature"].values)) for source in (wanted, table))
    if missing := [name for name in needed if name not in present]:
        raise InputError(f"The {what} lack the columns {missing}. Add them, or check their names.")
    if needed == present:
        return table
    return table.isel(feature=np.array([present.index(name) for name in needed]))


def _known_vertices(given: Matrix | PathLike, table: xr.DataArray) -> xr.DataArray:
    if isinstance(given, str | os.PathLike):
        given = read_points(given)
    given = np.atleast_2d(given) if isinstance(given, list | np.ndarray) else given
    return _on_columns_of(as_table(given), table, "known vertices")


def _summarised(rows: Rows, step: VertexStep, gaps: bool, count: int | None) -> Rows:
    """Whether a lazy table has gaps shows only when it is read."""
    if gaps and not rows.in_memory:
        with suppress(InputError):
            return step.summarised(rows)
        counted = rows.reduce(_count_gaps, partial(np.sum, axis=0))
        if gaps := bool(counted[0]):
            _warn_of_gaps(counted[0], counted[1], rows.n_rows)
    return step.summarised(rows.map(GapFiller.fit(rows, count).with_even_noise) if gaps else rows)


def _count_gaps(block: Block) -> Ints:
    gaps = np.isnan(block.values)
    return np.array([gaps.sum(), gaps.any(axis=1).sum()])


def _profiles(table: xr.DataArray, summary: Summary, found: Found) -> Variables:
    """Each vertex against the columns' averages, and the rows most like it."""
    moments, sample, scale = (
        summary.moments,
        summary.sample.rows,
        1.0 if found.scale is None else found.scale,
    )
    spread = moments.spreads
    distances = np.array(
        [row_squares((sample.values - vertex) / scale) for vertex in found.vertices]
    )
    nearest = sample.index[np.argsort(distances, axis=1, kind="stable")[:, :_NEAREST]]
    return {
        "profile": (
            ("vertex", "feature"),
            (found.vertices - moments.mean) / np.where(spread > 0, spread, 1),
        ),
        "feature_mean": ("feature", moments.mean),
        "nearest_points": (
            ("vertex", "rank"),
            table["point"].values[nearest] if "point" in table.coords else nearest,
        ),
    }


def _figures(summary: Summary, vertices: Floats, scale: Floats | None) -> dict[str, float]:
    sample, unit = summary.sample, 1.0 if scale is None else scale
    points = sample.rows.values / unit
    misfit = sample.mass @ WeightSolver(vertices / unit).solve(points)[1]
    spread = sample.mass @ row_squares(points - summary.moments.mean / unit)
    return {
        "variance_explained": float(1 - misfit / spread) if spread else np.nan,
        "rmse": float(np.sqrt(misfit / sample.mass.sum() / points.shape[1])),
    }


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
    step, table = VertexStep.of(method, n_resamples), measurements(X, columns, drop_columns)
    step = step.standardized() if standardize else step
    if "feature" in table.coords:
        step = step.naming(repr(str(name)) for name in table["feature"].values)
    values, usable, gaps = _usable_rows(table, drop_missing)
    if usable is not None:
        sample_weight = usable * (1.0 if sample_weight is None else np.asarray(sample_weight))
    names = table["point"].values if "point" in table.coords else range(len(table))
    known, count = known_rows(known_weights, names, step), step.count("n_vertices", n_vertices)
    fixed = None if known_vertices is None else _known_vertices(known_vertices, table)
    rows = _summarised(as_rows(values, sample_weight), step, gaps, count)
    found = step.knowing(rows, known, fixed).run(rows, count)
    coords = {"feature": table["feature"]} if "feature" in table.coords else {}
    vertices = xr.DataArray(found.vertices, coords, ("vertex", "feature"))
    result = xr.Dataset({"vertices": vertices, **_profiles(table, rows.summary, found)})
    if found.scale is not None:
        result["feature_scale"] = "feature", found.scale
    if fixed is not None and "point" in fixed.coords:
        result = named(result, "vertex", fixed["point"].values)
    result = with_readout(result, found.readout, "vertices")
    result["weights"] = _weights(table, values, usable, gaps, result)
    if found.outcome is not None:
        result["nearest_row"] = "vertex", found.outcome.nearest_rows
        result["outlier_rows"] = "outlier", found.outcome.outliers
    if found.uncertainty is not None:
        result["vertex_errors"] = vertices.dims, found.uncertainty.standard_errors
    result.encoding["sources"] = table.encoding.get("sources", [])
    return finish(
        DOMAIN,
        result,
        found,
        {
            "read": " ".join(table.encoding.get("notes", ())) or None,
            "n_vertices": len(found.vertices),
            **_figures(rows.summary, found.vertices, found.scale),
        },
    )


def apply_vertices(result: xr.Dataset, X: Matrix, *, drop_missing: bool = False) -> xr.Dataset:
    """Weigh new points on the vertices of an earlier result. Named columns are matched by name.

    The answer is that result, with the new points in place of the old, as from `apply_result`.

    Parameters
    ----------
    result : Dataset
        The result of a fit.
    X : array or frame with a row for each point
        The new points.
    drop_missing : bool
        Leave out each row that has a missing cell. Its weights are NaN.

    Returns
    -------
    Dataset
        As from `hunt`, with ``weights(point, vertex)`` for the new points.

    Examples
    --------
    >>> import simplexkit as sk
    >>> X = sk.simulate.points(300, n_features=10, noise=0.1).X
    >>> apply_vertices(hunt(X, 3), X[:10])["weights"].shape
    (10, 3)
    """
    domain_of(result, DOMAIN)
    table = _on_columns_of(as_table(X), result, "new points")
    kept = result.drop_dims("point").drop_vars(["nearest_row", "outlier_rows"], errors="ignore")
    values, usable, gaps = _usable_rows(table, drop_missing)
    applied = kept.assign(weights=_weights(table, values, usable, gaps, result))
    applied.encoding["sources"] = table.encoding.get("sources", [])
    vertices = result["vertices"].values
    scale = (
        result["feature_scale"].values if "feature_scale" in result else np.ones(len(vertices.T))
    )
    # An even sample, with its gaps filled by the model.
    every = 1 + len(table) * table.shape[1] // _JUDGED_VALUES
    few = np.asarray(table.data[::every], np.float64) / scale
    weights = GapSolver(WeightSolver(vertices / scale), vertices / scale).solve(few)[0]
    few = np.where(np.isnan(few), weights @ (vertices / scale), few)
    few = few[np.isfinite(few).all(axis=1)] * scale
    if len(few) == 0:
        return as_applied(applied, result, {}, [])
    figures = _figures(Summary.of(as_rows(few), None), vertices, scale)
    usual = training_figure(result, "rmse")
    usual = result.attrs["residual"] / np.sqrt(len(scale)) if np.isnan(usual) else usual
    doubts = drift_in_misfit(figures["rmse"], usual, vertices / scale)
    return as_applied(applied, result, figures, doubts)
