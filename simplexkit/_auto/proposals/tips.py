"""The middle of the points at each tip of the cloud, as in smoothed SPA."""

import numpy as np

from ..._base.types import Floats
from ..._methods.problem import Hunt, Settings
from ..._methods.smoothed_spa import usual_group_size
from ..prepare.projections import Projection
from .extremes import largest_simplex


def tips(projection: Projection) -> Floats:
    points, k = projection.points, projection.n_vertices
    size = max(1, min(usual_group_size(len(points)), len(points) // k))
    vertices = largest_simplex(points)
    for _ in range(2):  # the first directions are those of single, noisy points
        weights = points @ np.linalg.pinv(np.column_stack([vertices, np.ones(k)]))[:-1]
        purest = np.argpartition(-weights, size - 1, axis=0)[:size]
        vertices = np.median(points[purest], axis=0)
    return vertices


def propose(projection: Projection, settings: Settings) -> Hunt:
    return Hunt(tips(projection))
