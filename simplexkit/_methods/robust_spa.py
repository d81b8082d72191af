"""Robust SPA (Gillis 2019): of several extreme points, take the one that explains the most."""

from functools import partial

import numpy as np

from .._base.arrays import row_squares
from .._base.types import Floats
from .._rows.blocks import Block, Rows, add
from .problem import Hunt, Problem, cloud_radius
from .spa import Deflation

# The author's defaults: d = 10 candidates, beta = 4, and residual norms summed to the power 1.
_N_CANDIDATES = 10
_BETA = 4.0
_RANK_ONE = 1e-6  # beside the cloud's radius, a second direction this small does not exist


def _candidates(rows: Rows, deflation: Deflation, height: float) -> Floats:
    """After each candidate, shrink its direction until another point is ``beta`` times longer."""
    found = []
    for _ in range(_N_CANDIDATES):
        point = rows.top(deflation.squares).values[0]
        found.append(point)
        removed = deflation.without(point)
        rival = rows.top(removed.squares).values[0]
        if removed.norm(rival) <= _RANK_ONE * height:
            break
        x, y = deflation.apply(np.array([point, rival]))
        kept = (_BETA * (x @ x) - y @ y) / (_BETA * (x @ x) - (x @ y) ** 2 / (x @ x))
        deflation = deflation.without(point, 1 - np.sqrt(max(1 - kept, 0.0)))
    return np.array(found)


def _residual_sums(deflation: Deflation, candidates: Floats, block: Block) -> Floats:
    residual, directions = deflation.apply(block.values), deflation.apply(candidates)
    along = (residual @ directions.T) ** 2 / row_squares(directions)
    sums: Floats = block.weight @ np.sqrt(np.maximum(row_squares(residual)[:, None] - along, 0))
    return sums


def hunt_robust_spa(problem: Problem) -> Hunt:
    rows = problem.centred
    height = cloud_radius(rows)
    deflation, picks = Deflation(height), []
    for _ in range(problem.settings.n_vertices):
        candidates = _candidates(rows, deflation, height)
        sums = rows.reduce(partial(_residual_sums, deflation, candidates), add)
        picks.append(candidates[np.argmin(sums)])
        deflation = deflation.without(picks[-1])
    return Hunt(problem.plane.moments.mean + np.array(picks), in_plane=False)
