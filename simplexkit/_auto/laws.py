"""The laws that the judge allows the weights: Dirichlet laws, and points on faces of any size."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import gammaln, logsumexp

from .._kernels import density_twin  # noqa: F401  (names the twin of log_densities)
from .._kernels.density import ALPHAS, cumulant_table, log_densities
from .._types import Bools, Floats, Ints

_EVEN = (1.0, 0.125, 0.5, 2.0, 4.0, 8.0)  # concentrations: uniform first, then sparse to central
_FACE_SIZES = (0.25, 0.45, 0.8)  # of the other vertices, that a typical point mixes with its first
_NOTHING = np.empty(0)


@dataclass(frozen=True)
class Laws:
    """Each is a row of ``positions`` in `ALPHAS`, and of ``terms``, as `log_densities` has them."""

    positions: Ints
    terms: Floats

    @classmethod
    def dirichlet(cls, alphas: Floats) -> Laws:
        positions = np.abs(np.log(alphas[..., None] / ALPHAS)).argmin(axis=-1)
        total, ones = ALPHAS[positions].sum(axis=1), np.ones(len(alphas))
        constant = gammaln(total) - gammaln(ALPHAS[positions]).sum(axis=1)
        return cls(positions, np.column_stack([0 * ones, total, constant, ones]))

    @classmethod
    def on_faces(cls, k: int) -> Laws:
        """Uniform on a face whose size is random."""
        typical, size = 1 + (k - 1) * np.array(_FACE_SIZES), np.arange(1, k + 1)
        typical[0] = min(typical[0], 2)  # edges are always allowed
        spike = (typical - 0.5) * np.maximum(typical - 1, 0.5) / (k - typical + 0.5)
        volumes = gammaln(k + 1) - gammaln(size + 1) - gammaln(k - size + 1) - gammaln(size)
        constant = -logsumexp(volumes + np.log(spike)[:, None] * (k - size), axis=1)
        tilt = (np.sqrt(1 + 4 * spike * k) - 1) / (2 * spike)  # the weights then sum to one
        uniform = cls.dirichlet(np.ones((len(spike), k)))
        return replace(uniform, terms=np.column_stack([spike, tilt, constant, np.ones(len(tilt))]))

    @classmethod
    def usual(cls, k: int) -> Laws:
        return cls.dirichlet(np.outer(_EVEN, np.ones(k))) + cls.on_faces(k)

    def __len__(self) -> int:
        return len(self.terms)

    def __add__(self, other: Laws) -> Laws:
        return Laws(np.r_[self.positions, other.positions], np.r_[self.terms, other.terms])

    def take(self, keep: Bools | list[int]) -> Laws:
        return Laws(self.positions[keep], self.terms[keep])

    def noisier(self, factors: Floats) -> Laws:
        return replace(self, terms=np.column_stack([self.terms[:, :3], factors**2]))

    @cached_property
    def _excess(self) -> Floats:
        """By how much filtering overstates each density under endless noise, where it is known."""
        k, variance = self.positions.shape[1], 1e4
        point = np.full((1, k), 1 / k), np.eye(k) - 1 / k, variance / np.ones(1)
        logs = log_densities(
            *point, self.positions, self.terms, ALPHAS, cumulant_table(), _NOTHING, _NOTHING
        )[0][0]
        exact = np.log(k) / 2 - (k - 1) / 2 * np.log(2 * np.pi * variance * self.terms[:, 3])
        excess: Floats = np.maximum(logs - exact, 0)
        return excess

    def correction(self, blur: float) -> tuple[Floats, Floats]:
        """What to add to each log density, and its slope in the log of ``blur``.

        That is the noise's variance in all the weights together. The excess sets in as it passes
        the law's own variance.
        """
        ratio = (self.terms[:, 1] * self.terms[:, 3] * blur) ** 2
        offsets, slopes = ratio / (1 + ratio), 2 * ratio / (1 + ratio) ** 2
        # Once noise spans the simplex, a sparse law cannot be told from others, nor be computed.
        sparse = (ALPHAS[self.positions].min(axis=1) < 1) | (self.terms[:, 0] > 0)
        loss = sparse * blur**3 / (1 + blur**3)
        return -self._excess * offsets - loss, -self._excess * slopes - 3 * loss * (1 - loss)

    def logs(
        self,
        weights: Floats,
        covariance: Floats,
        variances: Floats,
        offsets: Floats,
        others: Floats = _NOTHING,
        mass: Floats = _NOTHING,
    ) -> tuple[Floats, Floats, Floats]:
        """`log_densities`, with ``offsets`` added."""
        terms = self.terms + np.outer(offsets, [0, 0, 1, 0])
        table = cumulant_table()
        return log_densities(
            weights, covariance, variances, self.positions, terms, ALPHAS, table, others, mass
        )


def matched_alphas(weights: Floats, mass: Floats, blur: Floats) -> Floats:
    """The Dirichlet law with the mean and variance of weights to which noise has added ``blur``."""
    share = mass / mass.sum()
    mean = np.maximum(share @ weights, ALPHAS[0])
    mean /= mean.sum()
    variance = (share @ (weights - share @ weights) ** 2).sum() - share @ blur
    total = mean @ (1 - mean) / max(variance, np.finfo(float).eps) - 1
    alphas: Floats = mean * np.clip(total, min(_EVEN) * len(mean) / 2, ALPHAS[-1] / mean.max())
    return alphas
