"""`density.log_densities` by numpy alone: the same steps, for every point and law at once.

Arrays end in (laws, points), so that each step works on whole planes.
"""

import numpy as np
from scipy.special import gammaln, logsumexp

from .._base.types import Floats, Ints
from .compile import twin_of
from .density import END, HALF_LOG_2PI, LEAST_SHARE, STEP, log_densities

_MOST_VERTICES = 8  # the cost grows with their cube, and soon passes that of loading numba


def _far_above(alpha: Floats, z: Floats, gradient: bool) -> list[Floats]:
    square = z * z + 4 * alpha
    root = np.sqrt(square)
    t = (z + root) / 2
    mass = (alpha - 0.5) * np.log(t) - (t - z) ** 2 / 2 + HALF_LOG_2PI - np.log(root) / 2
    flat = alpha == 1
    found = [
        np.where(flat, HALF_LOG_2PI, mass),
        np.where(flat, z, t - t / square),
        np.where(flat, 1, t / root + 1 / square),
    ]
    return [*found, 2 * (alpha - 1) / (square * root), 0 * z] if gradient else found


def _far_below(alpha: Floats, z: Floats, gradient: bool) -> list[Floats]:
    square = z * z + 4 * alpha
    root = np.sqrt(square)
    t = 2 * alpha / (root - z)
    mass = gammaln(alpha) + alpha * np.log(t / alpha) + t * t / 2 - np.log1p(t * t / alpha) / 2
    found = [mass, t - t / square, t / root]
    return [*found, 2 * alpha / (square * root), 6 * alpha / square**2] if gradient else found


def _cumulants(table: Floats, rows: Ints, alpha: Floats, z: Floats, gradient: bool) -> list[Floats]:
    """Only the gradient needs the last two."""
    inside, above = np.abs(z) < END, z >= END
    t = np.where(inside, z + END, 0) / STEP
    cell = t.astype(np.int64)
    at, part, entries = 5 * (cell + table.shape[1] * rows[:, None]), t - cell, table.ravel()
    found = [entries[column:].take(at) for column in range(5 if gradient else 3)]
    for column, low in enumerate(found):
        low += part * (entries[5 + column :].take(at) - low)
    for beyond, form in ((above, _far_above), (~(inside | above), _far_below)):
        if len(where := np.flatnonzero(beyond)):
            values = form(alpha.take(where // z.shape[1]), z.take(where), gradient)
            for plane, own in zip(found, values, strict=True):
                plane.put(where, own)
    return found


def _absorb(
    mean: Floats,
    cov: Floats,
    laws: Ints,
    terms: Floats,
    alphas: Floats,
    table: Floats,
    gradient: bool,
) -> tuple[Floats, list[tuple[Floats, ...]]]:
    spike, tilt = terms[:, :1], terms[:, 1:2]
    total, slopes = tilt + np.zeros_like(mean[0]), list[tuple[Floats, ...]]()
    for a in range(len(mean)):
        v, alpha = np.maximum(cov[a, a], 1e-30), alphas[laws[:, a], None]
        sd = np.sqrt(v)
        z = mean[a] / sd - tilt * sd
        mass, c1, c2, *higher = _cumulants(table, laws[:, a], alpha, z, gradient)
        mass += (alpha - 1) * np.log(sd)
        if spike.any():
            odds = spike / sd * np.exp(-(np.clip(z, 0.0, END) ** 2) / 2 - mass)
            free = 1 / (1 + np.where((spike > 0) & (z < END), odds, 0))
            both, square = free * (1 - free), c1 * c1
            mass -= np.log(free)
            if gradient:
                (c3, c4), skew = higher, 1 - 2 * free
                c4 = free * c4 + both * (4 * c1 * c3 + 3 * c2 * c2 + 6 * skew * square * c2)
                c4 += both * (1 - 6 * both) * square * square
                higher = [free * c3 + both * c1 * (3 * c2 + skew * square), c4]
            c1, c2 = free * c1, free * c2 + both * square
        total += mass - np.minimum(z, 0.0) ** 2 / 2 - HALF_LOG_2PI + tilt * (tilt * v / 2 - mean[a])
        shift, squeeze, rest = (c1 * sd - mean[a]) / v, (c2 - 1) / v, cov[a, a + 1 :]
        if gradient:
            slopes.append((shift, squeeze, higher[0] / (v * sd), higher[1] / (v * v)))
        mean[a + 1 :] += shift * rest
        cov[a + 1 :, a + 1 :] += (squeeze * rest)[:, None] * rest
    return np.where(np.isfinite(total), total, -np.inf), slopes


def _unwind(cov: Floats, slopes: list[tuple[Floats, ...]]) -> tuple[Floats, Floats]:
    d_mean, d_cov = np.empty_like(cov[0]), np.empty_like(cov)
    for a in reversed(range(len(cov))):
        (shift, squeeze, third, fourth), later = slopes[a], slice(a + 1, None)
        products = (d_cov[later, later] * cov[a, later]).sum(axis=1)
        d_shift = (d_mean[later] * cov[a, later]).sum(axis=0)
        d_squeeze = (products * cov[a, later]).sum(axis=0)
        d_cov[a, later] = d_cov[later, a] = shift * d_mean[later] / 2 + squeeze * products
        d_mean[a] = shift + d_shift * squeeze + d_squeeze * third
        d_cov[a, a] = (squeeze + shift * shift) / 2 + d_shift * (third / 2 + shift * squeeze)
        d_cov[a, a] += d_squeeze * (fourth / 2 + squeeze * squeeze + shift * third)
    return d_mean, d_cov


@twin_of(log_densities)
def _log_densities(
    weights: Floats,
    covariance: Floats,
    variances: Floats,
    laws: Ints,
    terms: Floats,
    alphas: Floats,
    table: Floats,
    others: Floats,
    mass: Floats,
) -> tuple[Floats, Floats, Floats] | None:
    k, variance = len(covariance), terms[:, 3:] * variances
    if k > _MOST_VERTICES:
        return None
    mean, cov = np.repeat(weights.T[:, None], len(laws), 1), covariance[..., None, None] * variance
    logs, slopes = _absorb(mean, cov, laws, terms, alphas, table, len(mass) > 0)
    logs += terms[:, 2:3]
    if len(mass) == 0:
        return logs.T.copy(), np.zeros((0, k)), np.zeros((k, k))
    shares = np.exp(logs - logsumexp(np.vstack([logs, others]), axis=0))
    d_mean, d_cov = (np.where(shares > LEAST_SHARE, shares * d, 0) for d in _unwind(cov, slopes))
    g_cov = (d_cov * (mass * variance)).sum(axis=(2, 3))
    return logs.T.copy(), (mass * d_mean.sum(axis=1)).T.copy(), g_cov
