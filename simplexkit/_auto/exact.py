"""Data without noise: SPA's picks hold every point, and no judge is needed."""

from __future__ import annotations

from functools import partial

import numpy as np

from .._methods.problem import Problem
from .._methods.spa import spa_in_memory, successive_projection
from .._passes.blocks import Block
from .._passes.weights import WeightSolver
from .._types import Floats, Ints
from .axes import Axes
from .cloud import Cloud


def _near_plane(axes: Axes, dimension: int, limit: float, outliers: Ints, block: Block) -> Block:
    along, beside = axes.project(block.values, dimension)
    kept = (beside <= limit) & ~np.isin(block.index, outliers)
    return Block(along, block.index, block.weight).take(kept)


def exact_vertices(problem: Problem, cloud: Cloud, sampled: bool) -> Floats | None:
    """Lone points take part only if the others hold no exact simplex among themselves."""
    axes, count = cloud.axes, problem.n_vertices
    limit = cloud.rounding(axes) ** 2 * len(axes.mean) * count
    if problem.settings.noise or axes.variances[count - 1 :].sum() > limit:
        return None
    for lone in (cloud.lone.rows.take(slice(0)), cloud.lone.rows)[: 1 + (len(axes.mean) >= count)]:
        along = axes.project(np.vstack([cloud.sample.rows.values, lone.values]), count - 1)[0]
        picks = along[spa_in_memory(along, count)]
        if sampled and np.median(WeightSolver(picks).solve(along)[1]) <= limit:
            outliers = np.setdiff1d(cloud.outliers, lone.index)
            flat = partial(_near_plane, axes, count - 1, limit * len(axes.mean), outliers)
            rows = problem.rows.map(flat, count - 1).cached()
            picks = successive_projection(rows, count, np.sqrt(axes.variances[0])).values
        solver = WeightSolver(picks)
        if solver.independent and solver.solve(along)[1].max() <= limit:
            return axes.lift(picks)
    return None
