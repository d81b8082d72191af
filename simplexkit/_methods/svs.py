"""Sketched vertex search (Jin, Ke and Luo): of L centres, the K that best hold the others."""

from __future__ import annotations

from itertools import combinations
from math import comb

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from .._base.types import Floats
from .._rows.projection import standard_form
from .._rows.threads import parallel_map
from .._stats.kmeans import cluster, group_means
from .._weights.solver import WeightSolver
from .problem import Hunt, Problem
from .spa import spa_in_memory

_RESTARTS = 5
_EXHAUSTIVE = 2000  # subsets; beyond it, swaps from SPA's picks stand in for trying all


def _farthest(centres: Floats, chosen: tuple[int, ...]) -> float:
    return float(np.sqrt(WeightSolver(centres[list(chosen)]).solve(centres)[1].max()))


def search(centres: Floats, count: int) -> tuple[float, Floats]:
    """The least largest distance from a centre to the simplex of ``count`` others, and those."""
    if comb(len(centres), count) <= _EXHAUSTIVE:
        best = min((_farthest(centres, c), c) for c in combinations(range(len(centres)), count))
        return best[0], centres[list(best[1])]
    chosen = tuple(spa_in_memory(centres, count).tolist())
    distance = _farthest(centres, chosen)
    while True:
        worst = int(WeightSolver(centres[list(chosen)]).solve(centres)[1].argmax())
        swaps = ((*chosen[:k], worst, *chosen[k + 1 :]) for k in range(count))
        best = min((_farthest(centres, swap), swap) for swap in swaps)
        if best[0] >= distance:
            return distance, centres[list(chosen)]
        distance, chosen = best


def hunt_svs(problem: Problem) -> Hunt:
    """As published, L is from K + 1 to 3K, where the vertices move least for their misfit."""
    sketch, k = problem.sketch, problem.n_vertices
    points, back, order = standard_form(sketch.rows.values, sketch.mass)
    mass, trials, previous = sketch.mass[order], [], None

    def searched(size: int) -> tuple[float, Floats] | None:
        labels = cluster(points, mass, size, restarts=_RESTARTS, seed=problem.settings.seed)
        centres = group_means(points, mass, labels)[0]
        return search(centres, k) if len(centres) >= k else None

    sizes = range(k, 3 * k + 1)
    for size, found in zip(sizes, parallel_map(searched, sizes), strict=True):
        if found is None:
            continue
        distance, corners = found
        gaps = cdist(corners, corners if previous is None else previous)
        moved = np.inf if previous is None else gaps[linear_sum_assignment(gaps)].max()
        trials.append((moved / (1 + distance), -size, corners))
        previous = corners
    _, size, corners = min(trials, key=lambda trial: trial[:2])
    return Hunt(
        problem.plane.lift(corners * back),
        in_plane=True,
        sketched=len(sketch) < problem.n_used,
        choices={"n_centres": -size},
    )
