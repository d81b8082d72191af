"""Bayesian model averaging over the families of weights, each fitted to the same moments."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..._base.types import Floats
from ...metrics import match_vertices
from ..proposals.skewness import skewness_directions
from .families import (
    Family,
    symmetric_families,
    uneven_dirichlet,
    wide_families,
    with_rare_vertices,
)
from .gmm import MomentFit, MomentModel

_HOPELESS_DEVIANCE = 20.0  # behind the best family, which is odds of about 20,000
_ERROR_MODES = 3  # such as its size and a turn: they hold most of a simplex's error
_SUGGESTIVE, _SIGNIFICANT = 1.0, 2.0  # standard deviations of a chi-squared


@dataclass(frozen=True)
class MomentEstimate:
    fits: list[MomentFit]  # those that are not hopeless, best first
    vertices: Floats
    covariance: Floats  # of the vertices, flattened
    misfit: float  # the least chi-squared, less the most that chance explains
    shows_simplex: bool  # whether it fits significantly better than a Gaussian


def _quantile(freedom: float, deviations: float) -> float:
    return float(freedom + deviations * np.sqrt(2 * freedom))


def _closest(fits: list[MomentFit]) -> MomentFit:
    return min(fits, key=lambda fit: fit.chi_squared)


def _leave_misfit(model: MomentModel, fits: list[MomentFit]) -> bool:
    return _closest(fits).chi_squared > _quantile(model.n_degrees_of_freedom, _SUGGESTIVE)


def _with_families(
    model: MomentModel, fits: list[MomentFit], families: list[Family]
) -> list[MomentFit]:
    start, fitted = _closest(fits).vertices, {fit.family.name for fit in fits}
    for family in families:
        if family.name not in fitted:
            with suppress(np.linalg.LinAlgError):
                to_beat = _closest(fits).chi_squared + _HOPELESS_DEVIANCE
                fits = [*fits, model.fit(family, start, to_beat=to_beat)]
    return fits


def _distance_deviance(fit: MomentFit, start: Floats) -> float:
    """The start is evidence too: an estimate whose error is of unknown size, in a few modes."""
    offsets = fit.vertices[match_vertices(fit.vertices, start)] - start
    return _ERROR_MODES * float(np.log(np.sum(offsets**2) + fit.covariance.trace()))


def _averaged(model: MomentModel, fits: list[MomentFit], start: Floats) -> MomentEstimate:
    """The wide families are added only if the others leave something to explain."""
    if _leave_misfit(model, fits):
        fits = _with_families(model, fits, wide_families(model.k))
    least, freedom = _closest(fits).chi_squared, model.n_degrees_of_freedom
    # Where even the best family misfits, differences between them say that much less.
    dispersion = max(1, least / freedom)
    deviances = np.array([fit.chi_squared / dispersion + fit.complexity for fit in fits])
    deviances += [_distance_deviance(fit, start) for fit in fits]
    deviances -= deviances.min()
    kept = [i for i in np.argsort(deviances) if deviances[i] < _HOPELESS_DEVIANCE]
    fits, odds = [fits[i] for i in kept], np.exp(-deviances[kept] / 2)
    first, odds = fits[0].vertices, odds / odds.sum()
    aligned = np.array([fit.vertices[match_vertices(fit.vertices, first)].ravel() for fit in fits])
    mean = odds @ aligned
    n_shape_parameters = first.size / 2 + 1  # that a simplex has beyond a Gaussian's
    return MomentEstimate(
        fits,
        mean.reshape(first.shape),
        fits[0].covariance + ((aligned - mean).T * odds) @ (aligned - mean),
        max(least - _quantile(freedom, _SIGNIFICANT), 0),
        model.gaussian_chi_squared() - least > _quantile(n_shape_parameters, _SIGNIFICANT),
    )


def estimate(model: MomentModel, start: Floats, shares: Floats) -> MomentEstimate:
    """From the directions that the third moments give, or else from those of ``start``.

    ``shares`` are those of the points whose largest weight is on each of its vertices.
    """
    k, fits = model.k, []
    if k > 2:
        spreads = np.sqrt(model.signal_covariance.diagonal())
        third = model.basis.tensor(model.observed.means, 3)[:-1, :-1, :-1, -1]
        white = third / spreads / spreads[:, None] / spreads[:, None, None]
        fits = [
            model.fit(uneven_dirichlet(k), skewness_directions(white, start / spreads) * spreads)
        ]
    if not fits or _leave_misfit(model, fits):
        fits = [_closest([*fits, model.fit(uneven_dirichlet(k), start)])]
    # The covariance says little about where a rare vertex is, so the start keeps its size.
    fits += [model.fit(each, start, model.priors(each)[0]) for each in with_rare_vertices(shares)]
    return _averaged(model, _with_families(model, fits, symmetric_families(k)), start)


def updated(model: MomentModel, earlier: MomentEstimate, start: Floats) -> MomentEstimate:
    """With the moments of more rows. A family that was hopeless on fewer is not tried again."""
    fits, to_beat = [], np.inf
    for fit in earlier.fits:
        fits.append(model.fit(fit.family, fit.vertices, fit.parameters, to_beat=to_beat))
        to_beat = _closest(fits).chi_squared + _HOPELESS_DEVIANCE
    return _averaged(model, fits, start)
