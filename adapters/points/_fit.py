"""Vertices of a plain table, as a labelled result."""

from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from simplexkit._blocks import Rows
from simplexkit._inputs import as_points, as_sample_weight
from simplexkit._threads import single_threaded_blas
from simplexkit._weights import barycentric
from simplexkit.errors import InputError
from simplexkit.selection import count_for_rows

from .._dataset import check_kind, finish, labels
from .._hunting import VertexStep

DIMS = ("point", "feature")


def as_table(X: Any) -> xr.DataArray:
    """With coordinates only where the input has names."""
    if isinstance(X, xr.DataArray) and X.ndim == 2:
        X = X.transpose(*DIMS) if set(X.dims) == set(DIMS) else X
        table: xr.DataArray = X.rename(
            {old: new for old, new in zip(X.dims, DIMS, strict=True) if old != new}
        )
        return table
    values = as_points(X)
    axes = zip(DIMS, X.axes, strict=True) if isinstance(X, pd.DataFrame) else ()
    coords = {dim: labels(axis) for dim, axis in axes if not axis.equals(pd.RangeIndex(len(axis)))}
    return xr.DataArray(values.toarray() if hasattr(values, "toarray") else values, coords, DIMS)


def _weights(table: xr.DataArray, vertices: Any) -> xr.DataArray:
    coords = {"point": table["point"]} if "point" in table.coords else {}
    return xr.DataArray(barycentric(table.data, vertices), coords, ("point", "vertex"))


def hunt(
    X: Any,
    n_vertices: int | Literal["auto"] | None = None,
    *,
    method: Any = "auto",
    sample_weight: Any = None,
    n_resamples: int = 0,
) -> xr.Dataset:
    """`VertexHunter` with a labelled result that can be saved and reported.

    ``X`` is an array, DataFrame or DataArray with a row for each point. ``method`` is a method's
    name or an estimator, and ``n_resamples`` asks for that many bootstrap resamples.

    Returns
    -------
    Dataset
        ``vertices(vertex, feature)`` and ``weights(point, vertex)``, which is lazy if X is.
    """
    step, table = VertexStep.of(method, n_resamples), as_table(X)
    count, evidence = step.count("n_vertices", n_vertices), None
    rows = Rows.of(as_points(table.data), as_sample_weight(sample_weight, len(table)))
    with single_threaded_blas():
        if count is None:
            evidence = count_for_rows(rows)
            count = evidence.n_vertices
        found = step.run(rows, count)
        uncertainty = step.uncertainty(rows, found)
    coords = {"feature": table["feature"]} if "feature" in table.coords else {}
    vertices = xr.DataArray(found.vertices, coords, ("vertex", "feature"))
    result = xr.Dataset({"vertices": vertices, "weights": _weights(table, found.vertices)})
    if found.hunter is not None:
        result["nearest_row"] = "vertex", found.hunter.nearest_rows_
        result["outlier_rows"] = "outlier", found.hunter.outliers_
    if uncertainty is not None:
        result["vertex_errors"] = vertices.dims, uncertainty.standard_errors
    result.encoding["sources"] = table.encoding.get("sources", [])
    return finish(
        result,
        "points",
        {"n_vertices": count, **found.settings},
        found.diagnostics,
        evidence,
        uncertainty,
    )


def apply_vertices(result: xr.Dataset, X: Any) -> xr.Dataset:
    """Weigh new points on the vertices of an earlier result. Named columns are matched by name.

    The answer is that result, with the new points in place of the old.
    """
    check_kind(result, "points")
    table = as_table(X)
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
    applied = kept.assign(weights=_weights(table, result["vertices"].values))
    applied.encoding["sources"] = table.encoding.get("sources", [])
    return applied
