"""Multivariate curve resolution by alternating least squares (Tauler 1995), from SPA's picks.

The weights are not negative and sum to one. The vertices are not negative if the data are not.
"""

from __future__ import annotations

import numpy as np

from .._base.types import Floats
from .._kernels.least_squares import solve_rows
from .._rows.summary import Summary
from .._weights.solver import WeightSolver
from .problem import Hunt, Problem
from .spa import spa_in_memory

_USUAL_STEPS = 50  # the misfit falls for as long as the simplex grows, so it is stopped early
_NEGLIGIBLE = 1e-3  # of the misfit, gained in one step


def _alternate(points: Floats, mass: Floats, n_vertices: int, max_steps: int | None) -> Hunt:
    vertices, nonnegative = points[spa_in_memory(points, n_vertices)], points.min() >= 0
    before, n_steps, settled = np.inf, 0, False
    while n_steps < (max_steps or _USUAL_STEPS) and not settled:
        weights, squares = WeightSolver(vertices).solve(points)
        gram, sums = (weights.T * mass) @ weights, (weights.T * mass) @ points
        vertices = np.linalg.lstsq(gram, sums)[0]
        if nonnegative and vertices.min() < 0:
            vertices = solve_rows(gram, sums.T.copy(), vertices.T.copy(), False)[0].T
        misfit = float(mass @ squares)
        settled, before, n_steps = before - misfit <= _NEGLIGIBLE * misfit, misfit, n_steps + 1
    converged = settled or n_steps >= _USUAL_STEPS
    return Hunt(vertices, choices={"n_steps": n_steps, "converged": converged})


def hunt_mcr_als(problem: Problem) -> Hunt:
    problem.plane  # noqa: B018  (refuses data of too low a rank)
    summary = Summary.of(problem.rows, problem.settings.sketch_size)
    points, mass = summary.sample.rows.values.astype(np.float64), summary.sample.mass
    found = _alternate(points, mass, problem.n_vertices, problem.settings.max_steps)
    return Hunt(found.vertices, sketched=summary.sampled, choices=found.choices, summary=summary)
