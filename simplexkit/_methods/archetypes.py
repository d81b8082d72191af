"""Archetypal analysis (Cutler and Breiman 1994): the best simplex within the points' convex hull.

It alternates between the points' weights and the archetypes, as published. Each archetype is a
mixture of a few points, so only those and the most promising other one enter its least squares.
"""

from __future__ import annotations

import numpy as np

from .._base.arrays import row_squares
from .._base.types import Floats, Ints
from .._kernels.least_squares import solve_rows
from .._rows.summary import Summary
from .._weights.solver import WeightSolver
from .problem import Hunt, Problem
from .spa import spa_in_memory

_MAX_STEPS = 200
_NEGLIGIBLE, _PATIENCE = 1e-4, 3  # of the misfit, gained over this many steps
_ENTERING = 4  # points offered to an archetype in each step
_MOMENTUM = 0.7  # alternating steps zigzag; weights are fitted this far ahead of the archetypes


def _nearest_mixture(points: Floats, target: Floats) -> Floats:
    offsets = points - target
    gram = offsets @ offsets.T
    nothing = np.zeros((1, len(points)))
    mixture: Floats = solve_rows(gram + gram.diagonal().mean() + 1e-300, nothing, nothing, True)[0][
        0
    ]
    return mixture


def _move(
    points: Floats, archetypes: Floats, support: list[Ints], gram: Floats, sums: Floats
) -> Floats:
    """Each archetype in turn, to where it best explains what the others leave."""
    archetypes, pulls = archetypes.copy(), (sums - gram @ archetypes) @ points.T
    for k in np.flatnonzero(gram.diagonal() > 0):
        target = archetypes[k] + (sums[k] - gram[k] @ archetypes) / gram[k, k]
        entering = np.argpartition(-pulls[k], min(_ENTERING, len(points) - 1))[:_ENTERING]
        rows = np.union1d(support[k], entering)
        mixture = _nearest_mixture(points[rows], target)
        archetypes[k], support[k] = mixture @ points[rows], rows[mixture > 0]
    return archetypes


def hunt_archetypes(problem: Problem) -> Hunt:
    summary = Summary.of(problem.rows, problem.settings.sketch_size)
    mass, mean, k = summary.sample.mass, summary.moments.mean, problem.n_vertices
    points = summary.sample.rows.values - mean
    picks = spa_in_memory(points @ problem.plane.axes.T, k)
    archetypes = previous = points[picks]
    support, total = list(picks[:, None]), mass @ row_squares(points)
    misfits: list[float] = []
    converged, momentum = False, 0.0
    while len(misfits) < (problem.settings.max_steps or _MAX_STEPS) and not converged:
        solver = WeightSolver(archetypes + momentum * (archetypes - previous))
        weights = solver.constrained(points @ solver.axes.T - solver.origin @ solver.axes.T)
        gram, sums = (weights.T * mass) @ weights, (weights.T * mass) @ points
        moved = _move(points, archetypes, support, gram, sums)
        misfit = total - np.sum(moved * (2 * sums - gram @ moved))
        worse = bool(misfits) and misfit > misfits[-1]
        previous, archetypes, momentum = archetypes, moved, 0.0 if worse else _MOMENTUM
        misfits.append(misfit)
        recent = misfits[-1 - _PATIENCE :]
        converged = len(recent) > _PATIENCE and np.ptp(recent) <= _NEGLIGIBLE * max(
            misfit, 1e-9 * total
        )
    choices = {"n_steps": len(misfits), "converged": bool(converged)}
    return Hunt(mean + archetypes, sketched=summary.sampled, choices=choices, summary=summary)
