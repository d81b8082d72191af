"""The law of the rows' weights, fitted to counts: a share of pure rows, and a Dirichlet."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv, gammaln, softmax

from simplexkit.extend import Floats

_CONCENTRATIONS = 0.0125, 4.0  # from all but pure, to all but even
_PURE_SHARES = np.r_[0.001, 0.05, np.arange(1, 10) / 10]  # never none or all: a row may differ
_ROWS = 3000  # plenty to fit two numbers to
_TIE_BREAK = 0.01  # of the mean, so that medians of nothing still tell near from far


def log_beta(counts: Floats) -> Floats:
    value: Floats = gammaln(counts).sum(axis=-1) - gammaln(counts.sum(axis=-1))
    return value


@dataclass(frozen=True)
class RowLikelihoods:
    """Each row's log-likelihood: ``pure`` at the vertices, ``level + counts . log(w)`` inside."""

    pure: Floats
    level: Floats
    counts: Floats

    def sample(self) -> RowLikelihoods:
        few = slice(0, None, 1 + len(self.level) // _ROWS)
        return RowLikelihoods(self.pure[few], self.level[few], self.counts[few])

    def by_kind(self, concentration: float) -> Floats:
        """Given that a row is at each vertex, each as likely; and then given that it is mixed."""
        k = self.pure.shape[1]
        # An approximate likelihood can have negative counts, which a weaker prior could not bear.
        posterior = np.maximum(self.counts + concentration, concentration / 10)
        mixed = self.level + log_beta(posterior) - log_beta(np.full(k, concentration))
        return np.column_stack([self.pure - np.log(k), mixed])


@dataclass(frozen=True)
class WeightPrior:
    concentration: float
    pure_share: float = 0.0

    @classmethod
    def of(cls, attrs: Mapping[str, float]) -> WeightPrior:
        """That of a result, or of a fit's settings."""
        return cls(attrs.get("weight_prior", 0.0), attrs.get("pure_prior", 0.0))

    @property
    def settings(self) -> dict[str, float]:
        return {"weight_prior": self.concentration, "pure_prior": self.pure_share}

    def refitted(self, evidence: RowLikelihoods, reach: int) -> WeightPrior:
        """The likeliest law whose concentration is within ``reach`` half-doublings of this one."""
        evidence, best = evidence.sample(), (-np.inf, self)
        trials = self.concentration * 2 ** (np.arange(-reach, reach + 1) / 2)
        for concentration in np.unique(np.clip(trials, *_CONCENTRATIONS)):
            logs = evidence.by_kind(concentration)
            top = logs.max(axis=1, keepdims=True)
            chances = np.exp(logs - top)
            pure, mixed = chances[:, :-1].sum(axis=1, keepdims=True), chances[:, -1:]
            fits = (np.log(_PURE_SHARES * pure + (1 - _PURE_SHARES) * mixed) + top).sum(axis=0)
            if fits.max() > best[0]:
                law = WeightPrior(float(concentration), float(_PURE_SHARES[fits.argmax()]))
                best = fits.max(), law
        return best[1]

    def as_dirichlet(self, k: int) -> float:
        """The concentration of the plain Dirichlet law that has the same variance."""
        mixed = self.concentration * (1 - self.pure_share)
        return max(mixed / (1 + self.pure_share * k * self.concentration), _CONCENTRATIONS[0])

    def chances(self, evidence: RowLikelihoods) -> Floats:
        """That each row is at each vertex; and, in the last column, that it is mixed."""
        priors = [self.pure_share] * evidence.pure.shape[1] + [1 - self.pure_share]
        chances: Floats = softmax(evidence.by_kind(self.concentration) + np.log(priors), axis=1)
        return chances


def posterior_mean(chances: Floats, if_mixed: Floats) -> Floats:
    """``if_mixed`` is each row's Dirichlet posterior, given that it is not pure."""
    mean: Floats = chances[:, :-1] + chances[:, -1:] * if_mixed / if_mixed.sum(axis=1)[:, None]
    return mean


def posterior_median(chances: Floats, if_mixed: Floats) -> Floats:
    """Of each weight by itself, scaled to sum to one. It has the least absolute error."""
    mixed = np.maximum(chances[:, -1:], 1e-12)
    at_zero = 1 - mixed - chances[:, :-1]
    rest = np.maximum(if_mixed.sum(axis=1, keepdims=True) - if_mixed, 1e-12)
    medians = betaincinv(if_mixed, rest, np.clip((0.5 - at_zero) / mixed, 0, 1))
    medians += _TIE_BREAK * posterior_mean(chances, if_mixed)
    shares: Floats = medians / medians.sum(axis=1, keepdims=True)
    return shares
