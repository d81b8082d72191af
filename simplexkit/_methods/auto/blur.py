"""Where noise blurs the whole simplex, no face can be seen alone, and the cloud's shape decides.

Points are in units of the noise. Their law is a mixture of Gaussians on fixed *atoms*: the
vertices, and an even spread of mixtures that share a Dirichlet density.
"""

from __future__ import annotations

from functools import cache

import numpy as np
from scipy.optimize import minimize

from ..._passes.weights import row_squares
from ..._types import Floats
from .faces import Fit

_N_ATOMS = 600
_MAX_CELLS = (
    150.0  # of the noise's size, in the cloud: so many atoms then pass for a continuous law
)
_LEEWAY = 6.0  # noise deviations that a vertex may move
# Priors, each worth a few points. They choose even mixing where the data cannot tell.
_LEVEL_SD, _CONTRAST_SD = 0.35, 0.08  # of the log concentrations: their mean, and their differences
_PURE_POINTS, _MIXED_POINTS = 2.0, 60.0
STRAY_SHARE, _STRAY_SPREAD = 0.05, 2.0  # under heavy tails: of the points, and of the cloud


@cache
def _mixtures(n_vertices: int) -> Floats:
    """Evenly spread weights, the same for every vertex: a Kronecker sequence, by stick breaking."""
    ratio, size = 2.0, max(_N_ATOMS // n_vertices, n_vertices)
    for _ in range(30):
        ratio = (1 + ratio) ** (1 / max(n_vertices - 1, 2))
    position = np.arange(size)[:, None] + 0.5
    even = np.hstack([position / size, position * ratio ** -np.arange(1.0, n_vertices - 1) % 1])
    left = np.cumprod(even ** (1 / np.arange(n_vertices - 1, 0, -1)), axis=1)
    weights = -np.diff(left, axis=1, prepend=1, append=0)
    return np.vstack([np.roll(weights, shift, axis=1) for shift in range(n_vertices)])


def is_blurred(points: Floats, mass: Floats) -> bool:
    """For centred points on their principal axes."""
    return bool(np.log(np.average(points**2, axis=0, weights=mass)).sum() < 2 * np.log(_MAX_CELLS))


def _stray(points: Floats, precision: Floats, say: Floats) -> Floats:
    """The log density of points that heavy tails have thrown anywhere, on the scale of the rest."""
    variances = _STRAY_SPREAD**2 * np.average(points**2, axis=0, weights=say)
    logs = np.log(variances).sum() + points.shape[1] * np.log(precision)
    stray: Floats = np.log(STRAY_SHARE) - (points**2 @ (1 / variances) + logs) / 2
    return stray


def fit_blurred(
    points: Floats,
    precision: Floats,
    say: Floats,
    start: Floats,
    max_steps: int,
    *,
    known: bool,
    heavy: bool,
) -> tuple[Fit, float]:
    """The most likely vertices and noise level. Unless the noise is ``known``, it is fitted too."""
    k, dimension = start.shape
    mixtures, total = _mixtures(k), say.sum()
    atoms, logs = np.vstack([np.eye(k), mixtures]), np.log(mixtures)
    imagined = np.r_[np.full(k, _PURE_POINTS), _MIXED_POINTS]
    lifted = np.column_stack([points * precision[:, None], precision, np.ones(len(points))])
    squares = precision * row_squares(points)
    stray = _stray(points, precision, say) if heavy else np.full(len(points), -np.inf)

    def loss(flat: Floats) -> tuple[float, Floats]:
        vertices, log_alpha, logits, log_noise = np.split(flat, [start.size, -k - 2, -1])
        centres, sharpness = atoms @ vertices.reshape(k, -1), np.exp(-2 * log_noise[0])
        log_shares, within = logits - np.logaddexp.reduce(logits), logs @ (np.exp(log_alpha) - 1)
        within -= np.logaddexp.reduce(within)
        log_prior = np.r_[log_shares[:k], log_shares[k] + within]
        heights = row_squares(centres) / 2
        terms = lifted @ np.vstack([sharpness * centres.T, -sharpness * heights, log_prior])
        # Each point's log density is that of its terms plus this.
        common = -sharpness * squares / 2 - dimension * log_noise[0]
        peak = np.maximum(terms.max(axis=1), stray - common)
        terms = np.exp(np.subtract(terms, peak[:, None], out=terms), out=terms)
        explained = terms.sum(axis=1)
        density = explained + np.exp(stray - common - peak)
        held = say * explained / density
        sums = terms.T @ (lifted * (say / density)[:, None])
        pull, pulled, counts = sums[:, :-2], sums[:, -2], sums[:, -1]
        level, contrast = log_alpha.mean(), log_alpha - log_alpha.mean()
        value = say @ (np.log(density) + peak + common)
        value += imagined @ log_shares
        value -= (level / _LEVEL_SD) ** 2 / 2 + contrast @ contrast / _CONTRAST_SD**2 / 2
        groups = np.r_[counts[:k], counts[k:].sum()] + imagined
        misfit = held @ squares - 2 * np.sum(pull * centres) + 2 * pulled @ heights
        slope = np.r_[
            sharpness * (atoms.T @ (pull - pulled[:, None] * centres)).ravel(),
            (counts[k:] - counts[k:].sum() * np.exp(within)) @ logs * np.exp(log_alpha)
            - level / _LEVEL_SD**2 / k
            - contrast / _CONTRAST_SD**2,
            groups - np.exp(log_shares) * groups.sum(),
            sharpness * misfit - held.sum() * dimension,
        ]
        return -value / total, -slope / total

    first = np.r_[start.ravel(), np.zeros(k), np.full(k, -np.log(4 * k)), 0.0, 0.0]
    leeway = np.r_[
        np.full(start.size, _LEEWAY), np.full(k, 2.0), np.full(k + 1, 12.0), 0.7 * (not known)
    ]
    unit = np.r_[np.full(start.size, 3.0), np.ones(k), np.full(k + 1, 6.0), 0.5]

    def scaled(step: Floats) -> tuple[float, Floats]:
        value, slope = loss(first + step * unit)
        return value, slope * unit

    found = minimize(
        scaled,
        0 * first,
        jac=True,
        method="L-BFGS-B",
        bounds=np.column_stack([-leeway, leeway]) / unit[:, None],
        options={"maxiter": max_steps, "ftol": 2e-3 / total, "maxcor": 20},
    )
    best = first + found.x * unit
    fit = Fit(best[: start.size].reshape(k, -1), int(found.nit), bool(found.nit < max_steps))
    return fit, float(np.exp(best[-1]))
