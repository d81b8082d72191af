"""`density.log_densities` by numpy alone: the same steps, for every point and law at once.

Arrays end in (laws, points), so that each step works on whole planes.
"""

import numpy as np
from scipy.special import gammaln, logsumexp

from .._base.types import Floats, Ints
from .compile import twin_of
from .density import END, HALF_LOG_2PI, LEAST_SHARE, STEP, log_densities

_MOST_VERTICES = 8  # the cost grows with their cube, and soon passes that of loading numba


def _beyond_table(alpha: Floats, z: Floats) -> Floats:
    root, above = np.sqrt(z * z + 4 * alpha), z > 0
    t, square = np.where(above, (z + root) / 2, 2 * alpha / (root - z)), root * root
    high = (alpha - 0.5) * np.log(t) - (t - z) ** 2 / 2 + HALF_LOG_2PI - np.log(root) / 2
    low = gammaln(alpha) + alpha * np.log(t / alpha) + t * t / 2 - np.log1p(t * t / alpha) / 2
    third = 2 * (alpha - above) / (square * root)
    fourth = 6 * alpha * ~above / (square * square)
    found = np.array(
        [np.where(above, high, low), t - t / square, t / root + above / square, third, fourth]
    )
    flat = above & (alpha == 1)
    found[:, flat] = np.array([HALF_LOG_2PI, 0, 1, 0, 0])[:, None]
    found[1, flat] = z[flat]
    return found


def _cumulants(table: Floats, rows: Ints, alpha: Floats, z: Floats) -> Floats:
    inside = np.abs(z) < END
    t = np.where(inside, z + END, 0) / STEP
    cell = t.astype(np.int64)
    planes = np.ascontiguousarray(table[rows].reshape(-1, 5).T)
    at = cell + table.shape[1] * np.arange(len(rows))[:, None]
    found: Floats = planes.take(at, axis=1)
    found += (t - cell) * (planes.take(at + 1, axis=1) - found)
    if not inside.all():
        found[:, ~inside] = _beyond_table(np.broadcast_to(alpha, z.shape)[~inside], z[~inside])
    return found


def _absorb(
    mean: Floats, cov: Floats, laws: Ints, terms: Floats, alphas: Floats, table: Floats
) -> tuple[Floats, list[tuple[Floats, ...]]]:
    spike, tilt = terms[:, :1], terms[:, 1:2]
    total, slopes = tilt + np.zeros_like(mean[0]), list[tuple[Floats, ...]]()
    for a in range(len(mean)):
        v, alpha = np.maximum(cov[a, a], 1e-30), alphas[laws[:, a], None]
        sd = np.sqrt(v)
        z = mean[a] / sd - tilt * sd
        mass, c1, c2, c3, c4 = _cumulants(table, laws[:, a], alpha, z)
        mass += (alpha - 1) * np.log(sd)
        if spike.any():
            odds = spike / sd * np.exp(-(np.maximum(z, 0.0) ** 2) / 2 - mass)
            free = 1 / (1 + np.where((spike > 0) & (z < END), odds, 0))
            both, skew, square = free * (1 - free), 1 - 2 * free, c1 * c1
            mass -= np.log(free)
            c4 = free * c4 + both * (4 * c1 * c3 + 3 * c2 * c2 + 6 * skew * square * c2)
            c4 += both * (1 - 6 * both) * square * square
            c3 = free * c3 + both * c1 * (3 * c2 + skew * square)
            c1, c2 = free * c1, free * c2 + both * square
        total += mass - np.minimum(z, 0.0) ** 2 / 2 - HALF_LOG_2PI + tilt * (tilt * v / 2 - mean[a])
        shift, squeeze, rest = (c1 * sd - mean[a]) / v, (c2 - 1) / v, cov[a, a + 1 :]
        slopes.append((shift, squeeze, c3 / (v * sd), c4 / (v * v)))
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
    logs, slopes = _absorb(mean, cov, laws, terms, alphas, table)
    logs += terms[:, 2:3]
    if len(mass) == 0:
        return logs.T.copy(), np.zeros((0, k)), np.zeros((k, k))
    shares = np.exp(logs - logsumexp(np.vstack([logs, others]), axis=0))
    d_mean, d_cov = (np.where(shares > LEAST_SHARE, shares * d, 0) for d in _unwind(cov, slopes))
    g_cov = (d_cov * (mass * variance)).sum(axis=(2, 3))
    return logs.T.copy(), (mass * d_mean.sum(axis=1)).T.copy(), g_cov
