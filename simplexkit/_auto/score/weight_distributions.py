"""The distributions that the likelihood allows the weights, as the density kernel takes them.

One is either Dirichlet, or uniform on a face of the simplex whose size is random. Both are a
product over the weights of ``zero_mass * delta(w) + w ** (alpha - 1)``; see `_kernels.density`.
"""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
from scipy.special import gammaln, logsumexp

from ..._base.types import Bools, Floats, Ints
from ..._kernels import density_twin  # noqa: F401  (names the twin of log_densities)
from ..._kernels.density import ALPHAS, cumulant_table, log_densities

_SYMMETRIC_ALPHAS = (1.0, 0.125, 0.5, 2.0, 4.0, 8.0)  # uniform first, then sparse to central
_FACE_SIZES = (0.25, 0.45, 0.8)  # the share of the other vertices that a typical point also holds
_EMPTY = np.empty(0)


@dataclass(frozen=True)
class WeightDistributions:
    """Several distributions. Each field has an entry for each."""

    alpha_index: Ints  # for each vertex, a position in `ALPHAS`
    zero_mass: Floats
    tilt: Floats  # changes no density, but keeps each step of the kernel near to Gaussian
    log_normaliser: Floats
    variance_factor: Floats  # multiplies the noise's variance

    @classmethod
    def dirichlet(cls, alphas: Floats) -> WeightDistributions:
        index = np.abs(np.log(alphas[..., None] / ALPHAS)).argmin(axis=-1)
        total, ones = ALPHAS[index].sum(axis=1), np.ones(len(alphas))
        return cls(
            index, 0 * ones, total, gammaln(total) - gammaln(ALPHAS[index]).sum(axis=1), ones
        )

    @classmethod
    def on_faces(cls, k: int) -> WeightDistributions:
        """Uniform on a face whose size is random."""
        typical, size = 1 + (k - 1) * np.array(_FACE_SIZES), np.arange(1, k + 1)
        typical[0] = min(typical[0], 2)  # edges are always allowed
        zero_mass = (typical - 0.5) * np.maximum(typical - 1, 0.5) / (k - typical + 0.5)
        volumes = gammaln(k + 1) - gammaln(size + 1) - gammaln(k - size + 1) - gammaln(size)
        return replace(
            cls.dirichlet(np.ones((len(typical), k))),
            zero_mass=zero_mass,
            tilt=(np.sqrt(1 + 4 * zero_mass * k) - 1) / (2 * zero_mass),  # weights then sum to one
            log_normaliser=-logsumexp(volumes + np.log(zero_mass)[:, None] * (k - size), axis=1),
        )

    @classmethod
    def symmetric(cls, k: int) -> WeightDistributions:
        """Those that treat the vertices alike. The uniform one comes first."""
        return cls.dirichlet(np.outer(_SYMMETRIC_ALPHAS, np.ones(k))) + cls.on_faces(k)

    def __len__(self) -> int:
        return len(self.tilt)

    def _arrays(self) -> list[Floats]:
        return [getattr(self, field.name) for field in fields(self)]

    def __add__(self, other: WeightDistributions) -> WeightDistributions:
        pairs = zip(self._arrays(), other._arrays(), strict=True)
        return WeightDistributions(*map(np.concatenate, pairs))

    def take(self, keep: Bools | list[int]) -> WeightDistributions:
        return WeightDistributions(*(array[keep] for array in self._arrays()))

    def with_noise_times(self, factors: Floats) -> WeightDistributions:
        return replace(self, variance_factor=factors**2)

    @cached_property
    def _limiting_bias(self) -> Floats:
        """By how much the kernel overstates each log density under endless noise."""
        k, variance = self.alpha_index.shape[1], 1e4
        centre = np.full((1, k), 1 / k)
        logs = self.log_densities(centre, np.eye(k) - 1 / k, variance / np.ones(1), 0.0)[0][0]
        exact = np.log(k) / 2 - (k - 1) / 2 * np.log(2 * np.pi * variance * self.variance_factor)
        bias: Floats = np.maximum(logs - exact, 0)
        return bias

    def bias_correction(self, weight_noise: float) -> tuple[Floats, Floats]:
        """What to add to each log density, and its derivative in the log of ``weight_noise``.

        That is the noise's variance, summed over the weights. The bias sets in as it passes the
        distribution's own variance.
        """
        ratio = (self.tilt * self.variance_factor * weight_noise) ** 2
        onset, slope = ratio / (1 + ratio), 2 * ratio / (1 + ratio) ** 2
        # Once noise spans the simplex, a sparse distribution cannot be recognised, nor computed.
        sparse = (ALPHAS[self.alpha_index].min(axis=1) < 1) | (self.zero_mass > 0)
        penalty = sparse * weight_noise**3 / (1 + weight_noise**3)
        bias = self._limiting_bias
        return -bias * onset - penalty, -bias * slope - 3 * penalty * (1 - penalty)

    def log_densities(
        self,
        weights: Floats,
        covariance: Floats,
        variances: Floats,
        offsets: Floats | float,
        others: Floats = _EMPTY,
        mass: Floats = _EMPTY,
    ) -> tuple[Floats, Floats, Floats]:
        """The kernel's answer, with ``offsets`` added to the log densities."""
        terms = np.column_stack(
            [self.zero_mass, self.tilt, self.log_normaliser + offsets, self.variance_factor]
        )
        table = cumulant_table()
        return log_densities(
            weights, covariance, variances, self.alpha_index, terms, ALPHAS, table, others, mass
        )


def matched_alphas(weights: Floats, mass: Floats, weight_noise: Floats) -> Floats:
    """The Dirichlet with the mean and variance of these weights, less that of their noise."""
    share = mass / mass.sum()
    mean = np.maximum(share @ weights, ALPHAS[0])
    mean /= mean.sum()
    variance = (share @ (weights - share @ weights) ** 2).sum() - share @ weight_noise
    total = mean @ (1 - mean) / max(variance, np.finfo(float).eps) - 1
    least = min(_SYMMETRIC_ALPHAS) * len(mean) / 2
    alphas: Floats = mean * np.clip(total, least, ALPHAS[-1] / mean.max())
    return alphas
