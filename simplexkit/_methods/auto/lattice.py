"""Lattices on which a blurred simplex in a few dimensions is integrated almost exactly."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from ..._passes.weights import row_squares
from ..._types import Floats

_STEP = 1.0  # noise deviations; the trapezoid rule then errs by under 1e-8
LEAST_VARIANCE_SHARE = 0.5  # and by 1e-4 if the noise variance falls to this share of its start
_MARGIN, _REACH = 4.5, 5.0  # deviations beyond the vertices, and from the mean
_MAX_POINTS = 8192
_MAX_DIMENSION = 4  # beyond it no useful lattice is small enough


@dataclass(frozen=True)
class Lattice:
    points: Floats
    log_cell: float  # the log volume that each point stands for


def covering_lattice(
    vertices: Floats,
    mean_weights: Floats,
    signal: Floats,
    frame: Floats,
    variance: float,
    most: int,
) -> Lattice | None:
    """Fill an ellipsoid around the simplex; None if that takes more than ``most`` points.

    The mixtures' covariance has eigenvalues ``signal`` along the columns of ``frame``.
    """
    dimension, centre, spread = len(signal), mean_weights @ vertices, np.sqrt(signal + variance)
    noise = np.sqrt(variance) / spread
    reach = np.sqrt(row_squares((vertices - centre) @ frame / spread).max()) + _MARGIN * noise.max()
    radii = max(reach, _REACH) / (_STEP * noise)  # in steps
    log_size = np.log(np.sqrt(np.pi) * radii).sum() - gammaln(dimension / 2 + 1)
    if dimension > _MAX_DIMENSION or log_size > np.log(min(most, _MAX_POINTS)):
        return None
    half = radii.astype(int)
    steps = np.indices(2 * half + 1).reshape(dimension, -1).T - half
    spacing = _STEP * np.sqrt(variance)
    inside = steps[row_squares(steps / radii) <= 1]
    return Lattice(centre + spacing * inside @ frame.T, dimension * float(np.log(spacing)))
