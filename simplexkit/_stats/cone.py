"""Points that are mixtures times an unknown positive scale lie in a cone, not a simplex.

Dividing each by a linear "height" puts them on a hyperplane, where the cone's edges are vertices.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space

from .._base.arrays import row_squares
from .._base.types import Floats
from .kmeans import cluster, group_means

_CLUSTERED_ROWS = 5000  # plenty to place a hyperplane
_RESTARTS = 4  # enough that two clusters are rarely merged in the best of them
_RIDGE = 0.01  # cluster directions closer than about its root cannot tilt the hyperplane apart


def unit_rows(values: Floats) -> Floats:
    """Each row scaled to length one; a row of zeros stays so."""
    lengths = np.sqrt(row_squares(values))
    unit: Floats = values / np.where(lengths > 0, lengths, 1.0)[:, None]
    return unit


@dataclass(frozen=True)
class Section:
    """The hyperplane of height one, in a K-dimensional cone."""

    normal: Floats  # a row's height is its product with this
    axes: Floats  # (K, K - 1), orthonormal, within the hyperplane

    @classmethod
    def through_clusters(cls, rows: Floats, weight: Floats) -> "Section":
        """Cut so that every cluster of directions is about as far from the apex.

        Angular noise is then alike at every vertex, however unequal the clusters' sizes.
        """
        sample = np.argsort(-weight, kind="stable")[:: max(1, len(rows) // _CLUSTERED_ROWS)]
        directions, mass = unit_rows(rows[sample]), weight[sample] + np.finfo(float).tiny
        groups = cluster(directions, mass, rows.shape[1], restarts=_RESTARTS)
        centres = unit_rows(group_means(directions, mass, groups)[0])
        count = len(centres)
        normal = (
            np.linalg.solve(centres @ centres.T + _RIDGE * np.eye(count), np.ones(count)) @ centres
        )
        return cls(normal, null_space(normal[None]))

    def lift(self, points: Floats) -> Floats:
        lifted: Floats = points @ self.axes.T + self.normal / (self.normal @ self.normal)
        return lifted
