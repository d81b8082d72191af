"""The reading from the corners: each vertex is the middle of a clump of nearly pure points."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._cone import unit_rows
from ..._kernels.least_squares import solve_rows
from ..._kmeans import cluster, group_means
from ..._passes.weights import WeightSolver, row_squares
from ..._types import Floats
from ..spa import spa_in_memory

N_AXES = 25  # that the clumps are told apart in; later ones hold little but noise
_CENTRES = 60  # several for each clump, so that one lies in its middle
_POINTS_PER_CENTRE = 3
_CANDIDATES = 8  # tried for each place, by misfit and again by weighted misfit
_MAX_SWEEPS = 5
_PURITY = 0.85  # of a clump's members
_LEAST_MEMBERS = 3
_TIP = 0.3  # of the weight: what a point may have elsewhere and still be in a corner
_CLUMPED = 0.4  # even mixtures of three or more put a quarter there, at most


@dataclass(frozen=True)
class Centres:
    """Local centres, among which the corners are sought. On a ``cone``, only directions count."""

    points: Floats
    say: Floats
    cone: bool

    @classmethod
    def of(cls, points: Floats, mass: Floats, n_vertices: int, *, cone: bool) -> Centres:
        count = max(
            min(_CENTRES, len(points) // _POINTS_PER_CENTRE), _POINTS_PER_CENTRE * n_vertices
        )
        centres, totals = group_means(points, mass, cluster(points, mass, count))
        # The root gives a small clump a say without letting a stray point decide.
        say = np.sqrt(totals * (np.sqrt(row_squares(centres)) if cone else 1))
        return cls(unit_rows(centres) if cone else centres, say / say.sum(), cone)

    def distances(self, chosen: list[int]) -> Floats:
        """From each centre to the simplex, or the cone, of those chosen."""
        corners = self.points[chosen]
        gram, targets = corners @ corners.T, self.points @ corners.T
        lift = 0.0 if self.cone else gram.diagonal().max() + 1
        weights = solve_rows(gram + lift, targets, np.zeros_like(targets), not self.cone)[0]
        distances: Floats = np.sqrt(row_squares(weights @ corners - self.points))
        return distances

    def completed(self, others: list[int]) -> tuple[float, int]:
        """The best centre to add, among those explained worst, and the misfit then."""
        left = self.distances(others)
        worst = [
            np.argsort(-score, kind="stable")[:_CANDIDATES] for score in (left, left * self.say)
        ]
        return min(
            (float(self.say @ self.distances([*others, j])), int(j)) for j in np.unique(worst)
        )

    def improved(self, chosen: list[int], sweeps: int = _MAX_SWEEPS) -> tuple[float, list[int]]:
        """Swap centres in and out while the weighted distance falls."""
        misfit, place, unchanged = float(self.say @ self.distances(chosen)), 0, 0
        while unchanged < len(chosen) and place < sweeps * len(chosen):
            trial, entering = self.completed(chosen[1:])
            better = trial < misfit * (1 - 1e-9)
            chosen = [*chosen[1:], entering if better else chosen[0]]
            misfit, unchanged, place = min(misfit, trial), 1 if better else unchanged + 1, place + 1
        return misfit, chosen

    def search(self, n_vertices: int) -> Floats:
        start = spa_in_memory(self.points, n_vertices, centre=not self.cone)
        return self.points[self.improved(start.tolist())[1]]


def shares_of(points: Floats, corners: Floats, *, cone: bool) -> Floats:
    shares = WeightSolver(corners, sum_to_one=not cone).solve(points)[0]
    shares /= np.maximum(shares.sum(axis=1, keepdims=True), np.finfo(float).tiny)
    return shares


def are_clumps(shares: Floats, mass: Floats) -> bool:
    """Whether the inner half of each corner's tip holds about as many points as the outer half."""
    impurity = 1 - shares.max(axis=1)
    return bool(mass @ (impurity < _TIP / 2) > _CLUMPED * (mass @ (impurity < _TIP)))


def members(shares: Floats, mass: Floats) -> Floats:
    """(K, n) averaging weights over each corner's nearly pure points."""
    purest = np.sort(shares, axis=0)[
        -max(1, min(_LEAST_MEMBERS, len(shares) // shares.shape[1] // 10))
    ]
    averaging: Floats = (shares >= np.minimum(_PURITY, purest)).T * mass
    averaging /= averaging.sum(axis=1, keepdims=True)
    return averaging
