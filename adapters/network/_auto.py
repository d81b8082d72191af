"""The pipeline of method="auto" for graphs."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from simplexkit._cone import unit_rows
from simplexkit._types import Floats
from simplexkit._weights import barycentric
from simplexkit.diagnostics import revised

from .._counts import check_spectrum, count_cloud
from .._eigen import ROUGH, SplitMatrix, leading_eigenpairs, scale_rows
from .._hunting import VertexStep
from ._score import Communities, communities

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


def refined_score(adjacency: sp.csr_array, count: int, step: VertexStep) -> Communities:
    votes = _votes(adjacency, count)
    cloud = count_cloud(adjacency, votes)
    step = step.with_defaults(noise=cloud.noise)
    found, hunted = step.run(cloud.rows, count), cloud.hunted
    assert found.hunter is not None
    assert found.diagnostics is not None
    corners = cloud.section.lift(found.vertices)
    weights, height = np.empty_like(votes), cloud.totals @ cloud.section.normal
    denoised = found.hunter.denoise(cloud.points[hunted], sample_weight=cloud.precision[hunted])
    weights[hunted] = barycentric(denoised, found.vertices)
    # The few rows that point away from the cone go to its nearest face.
    weights[~hunted] = barycentric(unit_rows(cloud.totals[~hunted]), unit_rows(corners))
    affinity = corners @ np.linalg.pinv(votes.T @ cloud.totals) @ corners.T
    uncertainty = step.uncertainty(cloud.rows, found)
    found = replace(found, diagnostics=revised(found.diagnostics, weights))
    return communities(
        weights, np.maximum(height, 0), (affinity + affinity.T) / 2, found, uncertainty
    )
