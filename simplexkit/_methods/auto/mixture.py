"""The model behind method="auto", and its log-likelihood.

A point is pure (at a vertex), mixed (Dirichlet weights) or an outlier. The first two carry
Gaussian noise of variance ``exp(log_variance - exponent * log_precision)``.
"""

from collections import Counter
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import digamma, gammaln

from ..._kernels.likelihood import mixture_terms
from ..._passes.blocks import add
from ..._passes.threads import parallel_map
from ..._passes.weights import row_squares
from ..._types import Floats, Ints
from .lattice import Lattice, covering_lattice
from .tables import factor_tables

OUTLIER, MIXED = -2, -1  # positions among the components, after the K pure ones
_NEVER = -1e6  # a log density of nothing that keeps sums finite
_LEVEL_STEP = 0.7  # points whose log precision rounds alike share their matrices
_MAX_LEVEL = 3.5  # no point is trusted over about 30 times more, or less, than a typical one
_GROUP_WORK = 4_000_000  # rows times K**3 in one task, enough to outweigh its overhead
_GROUP_ROWS = 512, 6000
_PARALLEL_WORK = (
    15_000  # rows times K**1.5 in an average group; with fewer, threads wait on each other
)

# The mixed density is approximate, so its integral is not quite one, and a fit to many points
# would exploit that. In few dimensions the integral is computed on a lattice, and divided out.
# Otherwise: as noise swamps the simplex the error tends to a computable constant, and it grows
# like this power of the noise's share of the variance.
_BIAS_POWER = 4
# What error is left favours alpha < 1, so that must earn its place when noise is high.
_DOUBT_BELOW_ONE, _DOUBT_ABOVE_ONE = 0.2, 0.02
RARE = 0.05  # of the mean concentration


@dataclass(frozen=True)
class Mixture:
    """The parameters; also the shape of a gradient."""

    vertices: Floats
    log_alpha: Floats
    log_shares: Floats
    log_variance: float
    exponent: float

    @property
    def n_rare(self) -> int:
        """Vertices that hardly mix. Each leaves an axis to noise, but at no cost in accuracy."""
        alpha = np.exp(self.log_alpha)
        return int(np.sum(alpha < RARE * alpha.mean()))


@dataclass(frozen=True)
class Group:
    """Points of one noise level."""

    rows: Ints
    points: Floats
    mass: Floats
    log_precision: float
    log_outlier: Floats | None  # None for a lattice, on which only the mixed density counts


