"""Each column's level of noise, by maximum likelihood factor analysis."""

from __future__ import annotations

import numpy as np

from ..._base.types import Floats
from .axes import Axes

_FACTOR_ROUNDS = 30  # stopping here also keeps any one column's noise from falling to zero
_SETTLED = 1e-3  # a change in a variance that is far below its sampling error
_SPARE_FACTORS = 3  # carried along, so that each round needs only one step of subspace iteration
_SCORING_STEPS = 8
_MOST_SCORED_COLUMNS = 100  # among more, no column has enough leverage to slow the rounds
_START_SD = 0.3  # of a log variance: how far the rounds may have left it from the maximum


def can_tell_noise(axes: Axes, n_factors: int) -> bool:
    """Ledermann's bound: the covariance must have more entries than the model has unknowns."""
    left = axes.n_beyond(n_factors)
    return left > 0 and left**2 >= left + 2 * n_factors and axes.n_points > 5 * (n_factors + 2)


def column_noise(axes: Axes, n_factors: int) -> Floats:
    """Each column's noise, by factor analysis, relative to the columns' root mean square.

    It starts from the columns' own spreads, so their units have no effect.
    """
    root, total, varies = axes.root, axes.column_variances, axes.varies
    noise = axes.standardized.scale**2
    loadings = axes.standardized.directions[: n_factors + _SPARE_FACTORS].T
    for _ in range(_FACTOR_ROUNDS):
        spread = np.sqrt(noise)[:, None]
        span = np.linalg.qr(root @ (loadings / spread))[0]
        loadings, strengths, _ = np.linalg.svd((span.T @ root).T / spread, full_matrices=False)
        common = loadings[:, :n_factors] ** 2 @ np.maximum(strengths[:n_factors] ** 2 - 1, 0)
        before = noise
        noise = np.where(varies, np.maximum(total - common * noise, 1e-12 * total), noise)
        if np.abs(noise / before - 1).max() < _SETTLED:
            break
    relative: Floats = np.sqrt(np.where(varies, noise / noise[varies].mean(), 1.0))
    return relative


def converged_column_noise(axes: Axes, n_factors: int) -> Floats:
    """`column_noise`, taken on to the maximum by Fisher scoring if the model holds there.

    The rounds approach it slowly where a factor rests on few columns. With many rows, what they
    leave is the larger part of the error.
    """
    start = column_noise(axes, n_factors)
    if len(start) > min(_MOST_SCORED_COLUMNS, len(axes.variances)) or not axes.varies.all():
        return start
    identity, change = np.eye(len(start)), np.zeros(len(start))
    prior = 2 / axes.n_points / _START_SD**2
    for _ in range(_SCORING_STEPS):
        scaled = axes.rescaled(start * np.exp(change / 2))
        rest, variances = scaled.directions[n_factors:], scaled.variances[n_factors:]
        score = (variances / variances.mean() - 1) @ rest**2 - prior * change
        change += np.linalg.solve((rest.T @ rest) ** 2 + prior * identity, score).clip(-1, 1)
    noise: Floats = start * np.exp(change / 2)
    noise /= np.sqrt(np.mean(noise**2))
    return noise if axes.rescaled(noise).excess_variance(n_factors) <= 1 else start
