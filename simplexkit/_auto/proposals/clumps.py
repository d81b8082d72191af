"""Each vertex is the middle of a clump of nearly pure points, which need not lie in one plane."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._base.arrays import round_to_float32, row_squares
from ..._base.types import Floats
from ..._kernels.least_squares import solve_groups
from ..._methods.problem import Hunt
from ..._methods.spa import spa_in_memory
from ..._rows.projection import standard_form
from ..._rows.sketch import Sketch
from ..._stats.cone import unit_rows
from ..._stats.kmeans import cluster, group_means
from ..._weights.solver import WeightSolver
from ..prepare.axes import Axes

_AXES = 25  # that the clumps are told apart in; later ones hold little but noise
_CENTRES = 60  # several for each clump, so that one lies in its middle
_POINTS_PER_CENTRE = 3
_FITTED_PER_CENTRE = 50  # points that place a centre to a seventh of their spread
_CANDIDATES = 8  # tried for each place, by misfit and again by weighted misfit
_MAX_SWEEPS = 5
_PURITY = 0.85  # of a clump's members


def n_centres(n_points: int, n_vertices: int, most: int = _CENTRES) -> int:
    return max(min(most, n_points // _POINTS_PER_CENTRE), _POINTS_PER_CENTRE * n_vertices)


@dataclass(frozen=True)
class Centres:
    """Local centres, among which the corners are sought. On a ``cone``, only directions count."""

    points: Floats
    mass: Floats
    cone: bool

    @classmethod
    def of(cls, points: Floats, mass: Floats, n_vertices: int, *, cone: bool) -> Centres:
        count = n_centres(len(points), n_vertices)
        labels = cluster(points, mass, count, n_fitted=_FITTED_PER_CENTRE * count)
        return cls.of_groups(*group_means(points, mass, labels), cone=cone)

    @classmethod
    def of_groups(cls, centres: Floats, totals: Floats, *, cone: bool) -> Centres:
        # The root gives a small clump a say without letting a stray point decide.
        mass = np.sqrt(totals * (np.sqrt(row_squares(centres)) if cone else 1))
        return cls(unit_rows(centres) if cone else centres, mass / mass.sum(), cone)

    def distances(self, choices: list[list[int]]) -> Floats:
        """A row for each choice of centres: from every centre to their simplex, or their cone."""
        corners = self.points[choices]
        across = corners.transpose(0, 2, 1)
        grams, targets = corners @ across, self.points @ across
        if not self.cone:
            grams += grams.max(axis=(1, 2), keepdims=True) + 1
        misfits = solve_groups(grams, targets, not self.cone) @ corners - self.points
        distances: Floats = np.sqrt(np.einsum("ijk,ijk->ij", misfits, misfits))
        return distances

    def completed(self, others: list[int]) -> tuple[float, int]:
        """The best centre to add, among those explained worst, and the misfit then."""
        left = self.distances([others])[0]
        worst = [
            np.argsort(-score, kind="stable")[:_CANDIDATES] for score in (left, left * self.mass)
        ]
        tried = np.unique(worst).tolist()
        misfits = self.distances([[*others, j] for j in tried]) @ self.mass
        return float(misfits.min()), tried[misfits.argmin()]

    def improved(self, chosen: list[int], sweeps: int = _MAX_SWEEPS) -> tuple[float, list[int]]:
        """Swap centres in and out while the weighted distance falls."""
        misfit, place, unchanged = float(self.mass @ self.distances([chosen])[0]), 0, 0
        while unchanged < len(chosen) and place < sweeps * len(chosen):
            trial, entering = self.completed(chosen[1:])
            better = trial < misfit * (1 - 1e-9)
            chosen = [*chosen[1:], entering if better else chosen[0]]
            misfit, unchanged, place = min(misfit, trial), 1 if better else unchanged + 1, place + 1
        return misfit, chosen

    def search(self, n_vertices: int) -> Floats:
        # On a cone they are all as long, so rounding would choose the first.
        outermost = int(np.argmin(self.points @ (self.mass @ self.points))) if self.cone else None
        start = spa_in_memory(self.points, n_vertices, first_ray=outermost)
        return self.points[self.improved(start.tolist())[1]]


def clump_space(sample: Sketch, axes: Axes, n_vertices: int) -> tuple[Floats, Sketch]:
    """The points in which clumps are sought, in standard form, and the sample in their order."""
    count = min(max(_AXES, n_vertices + 1), int(np.sum(axes.variances > 1e-12 * axes.variances[0])))
    points, _, order = standard_form(axes.project(sample.rows.values, count)[0], sample.mass)
    return points, sample.take(order)


def shares_of(corners: Floats, points: Floats, *, cone: bool) -> Floats:
    weights = WeightSolver(corners, sum_to_one=not cone).solve(points)[0]
    shares: Floats = weights / np.maximum(weights.sum(axis=1, keepdims=True), np.finfo(float).tiny)
    return shares


def propose(sample: Sketch, axes: Axes, n_vertices: int) -> Hunt:
    """In the input's units."""
    points, sample = clump_space(sample, axes, n_vertices)
    mass = round_to_float32(sample.mass / sample.mass.max())
    corners = Centres.of(points, mass, n_vertices, cone=False).search(n_vertices)
    weights = shares_of(corners, points, cone=False)
    fewest = max(1, min(_POINTS_PER_CENTRE, len(points) // len(corners) // 10))
    members = (weights >= np.minimum(_PURITY, np.sort(weights, axis=0)[-fewest])).T * mass
    return Hunt(members @ sample.rows.values / members.sum(axis=1, keepdims=True))
