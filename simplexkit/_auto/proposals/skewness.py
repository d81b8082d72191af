"""Where points seldom come near a face, their skewness still tells where the vertices are.

This is the method of moments for symmetric Dirichlet weights, by the tensor power method.
"""

from __future__ import annotations

import numpy as np

from ..._base.types import Floats
from ..._methods.problem import Hunt, Settings
from ..prepare.projections import Projection
from .tips import tips

_MAX_STEPS, _SETTLED = 50, 1e-5  # and a turn of the simplex that ends them
_CONCENTRATIONS = np.geomspace(0.05, 8, 400)  # beyond these the cloud is as good as Gaussian


def _regular(corners: Floats) -> Floats:
    left, _, right = np.linalg.svd(corners - corners.mean(axis=0), full_matrices=False)
    regular: Floats = left @ right
    return regular


def _contracted(third: Floats, corners: Floats) -> Floats:
    """For each corner, the mean of the points times their squared product with it."""
    contracted: Floats = np.einsum("abk,kb->ka", third @ corners.T, corners)
    return contracted


def skewness_directions(third: Floats, start: Floats) -> Floats:
    """The regular simplex along whose corners the whitened ``third`` moments are largest."""
    k, regular = len(start), _regular(start)
    for _ in range(_MAX_STEPS):
        pull = _contracted(third, regular)
        # Undamped, the step overshoots by 2 / (K - 2) of the way.
        strength = abs(np.sum(pull * regular)) / (k - 1)
        previous, regular = regular, _regular(pull + 2 / (k - 2) * strength * regular)
        if np.abs(regular - previous).mean() < _SETTLED:
            break
    return regular


def propose(projection: Projection, settings: Settings) -> Hunt | None:
    k, share = (
        projection.n_vertices,
        projection.sample.inflation / projection.sample.inflation.sum(),
    )
    # Symmetric weights on a line have no skewness, and that of heavy tails is the noise's.
    if k == 2 or projection.row_noise:
        return None
    total = share @ projection.points**2
    # An axis that seems to be all noise keeps a tenth of its variance, so that it has a width.
    colour = np.sqrt(np.maximum(total - projection.least_noise**2, total / 10))
    white = projection.points / colour
    third = np.array([(white.T * (share * column)) @ white for column in white.T])
    regular = skewness_directions(third, tips(projection) / colour)
    skewness = np.sum(_contracted(third, regular) * regular) / k * (k / (k - 1)) ** 1.5
    sums = k * _CONCENTRATIONS
    expected = 2 * (k - 2) * np.sqrt((sums + 1) / (k - 1)) / (sums + 2)
    concentration = np.interp(-skewness, -expected, _CONCENTRATIONS)
    return Hunt(np.sqrt(k * (k * concentration + 1)) * regular * colour)
