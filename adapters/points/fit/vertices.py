"""Vertices of a plain table, as a labelled result."""

from typing import Any

import numpy as np
import xarray as xr

from simplexkit import barycentric
from simplexkit.errors import InputError
from simplexkit.extend import (
    Count,
    Found,
    Matrix,
    Method,
    Summary,
    VertexStep,
    WeightSolver,
    as_rows,
    finish,
    is_lazy,
    row_squares,
    warn,
)

from ..._shared.domains import domain_of
from .. import DOMAIN
from .._table import as_table

_NEAREST = 3


def _complete_rows(table: xr.DataArray, drop_missing: bool) -> tuple[Any, Any]:
    """The values with zeros for incomplete rows, and which are complete; None if all must be."""
    if not (drop_missing or table.encoding.get("drop_missing")):
        if (
            not is_lazy(table.data)
            and table.dtype.kind == "f"
            and np.isnan(table.data.min(initial=0))
        ):
            row, column = np.argwhere(np.isnan(table.data))[0]
            raise InputError(
                f"X contains NaN at row {row}, column {column}. Fill it, or leave such rows out "
                "with drop_missing=True."
            )
        return table.data, None
    complete = ~np.isnan(table.data).any(axis=1)
    if not is_lazy(complete) and not complete.all():
        warn(
            f"{np.sum(~complete)} of {len(complete)} rows have a missing cell. Their weights are "
            "NaN."
        )
    return np.where(complete[:, None], table.data, 0), complete


def _weights(table: xr.DataArray, values: Any, complete: Any, result: xr.Dataset) -> xr.DataArray:
    coords = {"point": table["point"]} if "point" in table.coords else {}
    weights = barycentric(values, result["vertices"], scale=result.get("feature_scale"))
    weights = weights if complete is None else np.where(complete[:, None], weights, np.nan)
    return xr.DataArray(weights, coords, ("point", "vertex"))


def _profiles(table: xr.DataArray, summary: Summary, found: Found) -> dict[str, Any]:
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


def _explained(summary: Summary, found: Found) -> float:
    sample, scale = summary.sample, 1.0 if found.scale is None else found.scale
    points = sample.rows.values / scale
    misfit = WeightSolver(found.vertices / scale).solve(points)[1]
    return float(
        1
        - sample.mass @ misfit / (sample.mass @ row_squares(points - summary.moments.mean / scale))
    )


def hunt(
    X: Matrix,
    n_vertices: Count = None,
    *,
    method: Method = "auto",
    sample_weight: Matrix | None = None,
    n_resamples: int = 0,
    standardize: bool = False,
    drop_missing: bool = False,
) -> xr.Dataset:
    """`VertexHunter` with a labelled result that can be saved and reported.

    ``X`` is an array, DataFrame or DataArray with a row for each point. ``method`` is a method's
    name or an estimator, and ``n_resamples`` asks for that many bootstrap resamples.
    ``standardize`` divides each column by its standard deviation first. With ``drop_missing``,
    a row with NaN is left out, and has NaN weights.

    Returns
    -------
    Dataset
        ``vertices(vertex, feature)`` and ``weights(point, vertex)``, which is lazy if X is. Where
        columns differ in noise or units, ``feature_scale`` is what each was divided by.
        ``profile`` is each vertex in standard deviations from the mean, and ``nearest_points``
        names the rows most like it.
    """
    step, table = VertexStep.of(method, n_resamples), as_table(X)
    step = step.standardized() if standardize else step
    if "feature" in table.coords:
        step = step.naming(repr(str(name)) for name in table["feature"].values)
    values, complete = _complete_rows(table, drop_missing)
    if complete is not None:
        sample_weight = complete * (1.0 if sample_weight is None else np.asarray(sample_weight))
    rows = step.summarised(as_rows(values, sample_weight))
    found = step.run(rows, step.count("n_vertices", n_vertices))
    coords = {"feature": table["feature"]} if "feature" in table.coords else {}
    vertices = xr.DataArray(found.vertices, coords, ("vertex", "feature"))
    result = xr.Dataset({"vertices": vertices, **_profiles(table, rows.summary, found)})
    if found.scale is not None:
        result["feature_scale"] = "feature", found.scale
    result["weights"] = _weights(table, values, complete, result)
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
        {"n_vertices": len(found.vertices), "variance_explained": _explained(rows.summary, found)},
    )


def apply_vertices(result: xr.Dataset, X: Matrix, *, drop_missing: bool = False) -> xr.Dataset:
    """Weigh new points on the vertices of an earlier result. Named columns are matched by name.

    The answer is that result, with the new points in place of the old.
    """
    domain_of(result, DOMAIN)
    table = as_table(X)
    drop_missing |= table.encoding.get("drop_missing", False)
    if "feature" in table.coords and "feature" in result.coords:
        wanted, present = (list(map(str, source["feature"].values)) for source in (result, table))
        if missing := [name for name in wanted if name not in present]:
            raise InputError(f"The new points lack the columns {missing}, which the vertices have.")
        table = (
            table
            if wanted == present
            else table.isel(feature=np.array([present.index(name) for name in wanted]))
        )
    kept = result.drop_dims("point").drop_vars(["nearest_row", "outlier_rows"], errors="ignore")
    applied = kept.assign(weights=_weights(table, *_complete_rows(table, drop_missing), result))
    applied.encoding["sources"] = table.encoding.get("sources", [])
    return applied
