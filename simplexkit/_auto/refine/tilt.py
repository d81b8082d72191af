"""The plane of the signal, where the principal plane is not that: instrumental variables.

Each column is regressed on the signal's coordinates. If the noise is even, the noisy coordinates
serve as instruments, once their noise is allowed for; this mends a plane that came from a sample.
If the noise is correlated, it tilts the principal plane however many rows there are. Products of
two coordinates then serve, because they are uncorrelated with any symmetric noise.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._base.arrays import with_ones
from ..._base.types import Floats
from ..._stats.monomials import monomials
from .row_moments import MomentPass, RowSums


@dataclass(frozen=True)
class Displacement:
    """How far the vertices lie off the principal plane, in its units."""

    offsets: Floats | float = 0.0
    variance: float = 0.0  # summed over them


def instruments(points: Floats, mass: Floats, *, noise_is_even: bool) -> Floats:
    """One for each coordinate, and a constant, as coefficients of the monomials of degree two."""
    basis = monomials(points.shape[1] + 1, 2)
    usable = (basis.exponents[:, -1] != 1) | noise_is_even
    root, coefficients = np.sqrt(mass)[:, None], np.zeros((len(basis), basis.n_variables))
    values = basis.of(with_ones(points))[usable].T
    coefficients[usable] = np.linalg.lstsq(root * values, root * with_ones(points))[0]
    return coefficients


def displacement(
    vertices: Floats, sums: RowSums, step: MomentPass, noise: Floats, *, noise_is_even: bool
) -> Displacement:
    """``noise`` is its variance along each coordinate. What may be chance is shrunk away."""
    k, directions = len(vertices), step.plane.axes.directions[: step.plane.dimension]
    own, with_points, with_rows = np.split(sums.instrumented / sums.mass, [k, 2 * k], axis=1)
    with_residuals = with_rows - with_points[:, :-1] * step.units @ directions
    with_signal = with_points - np.diag(np.r_[noise, 0]) * noise_is_even
    leverage = with_ones(vertices) @ np.linalg.inv(with_signal)
    offsets = leverage @ with_residuals
    variance = np.sum(leverage @ own * leverage) * sums.off_plane / sums.mass / sums.n_rows
    # Noise can turn an axis by no more than about its share of that axis's variance.
    most = np.sum((vertices * step.units) ** 2 * noise**2) if not noise_is_even else np.inf
    real = np.clip(np.sum(offsets**2) - variance, 0, most)
    trust = real / (real + variance) if real else 0.0
    return Displacement(trust * offsets, float(trust * variance))
