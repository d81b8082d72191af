"""Data without noise: SPA's picks hold every point, and no score is needed."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..._base.types import Floats, Ints
from ..._methods.problem import Problem
from ..._methods.spa import spa_in_memory, successive_projection
from ..._rows.blocks import Block
from ..._weights.solver import WeightSolver
from ..prepare.axes import Axes
from ..prepare.inliers import Inliers


def _near_plane(axes: Axes, dimension: int, limit: float, outliers: Ints, block: Block) -> Block:
    along, beside = axes.project(block.values, dimension)
    kept = (beside <= limit) & ~np.isin(block.index, outliers)
    return Block(along, block.index, block.weight).take(kept)


def exact_vertices(problem: Problem, inliers: Inliers) -> Floats | None:
    """Isolated points take part only if the others hold no exact simplex among themselves."""
    axes, count = inliers.axes, problem.n_vertices
    limit = inliers.resolution(axes) ** 2 * len(axes.mean) * count
    if problem.settings.noise or axes.variances[count - 1 :].sum() > limit:
        return None
    for isolated in (inliers.isolated.rows.take(slice(0)), inliers.isolated.rows)[
        : 1 + (len(axes.mean) >= count)
    ]:
        along = axes.project(np.vstack([inliers.sample.rows.values, isolated.values]), count - 1)[0]
        picks = along[spa_in_memory(along, count)]
        if inliers.sampled and np.median(WeightSolver(picks).solve(along)[1]) <= limit:
            outliers = np.setdiff1d(inliers.outliers, isolated.index)
            flat = partial(_near_plane, axes, count - 1, limit * len(axes.mean), outliers)
            rows = problem.rows.map(flat, count - 1).cached()
            picks = successive_projection(rows, count, np.sqrt(axes.variances[0])).values
        solver = WeightSolver(picks)
        if solver.independent and solver.solve(along)[1].max() <= limit:
            return axes.lift(picks)
    return None
