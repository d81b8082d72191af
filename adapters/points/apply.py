"""A model of a table, and the weights that it gives any rows: those that it was fitted to, too."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import xarray as xr

from simplexkit.extend import (
    Bools,
    Floats,
    GapSolver,
    Matrix,
    Readout,
    Solver,
    Summary,
    WeightSolver,
    as_rows,
    weigh,
)

from .._shared.data.domains import domain_of
from .._shared.data.types import MaybeLazy
from .._shared.results.applied import as_applied, drift_in_misfit, training_figure
from .._shared.results.components import through_merges
from .._shared.results.details import details_along, with_details
from .._shared.results.linear_map import linear_map_of
from . import DOMAIN
from .fit.summary import fit_figures
from .inputs.gaps import usable_rows
from .inputs.table import as_table_like

_SAMPLED_VALUES = 2**21  # of new data: plenty for a mean misfit


@dataclass(frozen=True)
class TableModel:
    vertices: Floats
    scale: Floats  # of each column
    linear_map: Readout | None

    @classmethod
    def of(cls, result: xr.Dataset) -> TableModel:
        vertices = result["vertices"].values
        scale = (
            result["feature_scale"].values
            if "feature_scale" in result
            else np.ones(len(vertices.T))
        )
        return cls(vertices, scale, linear_map_of(result, "vertices"))

    def weights(
        self, table: xr.DataArray, values: MaybeLazy, usable: Bools | None, gaps: bool
    ) -> xr.DataArray:
        scale = None if self.linear_map or (self.scale == 1).all() else self.scale
        vertices = self.vertices if scale is None else self.vertices / scale
        solver: Solver = self.linear_map or WeightSolver(vertices)
        if gaps:
            solver = GapSolver(
                solver, vertices, filler=self.linear_map.filler if self.linear_map else None
            )
        weights = weigh(values, solver, len(vertices), scale)
        weights = weights if usable is None else np.where(usable[:, None], weights, np.nan)
        coords = {"point": table["point"].variable} if "point" in table.coords else {}
        return xr.DataArray(weights, coords, ("point", "vertex"))

    def filled(self, values: Floats) -> Floats:
        """The rows that have any cell, with their gaps filled by the nearest mixture."""
        vertices = self.vertices / self.scale
        values = GapSolver(WeightSolver(vertices), vertices).filled(values / self.scale)
        kept: Floats = values[np.isfinite(values).all(axis=1)] * self.scale
        return kept


@through_merges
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
    >>> from simplexkit.adapters.points import hunt
    >>> X = sk.simulate.points(300, n_features=10, noise=0.1).X
    >>> apply_vertices(hunt(X, 3), X[:10])["weights"].shape
    (10, 3)
    """
    domain_of(result, DOMAIN)
    table, model = as_table_like(X, result, "X", result.attrs.get("layout")), TableModel.of(result)
    kept = result.drop_dims("point").drop_vars(["nearest_row", "outlier_rows"], errors="ignore")
    applied = kept.assign(weights=model.weights(table, *usable_rows(table, drop_missing)))
    applied = with_details(applied, "point", details_along(table, "point"))
    applied.encoding["sources"] = table.encoding.get("sources", [])
    few = model.filled(np.asarray(table.data[:: 1 + table.size // _SAMPLED_VALUES], np.float64))
    if len(few) == 0:
        return as_applied(applied, result, {}, [])
    figures = fit_figures(Summary.of(as_rows(few), None), model.vertices, model.scale)
    usual = training_figure(result, "rmse")
    usual = result.attrs["residual"] / np.sqrt(len(model.scale)) if np.isnan(usual) else usual
    doubts = drift_in_misfit(figures["rmse"], usual, model.vertices / model.scale)
    return as_applied(applied, result, figures, doubts, read=table.encoding.get("notes", ()))
