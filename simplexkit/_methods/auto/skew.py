"""Where points seldom come near a face, their skewness still tells where the vertices are.

This is the method of moments for symmetric Dirichlet weights, so it is used only if those fit.
Points are centred, on their principal axes, and in units of the noise.
"""

from __future__ import annotations

import numpy as np
from scipy.special import betaincinv, expit, ndtr

from ..._types import Floats
from .faces import Fit

_SETTLED = 1e-5  # a turn of the simplex
_SOFT = 1.5  # the concentration from which the density fades out before a face
_SHAPELESS = 8.0  # and from which the cloud is as good as Gaussian
_NOISY = 0.15  # noise, over the spread of a weight, from which it hides a face
_LEAST_POINTS = 75  # for each vertex: with fewer, any cloud passes the test of fit
_LEAST_SIGNAL = 0.1  # of an axis's variance
_MISFIT = 4.5  # standard errors, in the share of the points below a mark
_ATOMS, _LEVELS = 2000, expit(np.linspace(-5.5, 5.5, 23))
_CONCENTRATIONS = np.geomspace(0.05, 20, 400)


def _regular(corners: Floats) -> Floats:
    left, _, right = np.linalg.svd(corners - corners.mean(axis=0), full_matrices=False)
    regular: Floats = left @ right
    return regular


def _follows(weights: Floats, share: Floats, noise: Floats, concentration: float) -> bool:
    """Whether each weight has the law that the model gives it, out into the tails."""
    k = weights.shape[1]
    law = concentration, (k - 1) * concentration
    clean, marks = betaincinv(*law, (np.arange(_ATOMS) + 0.5) / _ATOMS), betaincinv(*law, _LEVELS)
    for column, spread in zip(weights.T, noise, strict=True):
        limits = 1 / k + (marks - 1 / k) * np.sqrt(1 + spread**2 / clean.var())
        expected = ndtr((limits[:, None] - clean) / spread).mean(axis=1)
        below = np.cumsum(np.bincount(np.searchsorted(limits, column), share, len(limits) + 1))[:-1]
        chance = np.sqrt((expected * (1 - expected) + share @ share) * (share @ share))
        if (np.abs(below - expected) > _MISFIT * chance).any():
            return False
    return True


def fit_skewed(points: Floats, mass: Floats, start: Floats, max_steps: int) -> Fit | None:
    """None unless the faces are hidden and the model fits. This is the tensor power method."""
    share, k = mass / mass.sum(), len(start)
    if _LEAST_POINTS * k * (share @ share) > 1:
        return None
    total = share @ points**2
    colour = np.sqrt(np.maximum(total - 1, _LEAST_SIGNAL * total))
    white, regular, turn, n_steps = (
        (points / colour).astype(np.float32),
        _regular(start / colour),
        np.inf,
        0,
    )
    while n_steps < max_steps and turn > _SETTLED:
        along = white @ regular.T.astype(np.float32)
        pull = ((along * along).T * share.astype(np.float32)) @ white
        # Undamped, the step overshoots by 2 / (K - 2) of the way.
        strength = np.sum(pull * regular) / (k - 1)
        previous, regular = regular, _regular(pull + 2 / (k - 2) * strength * regular)
        turn, n_steps = np.abs(regular - previous).mean(), n_steps + 1
    along = white @ regular.T
    skewness = np.mean(share @ (along * along * along)) * (k / (k - 1)) ** 1.5
    sums = k * _CONCENTRATIONS
    expected = 2 * (k - 2) * np.sqrt((sums + 1) / (k - 1)) / (sums + 2)
    concentration = float(np.interp(-skewness, -expected, _CONCENTRATIONS))
    size, noise = np.sqrt(k * (k * concentration + 1)), np.linalg.norm(regular / colour, axis=1)
    hidden = concentration > _SOFT or noise.mean() > _NOISY
    if not (
        hidden
        and concentration < _SHAPELESS
        and _follows(along / size + 1 / k, share, noise / size, concentration)
    ):
        return None
    return Fit(size * regular * colour, n_steps, bool(turn <= _SETTLED))
