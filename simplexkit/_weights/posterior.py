"""The best estimate of a point without its noise, once the vertices are known."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .._base.arrays import row_squares
from .._base.types import Floats
from .solver import WeightSolver

_ROUNDS, _ROWS = 15, 3000  # enough to learn K + 1 shares


def _pull(chances: Floats) -> Floats:
    pull: Floats = np.minimum(2 * chances[:, :-1], 1) ** 2
    return pull


@dataclass(frozen=True)
class NoiseModel:
    """A point is pure, or else mixed, with a Gaussian law that has the spread of even mixtures."""

    solver: WeightSolver
    scale: Floats
    noise: float  # of a row of weight one
    shares: Floats  # of each vertex's pure points, and of the mixed ones

    @classmethod
    def fit(
        cls,
        vertices: Floats,
        scale: Floats,
        noise: float,
        points: Floats,
        weight: Floats,
        count: Floats,
    ) -> NoiseModel:
        """Learn the shares from points of given ``weight``, each of which stands for ``count``."""
        model = cls(WeightSolver(vertices / scale), scale, noise, np.ones(len(vertices) + 1))
        few = slice(0, None, 1 + len(points) // _ROWS)
        densities, shares = model._look(points[few], weight[few])[0], model.shares
        for _ in range(_ROUNDS):
            shares = shares * (count[few] / (densities @ shares) @ densities) + 1
        return replace(model, shares=shares)

    def _look(self, values: Floats, weight: Floats) -> tuple[Floats, Floats]:
        """Each point's chance of being of each kind, and its mean if it is mixed."""
        corners, k = self.solver.corners, len(self.solver.corners)
        signal = row_squares(corners.T) / (k * (k + 1))
        along = (values / self.scale - self.solver.origin) @ self.solver.axes.T
        variance = (self.noise**2 / np.maximum(weight, 1e-100))[:, None]
        squares = row_squares(along)[:, None] - 2 * along @ corners.T + row_squares(corners)
        pure = squares / variance + (k - 1) * np.log(variance)
        mixed = (along**2 / (signal + variance) + np.log(signal + variance)).sum(axis=1)
        logs = np.log(self.shares) - np.column_stack([pure, mixed]) / 2
        chances = np.exp(logs - logs.max(axis=1, keepdims=True))
        return chances / chances.sum(axis=1, keepdims=True), along * signal / (signal + variance)

    def pull(self, values: Floats, weight: Floats) -> Floats:
        """How far towards each vertex each point belongs, from 0 to 1.

        A point that is more likely pure than not has its vertex as its median.
        """
        return _pull(self._look(values, weight)[0])

    def denoise(self, values: Floats, weight: Floats | None) -> Floats:
        chances, mixed = self._look(values, np.ones(len(values)) if weight is None else weight)
        pull = _pull(chances)
        nearest = self.solver.corners[pull.argmax(axis=1)]
        along = mixed + pull.max(axis=1, keepdims=True) * (nearest - mixed)
        denoised: Floats = (self.solver.origin + along @ self.solver.axes) * self.scale
        return denoised
