"""The middle of the points at each tip of the cloud, as in smoothed SPA."""

import numpy as np

from ..._methods.problem import Hunt, Settings
from ..._methods.smoothed_spa import usual_group_size
from ..._types import Floats
from ..views import View
from .extremes import largest_simplex


def tips(view: View) -> Floats:
    points, k = view.points, view.n_vertices
    size = max(1, min(usual_group_size(len(points)), len(points) // k))
    vertices = largest_simplex(points)
    for _ in range(2):  # the first directions are those of single, noisy points
        weights = points @ np.linalg.pinv(np.column_stack([vertices, np.ones(k)]))[:-1]
        purest = np.argpartition(-weights, size - 1, axis=0)[:size]
        vertices = np.median(points[purest], axis=0)
    return vertices


def propose(view: View, settings: Settings) -> Hunt:
    return Hunt(tips(view))
