"""The pipeline of method="auto" for graphs."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from simplexkit import barycentric
from simplexkit.extend import Floats, Found, VertexStep, unit_rows

from ..._shared.count_cloud import CountCloud, count_cloud
from ..._shared.eigen import ROUGH, SplitMatrix, check_spectrum, leading_eigenpairs, scale_rows
from .model import Communities

# In a mostly assortative graph, a negative eigenvalue no larger than a positive one is the
# likelier to be noise. It must win by about twice this share.
_HANDICAP = 0.1


def _votes(adjacency: sp.csr_array, count: int) -> Floats:
    """Each node's direction in the regularised spectrum, as a vote of length one.

    Adding the mean degree keeps hubs and dangling chains from taking eigenvectors for themselves.
    """
    matrix, degree = SplitMatrix(adjacency), adjacency.sum(axis=1)
    scale = 1 / np.sqrt(degree + degree.mean())

    def eigenpairs(shift: float) -> tuple[Floats, Floats]:
        def times(x: Floats) -> Floats:
            product = scale_rows(scale, matrix @ scale_rows(scale, x))
            return product + shift * x if shift else product

        values, vectors = leading_eigenpairs(times, len(scale), count, tolerance=ROUGH)
        return values - shift, vectors

    values, vectors = eigenpairs(0.0)
    weakest = np.abs(values).min()
    assortative = np.sum(values[1:] > 0) > np.sum(values < 0)
    if assortative and (np.abs(values[values < 0]) < (1 + 2 * _HANDICAP) * weakest).any():
        values, vectors = eigenpairs(_HANDICAP * weakest)
    check_spectrum(values, "adjacency matrix", "communities")
    return unit_rows(vectors * np.abs(values))


@dataclass(frozen=True)
class _Placing:
    votes: Floats
    fitted: CountCloud
    found: Found

    def __call__(self, edges: sp.csr_array) -> tuple[Floats, Floats]:
        cloud, found = count_cloud(edges, self.votes, self.fitted), self.found
        assert found.outcome is not None
        weights, hunted = np.empty_like(cloud.totals), cloud.hunted
        if hunted.any():
            denoised = found.outcome.denoise(cloud.points[hunted], cloud.precision[hunted])
            weights[hunted] = barycentric(denoised, found.vertices)
        # The few rows that point away from the cone go to its nearest face.
        corners = cloud.section.lift(found.vertices)
        weights[~hunted] = barycentric(unit_rows(cloud.totals[~hunted]), unit_rows(corners))
        return weights, np.maximum(cloud.totals @ cloud.section.normal, 0)


def refined_score(adjacency: sp.csr_array, count: int, step: VertexStep) -> Communities:
    votes = _votes(adjacency, count)
    cloud = count_cloud(adjacency, votes)
    found = step.with_defaults(noise=cloud.noise).run(cloud.rows, count)
    corners = cloud.section.lift(found.vertices)
    affinity = corners @ np.linalg.pinv(votes.T @ cloud.totals) @ corners.T
    return Communities(_Placing(votes, cloud, found), (affinity + affinity.T) / 2, found)