def group_points(points: Floats, mass: Floats, log_precision: Floats, spread: float) -> list[Group]:
    """Split by noise level. Outliers follow a Cauchy law whose squared scale is ``spread``."""
    dimension = points.shape[1]
    half = (dimension + 1) / 2
    log_outlier = gammaln(half) - gammaln(0.5) - dimension / 2 * np.log(np.pi * spread)
    log_outlier = log_outlier - half * np.log1p(row_squares(points) / spread)
    levels = np.round(np.clip(log_precision, -_MAX_LEVEL, _MAX_LEVEL) / _LEVEL_STEP) * _LEVEL_STEP
    step = int(np.clip(_GROUP_WORK // (dimension + 1) ** 3, *_GROUP_ROWS))
    groups = []
    for level in np.unique(levels):
        members = np.flatnonzero(levels == level)
        for rows in np.array_split(members, -(-len(members) // step)):
            groups.append(Group(rows, points[rows], mass[rows], level, log_outlier[rows]))
    return groups


@dataclass(frozen=True)
class _Sums:
    """A log-likelihood, and its derivatives in the quantities that `Density` derives."""

    log_likelihood: float
    counts: Floats
    log_constant: float
    vertices: Floats
    weight_mean: Floats
    weight_cov: Floats
    factors: Floats
    bias: float
    log_variance: float
    exponent: float

    def __add__(self, other: "_Sums") -> "_Sums":
        return _Sums(
            *(a + b for a, b in zip(vars(self).values(), vars(other).values(), strict=True))
        )

    def times(self, factor: float) -> "_Sums":
        return _Sums(*(factor * value for value in vars(self).values()))


class Density:
    """A `Mixture`, with everything derived from it that does not depend on the points."""

    def __init__(self, mixture: Mixture, n_rare: int = 0):
        """``n_rare`` is given, not derived, so that a climb can hold it fixed and stay smooth."""
        self.mixture, self.n_rare = mixture, n_rare
        alpha = self.alpha = np.exp(mixture.log_alpha)
        total = self.total = float(alpha.sum())
        # The Gaussian that has the Dirichlet's mean and covariance.
        mean = self.mean = alpha / total
        self.cov = (np.diag(mean) - np.outer(mean, mean)) / (total + 1)
        tau = (total + 1) / mean
        self.factors = alpha, tau, 2 * total, factor_tables(alpha)
        self.log_constant = (
            1.5 * total
            - 0.5
            + 0.5 * (np.log(2 * np.pi / tau).sum() - np.log(2 * np.pi / (total + 1)))
            + gammaln(total)
            - gammaln(alpha).sum()
        )
        self.cross = self.cov @ mixture.vertices
        signal, self.frame = np.linalg.eigh(mixture.vertices.T @ self.cross)
        self.signal = np.maximum(signal, 0.0)
        start = np.array([[self.log_constant]])
        self.swamped = mixture_terms(mean[None], self.cov, *self.factors, start, np.ones(1))
        self.doubt = np.where(mixture.log_alpha < 0, _DOUBT_BELOW_ONE, _DOUBT_ABOVE_ONE)
        self.bias = abs(self.swamped[0]) + mean @ (self.doubt * mixture.log_alpha**2)

    def variance(self, log_precision: float) -> float:
        return float(np.exp(self.mixture.log_variance - self.mixture.exponent * log_precision))

    def lattices(self, groups: list[Group]) -> dict[float, Lattice]:
        """For each noise level that has more points than its lattice would."""
        sizes = Counter[float]()
        for group in groups:
            sizes[group.log_precision] += len(group.rows)
        found = {
            level: covering_lattice(
                self.mixture.vertices,
                self.mean,
                self.signal,
                self.frame,
                self.variance(level),
                size,
            )
            for level, size in sizes.items()
        }
        return {level: lattice for level, lattice in found.items() if lattice is not None}

    def log_likelihood(
        self, groups: list[Group], lattices: dict[float, Lattice]
    ) -> tuple[float, Mixture]:
        """The value and its gradient, taking the log shares as free."""
        integrals = {
            level: self._log_integral(level, lattice) for level, lattice in lattices.items()
        }

        def group_sums(group: Group) -> _Sums:
            integral = integrals.get(group.log_precision)
            if integral is None:
                return _Pass(self, group).sums()
            sums = _Pass(self, group, integral.log_likelihood).sums()
            slope = replace(integral, log_likelihood=0.0, counts=0 * sums.counts)
            return sums + slope.times(-sums.counts[MIXED])

        work = np.mean([len(group.rows) for group in groups]) * len(self.alpha) ** 1.5
        run = parallel_map if work > _PARALLEL_WORK else lambda f, items: list(map(f, items))
        sums: _Sums = add(run(group_sums, groups))
        gradient = Mixture(
            sums.vertices,
            self._log_alpha_gradient(sums),
            sums.counts,
            sums.log_variance,
            sums.exponent,
        )
        return sums.log_likelihood, gradient

    def posterior(self, groups: list[Group]) -> tuple[Floats, Floats]:
        """For each point, its chance of being an outlier and the estimate of it without noise."""
        n_points = sum(len(group.rows) for group in groups)
        outlying, denoised = np.empty(n_points), np.empty((n_points, len(self.signal)))
        parallel_map(partial(self._fill_posterior, outlying, denoised), groups)
        return outlying, denoised

    def _log_integral(self, level: float, lattice: Lattice) -> _Sums:
        """The log of the mixed density's integral, and its derivatives."""
        group = Group(np.empty(0, int), lattice.points, np.ones(len(lattice.points)), level, None)
        log_density = _Pass(self, group, 0.0).log_mixed
        log_sum = float(np.logaddexp.reduce(log_density))
        sums = _Pass(self, replace(group, mass=np.exp(log_density - log_sum)), 0.0).sums()
        return replace(sums, log_likelihood=log_sum + lattice.log_cell)

    def _fill_posterior(self, outlying: Floats, denoised: Floats, group: Group) -> None:
        outlying[group.rows], denoised[group.rows] = _Pass(self, group).posterior()

    def _log_alpha_gradient(self, sums: _Sums) -> Floats:
        alpha, tau, total, mean = self.alpha, self.factors[1], self.total, self.mean
        swamped, _, swamped_mean, swamped_cov, swamped_factors = self.swamped
        through_bias = sums.bias * np.sign(swamped)
        d_constant = sums.log_constant + through_bias
        d_alpha, d_tau, d_kappa = sums.factors + through_bias * swamped_factors
        d_tau = d_tau - 0.5 * d_constant / tau
        d_cov = sums.weight_cov + through_bias * swamped_cov
        d_mean = sums.weight_mean + through_bias * swamped_mean[0] - d_tau * tau / mean
        d_mean += (np.diag(d_cov) - (d_cov + d_cov.T) @ mean) / (total + 1)
        d_mean += sums.bias * self.doubt * self.mixture.log_alpha**2
        d_total = d_tau @ (1 / mean) + 2 * d_kappa.sum() - np.sum(d_cov * self.cov) / (total + 1)
        d_total += d_constant * (1.5 + 0.5 / (total + 1) + digamma(total))
        d_alpha = d_alpha + d_total - d_constant * digamma(alpha) + (d_mean - d_mean @ mean) / total
        d_doubt = 2 * sums.bias * mean * self.doubt * self.mixture.log_alpha
        gradient: Floats = alpha * d_alpha + d_doubt
        return gradient


class _Pass:
    """One group's way through the density."""

    def __init__(self, density: Density, group: Group, log_integral: float | None = None):
        self.density, self.group = density, group
        mixture, vertices = density.mixture, density.mixture.vertices
        n_vertices, dimension = vertices.shape
        self.variance = density.variance(group.log_precision)
        self.spectrum = density.signal + self.variance
        self.precision = density.frame / self.spectrum @ density.frame.T
        self.swamping = (self.variance / self.spectrum) ** _BIAS_POWER / dimension
        self.swamping[: density.n_rare if log_integral is None else dimension] = 0.0
        offsets = group.points - density.mean @ vertices
        self.whitened = offsets @ self.precision
        self.gain = density.cross @ self.precision
        self.squares = cdist(group.points, vertices, "sqeuclidean")

        log_density = np.empty((len(offsets), n_vertices + 2))
        np.multiply(self.squares, -0.5 / self.variance, out=log_density[:, :OUTLIER])
        log_density[:, OUTLIER] = 0.0 if group.log_outlier is None else group.log_outlier
        log_density[:, MIXED] = -0.5 * np.einsum("ij,ij->i", offsets, self.whitened)
        constants = mixture.log_shares.copy()
        if group.log_outlier is None:
            constants[:MIXED], constants[MIXED] = _NEVER, 0.0
        constants[:OUTLIER] -= 0.5 * dimension * np.log(2 * np.pi * self.variance)
        constants[MIXED] -= log_integral or 0.0
        constants[MIXED] += density.log_constant - density.bias * self.swamping.sum()
        constants[MIXED] -= 0.5 * np.log(2 * np.pi * self.spectrum).sum()
        log_density += constants
        self.value, self.shares, self.d_means, self.d_cov, self.d_factors = mixture_terms(
            density.mean + offsets @ self.gain.T,
            density.cov - self.gain @ density.cross.T,
            *density.factors,
            log_density,
            group.mass,
        )
        self.log_mixed = log_density[:, MIXED]

    def sums(self) -> _Sums:
        density, gain, whitened = self.density, self.gain, self.whitened
        vertices, pure, mixed = (
            density.mixture.vertices,
            self.shares[:, :OUTLIER],
            self.shares[:, MIXED],
        )
        ones = np.ones(len(mixed))
        counts, d_mean = ones @ self.shares, ones @ self.d_means
        moments = self.d_means.T @ whitened
        d_swamping = _BIAS_POWER * counts[MIXED] * density.bias * self.swamping
        # The derivative in the covariance of a mixed point: signal plus noise.
        d_total = (whitened.T * mixed) @ whitened - moments.T @ gain - gain.T @ moments
        d_total = 0.5 * (d_total - counts[MIXED] * self.precision) + gain.T @ self.d_cov @ gain
        d_total += density.frame * (d_swamping / self.spectrum) @ density.frame.T
        d_cross = moments - 2 * self.d_cov @ gain
        d_offset = d_mean @ gain - mixed @ whitened
        d_vertices = density.cov @ d_cross + 2 * density.cross @ d_total
        d_vertices -= density.mean[:, None] * d_offset
        d_vertices += (
            pure.T @ self.group.points - counts[:OUTLIER, None] * vertices
        ) / self.variance
        d_log_variance = (
            self.variance * np.trace(d_total)
            - d_swamping.sum()
            + 0.5 * np.einsum("ij,ij->", pure, self.squares) / self.variance
            - 0.5 * vertices.shape[1] * counts[:OUTLIER].sum()
        )
        return _Sums(
            self.value,
            counts,
            counts[MIXED],
            d_vertices,
            d_mean - vertices @ d_offset,
            self.d_cov + (d_cross + vertices @ d_total) @ vertices.T,
            self.d_factors,
            -counts[MIXED] * self.swamping.sum(),
            d_log_variance,
            -d_log_variance * self.group.log_precision,
        )

    def posterior(self) -> tuple[Floats, Floats]:
        """Tweedie's formula gives the posterior mean from the slope of the log density.

        A point that is more likely pure than not has its vertex as posterior median, so the
        estimate moves there as that chance approaches a half.
        """
        points, vertices = self.group.points, self.density.mixture.vertices
        chances = self.shares / self.group.mass[:, None]
        pure = chances[:, :OUTLIER]
        slope = self.d_means @ self.gain / self.group.mass[:, None]
        slope -= chances[:, MIXED:] * self.whitened
        mean = (
            points * (1 - pure.sum(axis=1, keepdims=True)) + pure @ vertices + self.variance * slope
        )
        pull = np.minimum(2 * pure.max(axis=1, keepdims=True), 1.0)
        return chances[:, OUTLIER], mean + pull * (vertices[pure.argmax(axis=1)] - mean)
