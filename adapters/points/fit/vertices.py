"""Vertices of a plain table, as a labelled result."""

import numpy as np
import xarray as xr

from simplexkit import barycentric
from simplexkit.errors import InputError
from simplexkit.extend import (
    Count,
    Matrix,
    Method,
    VertexStep,
    as_rows,
    finish,
)

from ..._shared.domains import domain_of
from .. import DOMAIN
from .._table import as_table


def _weights(table: xr.DataArray, result: xr.Dataset) -> xr.DataArray:
    coords = {"point": table["point"]} if "point" in table.coords else {}
    weights = barycentric(table.data, result["vertices"], scale=result.get("feature_scale"))
    return xr.DataArray(weights, coords, ("point", "vertex"))


def hunt(
    X: Matrix,
    n_vertices: Count = None,
    *,
    method: Method = "auto",
    sample_weight: Matrix | None = None,
    n_resamples: int = 0,
    standardize: bool = False,
) -> xr.Dataset:
    """`VertexHunter` with a labelled result that can be saved and reported.

    ``X`` is an array, DataFrame or DataArray with a row for each point. ``method`` is a method's
    name or an estimator, and ``n_resamples`` asks for that many bootstrap resamples.
    ``standardize`` divides each column by its standard deviation first.

    Returns
    -------
    Dataset
        ``vertices(vertex, feature)`` and ``weights(point, vertex)``, which is lazy if X is. Where
        columns differ in noise or units, ``feature_scale`` is what each was divided by.
    """
    step, table = VertexStep.of(method, n_resamples), as_table(X)
    step = step.standardized() if standardize else step
    found = step.run(as_rows(table.data, sample_weight), step.count("n_vertices", n_vertices))
    coords = {"feature": table["feature"]} if "feature" in table.coords else {}
    vertices = xr.DataArray(found.vertices, coords, ("vertex", "feature"))
    result = xr.Dataset({"vertices": vertices})
    if found.scale is not None:
        result["feature_scale"] = "feature", found.scale
    result["weights"] = _weights(table, result)
    if found.outcome is not None:
        result["nearest_row"] = "vertex", found.outcome.nearest_rows
        result["outlier_rows"] = "outlier", found.outcome.hunt.outliers
    if found.uncertainty is not None:
        result["vertex_errors"] = vertices.dims, found.uncertainty.standard_errors
    result.encoding["sources"] = table.encoding.get("sources", [])
    return finish(DOMAIN, result, found, {"n_vertices": len(found.vertices)})


def apply_vertices(result: xr.Dataset, X: Matrix) -> xr.Dataset:
    """Weigh new points on the vertices of an earlier result. Named columns are matched by name.

    The answer is that result, with the new points in place of the old.
    """
    domain_of(result, DOMAIN)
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
    applied = kept.assign(weights=_weights(table, result))
    applied.encoding["sources"] = table.encoding.get("sources", [])
    return applied
