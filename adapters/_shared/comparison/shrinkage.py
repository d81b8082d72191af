"""How far noise has drawn the weights towards their mean, and so shrunk every real difference."""

from __future__ import annotations

import numpy as np
import xarray as xr

from simplexkit.extend import Floats, WeightSolver

from ..data.domains import domain_of

_SIMULATED_ROWS = 2000
_LEAST_KEPT = 0.25  # below this, the weights are mostly noise, and so is any correction


def _after_noise(vertices: Floats, noise: float, weights: Floats) -> float:
    """Weights are clipped to the simplex, so noise can only move those on its edge inwards."""
    rng = np.random.default_rng(0)
    truth = weights[rng.integers(len(weights), size=_SIMULATED_ROWS)]
    solver = WeightSolver(vertices)
    errors = rng.normal(scale=noise, size=(len(truth), len(solver.axes)))
    # Each error is used with both signs, so that it cancels wherever nothing is clipped.
    found = sum(solver.constrained(truth @ solver.corners + e) for e in (errors, -errors)) / 2
    centred = truth - truth.mean(axis=0)
    return float(np.sum(centred * found) / (np.sum(centred**2) or np.nan))


def kept_share(result: xr.Dataset, weights: Floats) -> float:
    """The share of a true difference between groups that their mean weights show."""
    domain, share = domain_of(result), 1.0
    if f"{domain.weights}_sd" in result:  # it is the weights' reliability
        spread = weights.var(axis=0).sum()
        unsure = np.nansum((result[f"{domain.weights}_sd"] ** 2).mean(axis=0).values)
        share = spread / (spread + unsure)
    elif "rmse" in result.attrs and "readout" not in result and "smooth" not in result.attrs:
        vertices = (result[domain.tables[0]] / result.get("feature_scale", 1)).values
        noise = np.fmin(result.attrs["rmse"], result.attrs["noise"])
        share = _after_noise(vertices[:, np.isfinite(vertices[0])], noise, weights)
    return float(np.clip(np.nan_to_num(share, nan=1.0), _LEAST_KEPT, 1))
