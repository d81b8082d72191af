"""A method: take, each time, the point farthest from those taken."""

import numpy as np
from scipy.spatial.distance import cdist

from simplexkit.extend import Hunt, Problem


def hunt_farthest(problem: Problem) -> Hunt:
    taken = np.zeros((1, problem.plane.dimension))  # the centre
    for _ in range(problem.n_vertices):
        best = problem.projected.top(lambda block, far=taken: cdist(block.values, far).min(axis=1))
        taken = np.vstack([taken, best.values])
    return Hunt(problem.plane.lift(taken[1:]), in_plane=True)
