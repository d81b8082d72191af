"""The generalised method of moments (Hansen 1982) for points ``w @ vertices + noise``.

The weights follow a `Family`. The noise is Gaussian, with a variance that may differ by row. The
vertices, the family's parameters and the noise are fitted by Levenberg-Marquardt, to minimise the
squared Mahalanobis distance from the observed moments, plus that from the priors. If the model is
true, the minimum is chi-squared, so it also tests the model.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from ..._base.arrays import with_ones
from ..._base.types import Floats
from ..._stats.monomials import Monomials
from .families import Family

_MAX_STEPS, _MAX_TRIALS = 40, 10
_NEGLIGIBLE_GAIN = 0.05  # in chi-squared
_CATCH_UP_STEPS = 20  # a fit that would need more at its present pace to catch up is stopped
_PRIOR_RANGE = 5.0  # standard deviations, within which the families' moments are accurate
_DIFFERENCE_STEP = 1e-6
MOST_NOISE_SHARE = 0.9  # of an axis's variance, at the start: the simplex needs some width


@dataclass(frozen=True)
class NoisePrior:
    """The noise's variance along each axis, with relative standard deviations around that."""

    variances: Floats
    level_sd: float
    anisotropy_sd: float
    tail_sd: float  # of the variance of the log of a row's noise variance, beyond what is known


@dataclass(frozen=True)
class ObservedMoments:
    basis: Monomials
    means: Floats
    whitener: Floats  # takes an error in them to independent standard normal variables
    variance_moments: Floats  # of a row's noise variance over its mean, from the power zero

    @property
    def mean(self) -> Floats:
        return self.basis.tensor(self.means, 1)[:-1, -1]

    @property
    def covariance(self) -> Floats:
        second: Floats = self.basis.tensor(self.means, 2)[:-1, :-1, -1]
        means: Floats = second - self.mean[:, None] * self.mean
        return means


@dataclass(frozen=True)
class MomentFit:
    family: Family
    vertices: Floats
    parameters: Floats  # the family's, and then the noise's
    chi_squared: float
    complexity: float  # twice the log of the Occam factor's inverse, by Laplace's approximation
    covariance: Floats  # of the vertices, flattened


