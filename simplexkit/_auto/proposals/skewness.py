"""Where points seldom come near a face, their skewness still tells where the vertices are.

This is the method of moments for even Dirichlet weights, by the tensor power method.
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


def propose(projection: Projection, settings: Settings) -> Hunt | None:
    k, share = (
        projection.n_vertices,
        projection.sample.inflation / projection.sample.inflation.sum(),
    )
    # An even law on a line has no skewness, and that of heavy tails is the noise's.
    if k == 2 or projection.row_noise:
        return None
    total = share @ projection.points**2
    # An axis that seems to be all noise keeps a tenth of its variance, so that it has a width.
    colour = np.sqrt(np.maximum(total - projection.least_noise**2, total / 10))
    white, regular = projection.points / colour, _regular(tips(projection) / colour)
    for _ in range(_MAX_STEPS):
        pull = (((white @ regular.T) ** 2).T * share) @ white
        # Undamped, the step overshoots by 2 / (K - 2) of the way.
        strength = np.sum(pull * regular) / (k - 1)
        previous, regular = regular, _regular(pull + 2 / (k - 2) * strength * regular)
        if np.abs(regular - previous).mean() < _SETTLED:
            break
    along = white @ regular.T
    skewness = np.mean(share @ (along * along * along)) * (k / (k - 1)) ** 1.5
    sums = k * _CONCENTRATIONS
    expected = 2 * (k - 2) * np.sqrt((sums + 1) / (k - 1)) / (sums + 2)
    concentration = np.interp(-skewness, -expected, _CONCENTRATIONS)
    return Hunt(np.sqrt(k * (k * concentration + 1)) * regular * colour)
