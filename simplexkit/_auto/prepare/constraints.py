"""What every answer must keep to: no impossible value, and the vertices that the user knows."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from ..._base.types import Floats
from ..._methods.problem import Settings
from ..._weights.solver import WeightSolver
from .inliers import Inliers


@dataclass(frozen=True)
class Constraints:
    floor: Floats  # how low a vertex can be in each column
    known: Floats | None

    @classmethod
    def of(cls, inliers: Inliers, settings: Settings) -> Constraints:
        """A vertex is not negative where the data cannot be."""
        least = inliers.sample.rows.values.min(axis=0)
        if settings.spectra or least.min() >= 0:
            return cls(least.clip(max=0), settings.known_vertices)
        return cls(np.where(least == 0, 0, -np.inf), settings.known_vertices)

    def applied(self, vertices: Floats, scale: Floats) -> Floats:
        """Each known vertex takes the place of the one that it is most made of, and comes first."""
        vertices = np.maximum(vertices, self.floor)
        if self.known is None:
            return vertices
        distances = cdist(self.known / scale, vertices / scale)
        weights = WeightSolver(vertices / scale, sum_to_one=False).solve(self.known / scale)[0]
        weights /= weights.sum(axis=1, keepdims=True) + np.finfo(float).tiny
        replaced = linear_sum_assignment(distances / (distances.max() or 1) - weights)[1]
        return np.vstack([self.known, np.delete(vertices, replaced, axis=0)])