class MomentModel:
    """The noise's parameters are its level, the excess of its tails, and its anisotropy."""

    def __init__(self, observed: ObservedMoments, noise: NoisePrior):
        self.observed, self.basis, self.noise = observed, observed.basis, noise
        self.k = self.basis.n_variables
        self.pairs = first, second = np.triu_indices(self.k - 1)
        index, factor = self.basis.noise_derivatives()
        self.index = index[self.pairs]
        self.factor = factor[self.pairs] * np.where(first == second, 1, 2)[:, None]
        self.units = np.sqrt(noise.variances[first] * noise.variances[second])
        self.on_diagonal = first == second
        # The anisotropy has no trace, so that it leaves the level alone.
        self.traceless = np.eye(len(first)) - np.outer(self.on_diagonal, self.on_diagonal) / (
            self.k - 1
        )
        anisotropy = noise.anisotropy_sd * np.where(self.on_diagonal, 1, 0.5)
        self.noise_sd = np.r_[noise.level_sd, noise.tail_sd, anisotropy]
        self.powers = np.arange(self.basis.degree // 2 + 1)
        self.n_degrees_of_freedom = len(self.basis) - 1 - self.k * (self.k - 1)

    def _heat_operator(self, covariances: Floats) -> sp.csr_array:
        """Its exponential adds Gaussian noise, with these covariances for the pairs of axes."""
        starts = np.arange(len(self.basis) + 1) * len(covariances)
        entries = (self.factor.T * covariances).ravel(), self.index.T.ravel(), starts
        return sp.csr_array(entries, (len(self.basis),) * 2)

    def _series(self, covariances: Floats, moments: Floats) -> Floats:
        """The terms of that exponential, applied to each column of moments."""
        # For one column, gathering its entries is quicker than building the operator.
        operator, terms = self._heat_operator(covariances) if moments.ndim > 1 else None, [moments]
        for power in self.powers[1:]:
            last = terms[-1] / power
            terms.append(
                covariances @ (self.factor * last[self.index])
                if operator is None
                else operator @ last
            )
        return np.array(terms)

    def _noise_terms(self, noise: Floats, moments: Floats) -> tuple[Floats, Floats]:
        """That series for the fitted noise, and the factor for each of its terms."""
        covariances = (
            self.units * (self.on_diagonal + self.traceless @ noise[2:]) * np.exp(noise[0])
        )
        tails = np.exp(noise[1] * self.powers * (self.powers - 1) / 2)
        return self._series(covariances, moments), self.observed.variance_moments * tails

    def _misfit(self, signal: Floats, noise: Floats) -> Floats:
        terms, factors = self._noise_terms(noise, signal)
        misfit: Floats = self.observed.whitener @ (factors @ terms - self.observed.means)
        return misfit

    def _jacobian(self, family: Family, vertices: Floats, parameters: Floats) -> Floats:
        """Of the misfit. The first columns are the entries of an affine map of the vertices."""
        own, noise = np.split(parameters, [len(family.priors)])
        moments = family.moments(
            self.basis, own + _DIFFERENCE_STEP * np.eye(len(own) + 1, len(own), -1)
        )
        moments[1:] = (moments[1:] - moments[0]) / _DIFFERENCE_STEP
        signal, *by_family = self.basis.mapped(moments, with_ones(vertices))
        by_map = self.basis.map_derivatives(signal)[:-1].reshape(-1, len(signal))
        terms, factors = self._noise_terms(noise, np.vstack([signal, by_map, *by_family]).T)
        own_terms, powers = terms[..., 0], self.powers
        by_covariance = self.factor * (factors[1:] @ own_terms[:-1])[self.index]
        columns = (
            np.tensordot(factors, terms[..., 1:], 1),
            (factors * powers) @ own_terms,
            (factors * powers * (powers - 1) / 2) @ own_terms,
            (by_covariance.T * self.units * np.exp(noise[0])) @ self.traceless,
        )
        jacobian: Floats = self.observed.whitener @ np.column_stack(columns)
        return jacobian

    @property
    def signal_covariance(self) -> Floats:
        total = self.observed.covariance
        most = (
            MOST_NOISE_SHARE
            / np.linalg.eigvals(np.linalg.solve(total, np.diag(self.noise.variances))).real.max()
        )
        signal: Floats = total - min(1.0, most) * np.diag(self.noise.variances)
        return signal

    def gaussian_chi_squared(self) -> float:
        """The misfit of a Gaussian signal, which shows no simplex."""
        at_mean = self.basis.of(with_ones(self.observed.mean[None]))[:, 0]
        signal = self._series(self.signal_covariance[self.pairs], at_mean).sum(axis=0)
        tail_sd = self.noise_sd * (np.arange(len(self.noise_sd)) == 1)
        return min(
            float(z * z + np.sum(self._misfit(signal, z * tail_sd) ** 2))
            for z in np.linspace(-3, 3, 13)
        )

    def _matched(self, weight_moments: Floats, vertices: Floats) -> Floats:
        """The vertices, moved and stretched to give the signal's mean and covariance."""
        second = self.basis.tensor(weight_moments, 2).sum(axis=-1)
        shares, root = second.sum(axis=0), np.linalg.cholesky(self.signal_covariance)
        white = np.linalg.solve(root, (vertices - shares @ vertices).T).T
        variances, axes = np.linalg.eigh(white.T @ second @ white)
        matched: Floats = white @ (axes / np.sqrt(variances)) @ axes.T @ root.T
        return matched + self.observed.mean

    def priors(self, family: Family) -> Floats:
        """The parameters' means, and their standard deviations."""
        return np.array([*family.priors, *((0.0, sd) for sd in self.noise_sd)]).T

    def fit(
        self,
        family: Family,
        vertices: Floats,
        parameters: Floats | None = None,
        *,
        to_beat: float = np.inf,
    ) -> MomentFit:
        """Without ``parameters``, only the directions of the vertices count."""
        n_own, n_moves = len(family.priors), vertices.size
        mean, sd = self.priors(family)
        by_prior = np.eye(len(sd), n_moves + len(sd), n_moves) / sd[:, None]
        if parameters is None:
            parameters = mean
            vertices = self._matched(family.moments(self.basis, mean[None, :n_own])[0], vertices)

        def moved(step: Floats) -> tuple[Floats, Floats, Floats]:
            corners = vertices + with_ones(vertices) @ step[:n_moves].reshape(-1, self.k).T
            z = np.clip((parameters + step[n_moves:] - mean) / sd, -_PRIOR_RANGE, _PRIOR_RANGE)
            bounded = mean + z * sd
            own, noise = bounded[:n_own], bounded[n_own:]
            signal = self.basis.mapped(family.moments(self.basis, own[None]), with_ones(corners))[0]
            return corners, bounded, np.concatenate([self._misfit(signal, noise), z])

        (vertices, parameters, residual), damping = moved(np.zeros(by_prior.shape[1])), 1e-4
        for _ in range(_MAX_STEPS):
            jacobian = np.vstack([self._jacobian(family, vertices, parameters), by_prior])
            curvature, before = jacobian.T @ jacobian, residual @ residual
            for _ in range(_MAX_TRIALS):
                damped = curvature + damping * np.diag(curvature.diagonal())
                step = -np.linalg.solve(damped, jacobian.T @ residual)
                trials, predicted = [moved(step)], residual + jacobian @ step
                if not _squares(trials[0]) < (before + predicted @ predicted) / 2:
                    # The valley bends, so a second-order correction follows it.
                    bend = np.linalg.solve(damped, jacobian.T @ (trials[0][2] - predicted))
                    trials.append(moved(step - np.nan_to_num(bend)))
                if _squares(trial := min(trials, key=_squares)) < before:
                    (vertices, parameters, residual), damping = trial, damping / 8
                    break
                damping *= 8
            after = float(residual @ residual)
            if before - after < max(
                _NEGLIGIBLE_GAIN, after / 1000, (after - to_beat) / _CATCH_UP_STEPS
            ):
                break
        to_vertices = np.einsum("vb,ac->vacb", with_ones(vertices), np.eye(self.k - 1)).reshape(
            n_moves, -1
        )
        covariance = to_vertices @ np.linalg.inv(curvature)[:n_moves, :n_moves] @ to_vertices.T
        complexity = float(np.linalg.slogdet(curvature)[1] + 2 * np.log(sd).sum())
        if not np.isfinite(after + complexity):
            raise np.linalg.LinAlgError("The moments overflowed.")
        return MomentFit(family, vertices, parameters, after, complexity, covariance)


def _squares(trial: tuple[Floats, Floats, Floats]) -> float:
    total = float(trial[2] @ trial[2])
    return math.inf if math.isnan(total) else total
