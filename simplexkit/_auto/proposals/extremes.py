"""The K points that span the largest simplex, as in N-FINDR: exact where there is no noise."""

import numpy as np

from ..._base.types import Floats
from ..._methods.problem import Hunt, Settings
from ..._methods.spa import spa_in_memory
from ..prepare.projections import Projection


def largest_simplex(points: Floats) -> Floats:
    k = points.shape[1] + 1
    lifted, picks = np.column_stack([points, np.ones(len(points))]), spa_in_memory(points, k)
    for _ in range(k * k):
        # Putting a point in a corner's place scales the volume by its weight on that corner.
        ratios = np.abs(lifted @ np.linalg.pinv(lifted[picks]))
        row, place = np.unravel_index(ratios.argmax(), ratios.shape)
        if np.isclose(ratios[row, place], 1):
            break
        picks[place] = row
    return points[picks]


def propose(projection: Projection, settings: Settings) -> Hunt:
    """Isolated points take part: they may be the only pure ones."""
    return Hunt(largest_simplex(np.vstack([projection.points, projection.isolated])))
