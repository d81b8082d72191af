"""The density of a noisy point whose weights follow a Dirichlet law, or lie on a random face.

Given the point alone, its weights are Gaussian. A law is a product of one factor for each weight,
``spike * delta(w) + w ** (alpha - 1)`` on ``w >= 0``. The factors are absorbed in turn, and mean
and covariance are matched after each (assumed density filtering). That costs K**3 / 6 steps a
point, and becomes exact as the noise shrinks. The same steps, run backwards, give the gradient.
"""

import math
from functools import cache

import numpy as np

from .._base.types import Floats, Ints
from .compile import kernel

# From a weight that is nearly always zero to one that is nearly Gaussian.
ALPHAS = 2.0 ** np.r_[np.arange(-12, -4), np.arange(-4, 7.25, 0.25)]
END, STEP = 12.0, 0.05  # of the table, in z; beyond it the saddlepoint form is accurate
HALF_LOG_2PI = math.log(2 * math.pi) / 2
LEAST_SHARE = 1e-4  # of a point: a law with less adds nothing to the gradient
TILE = 64  # points that take each step together, so that it vectorises


@cache
def cumulant_table() -> Floats:
    """For each alpha and z: the log mass and four cumulants of ``t**(alpha - 1) exp(tz - t*t/2)``.

    The log mass is given less ``max(z, 0)**2 / 2``, which leaves it nearly linear.
    """
    z, x = np.arange(-END, END + 1.5 * STEP, STEP)[:, None], np.arange(-16.0, 26.0, 0.2)
    t, taken_out = np.logaddexp(0, x), np.maximum(z, 0) ** 2 / 2
    terms = np.exp(t * z - t * t / 2 - taken_out) * 0.2 / (1 + np.exp(-x))
    mass, *sums = (terms @ t[:, None] ** (ALPHAS + power - 1) for power in range(5))
    mass += np.exp(ALPHAS * (x[0] - 0.1) - taken_out) / ALPHAS  # what lies below the grid
    m1, m2, m3, m4 = (total / mass for total in sums)
    variance = m2 - m1**2
    fourth = m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4 - 3 * variance**2
    columns = np.log(mass), m1, variance, m3 - 3 * m1 * m2 + 2 * m1**3, fourth
    return np.ascontiguousarray(np.transpose(columns, (2, 1, 0)))


@kernel
def _cumulants(
    table: Floats, row: int, alpha: float, z: float
) -> tuple[float, float, float, float, float]:
    if -END < z < END:
        t = (z + END) / STEP
        j = int(t)
        t -= j
        return (
            (1 - t) * table[row, j, 0] + t * table[row, j + 1, 0],
            (1 - t) * table[row, j, 1] + t * table[row, j + 1, 1],
            (1 - t) * table[row, j, 2] + t * table[row, j + 1, 2],
            (1 - t) * table[row, j, 3] + t * table[row, j + 1, 3],
            (1 - t) * table[row, j, 4] + t * table[row, j + 1, 4],
        )
    if z > 0 and alpha == 1:
        return HALF_LOG_2PI, z, 1.0, 0.0, 0.0
    root = math.sqrt(z * z + 4 * alpha)
    if z > 0:
        t = (z + root) / 2
        mass = (alpha - 0.5) * math.log(t) - (t - z) ** 2 / 2 + HALF_LOG_2PI - math.log(root) / 2
        return mass, t - t / root**2, t / root + 1 / root**2, 2 * (alpha - 1) / root**3, 0.0
    t = 2 * alpha / (root - z)
    mass = (
        math.lgamma(alpha)
        + alpha * math.log(t / alpha)
        + t * t / 2
        - math.log(1 + t * t / alpha) / 2
    )
    return mass, t - t / root**2, t / root, 2 * alpha / root**3, 6 * alpha / root**4


@kernel
def _absorb(
    mean: Floats,
    cov: Floats,
    law: Ints,
    spike: float,
    tilt: float,
    alphas: Floats,
    table: Floats,
    slopes: Floats,
    total: Floats,
) -> None:
    """Add the log of the expected product of the factors to ``total``, for a tile of points.

    ``cov`` and ``slopes`` keep the trace. Each factor is also multiplied by ``exp(-tilt * w)``. The
    weights sum to one, so that changes nothing, but it keeps each step near to Gaussian.
    """
    k, sds, zs = len(mean), np.empty(TILE), np.empty(TILE)
    for a in range(k):
        alpha, own = alphas[law[a]], slopes[a]
        for i in range(TILE):
            sds[i] = math.sqrt(max(cov[a, a, i], 1e-30))
            zs[i] = mean[a, i] / sds[i] - tilt * sds[i]
        for i in range(TILE):
            sd, z = sds[i], zs[i]
            mass, c1, c2, c3, c4 = _cumulants(table, law[a], alpha, z)
            if alpha != 1:
                mass += (alpha - 1) * math.log(sd)
            if spike > 0 and z < END:
                free = 1 / (1 + spike / sd * math.exp(-(max(z, 0.0) ** 2) / 2 - mass))
                both, skew = free * (1 - free), 1 - 2 * free
                mass -= math.log(free)
                c4 = free * c4 + both * (4 * c1 * c3 + 3 * c2 * c2 + 6 * skew * c1 * c1 * c2)
                c4 += both * (1 - 6 * both) * c1**4
                c3 = free * c3 + both * c1 * (3 * c2 + skew * c1 * c1)
                c1, c2 = free * c1, free * c2 + both * c1 * c1
            total[i] += mass
            own[0, i], own[1, i], own[2, i], own[3, i] = c1, c2, c3, c4
        for i in range(TILE):
            sd, v = sds[i], sds[i] * sds[i]
            total[i] += tilt * (tilt * v / 2 - mean[a, i]) - min(zs[i], 0.0) ** 2 / 2 - HALF_LOG_2PI
            precision = 1 / v
            own[0, i] = (own[0, i] * sd - mean[a, i]) * precision
            own[1, i] = (own[1, i] - 1) * precision
            own[2, i] *= precision * sd * precision
            own[3, i] *= precision * precision
        for b in range(a + 1, k):
            for i in range(TILE):
                mean[b, i] += own[0, i] * cov[a, b, i]
                zs[i] = own[1, i] * cov[a, b, i]
            for c in range(b, k):
                for i in range(TILE):
                    cov[b, c, i] += zs[i] * cov[a, c, i]
    for i in range(TILE):
        total[i] = total[i] + tilt if math.isfinite(total[i]) else -np.inf


@kernel
def _unwind(cov: Floats, slopes: Floats, d_mean: Floats, d_cov: Floats) -> None:
    k, product = len(d_mean), np.empty(TILE)
    for a in range(k - 1, -1, -1):
        own, d_shifts, d_squeezes = slopes[a], np.zeros(TILE), np.zeros(TILE)
        for b in range(a + 1, k):
            product[:] = 0
            for c in range(a + 1, k):
                row, column = min(b, c), max(b, c)
                for i in range(TILE):
                    product[i] += d_cov[row, column, i] * cov[a, c, i]
            for i in range(TILE):
                d_shifts[i] += d_mean[b, i] * cov[a, b, i]
                d_squeezes[i] += product[i] * cov[a, b, i]
                d_cov[a, b, i] = own[0, i] * d_mean[b, i] / 2 + own[1, i] * product[i]
        for i in range(TILE):
            shift, squeeze, third, fourth = own[0, i], own[1, i], own[2, i], own[3, i]
            d_mean[a, i] = shift + d_shifts[i] * squeeze + d_squeezes[i] * third
            d_cov[a, a, i] = (
                (squeeze + shift * shift) / 2
                + d_shifts[i] * (third / 2 + shift * squeeze)
                + d_squeezes[i] * (fourth / 2 + squeeze * squeeze + shift * third)
            )


@kernel
def log_densities(
    weights: Floats,
    covariance: Floats,
    variances: Floats,
    laws: Ints,
    terms: Floats,
    alphas: Floats,
    table: Floats,
    others: Floats,
    mass: Floats,
) -> tuple[Floats, Floats, Floats]:
    """The log density of each point under each law, and the gradient of the mixture's.

    A point's unconstrained ``weights`` have ``covariance`` times its entry in ``variances``. A law
    is a row of positions in ``alphas``, and a row of ``terms``: its spike, tilt, log constant and
    multiple of the variance. ``others`` is the log density of the rest of the mixture. The gradient
    is in ``weights`` and ``covariance``, of the sum by ``mass``; if that is empty, there is none.
    """
    (n, k), n_laws = weights.shape, len(laws)
    logs, g_weights, g_cov = np.empty((n, n_laws)), np.zeros((len(mass), k)), np.zeros((k, k))
    n_traces, total = n_laws if len(mass) else 1, np.empty(TILE)
    mean, d_mean, d_cov = np.empty((k, TILE)), np.empty((k, TILE)), np.empty((k, k, TILE))
    covs, slopes = np.empty((n_traces, k, k, TILE)), np.empty((n_traces, k, 4, TILE))
    tile, variance, shares = np.empty((k, TILE)), np.empty(TILE), np.empty((n_laws, TILE))
    for start in range(0, n, TILE):
        size = min(TILE, n - start)
        for i in range(TILE):  # the last point fills the last tile
            variance[i] = variances[start + min(i, size - 1)]
            for a in range(k):
                tile[a, i] = weights[start + min(i, size - 1), a]
        for j in range(n_laws):
            cov, total[:] = covs[j % n_traces], terms[j, 2]
            for a in range(k):
                for i in range(TILE):
                    mean[a, i] = tile[a, i]
                for c in range(a, k):
                    entry = terms[j, 3] * covariance[a, c]
                    for i in range(TILE):
                        cov[a, c, i] = variance[i] * entry
            spike, tilt, trace = terms[j, 0], terms[j, 1], slopes[j % n_traces]
            _absorb(mean, cov, laws[j], spike, tilt, alphas, table, trace, total)
            for i in range(size):
                logs[start + i, j] = total[i]
        if len(mass) == 0:
            continue
        for i in range(size):
            peak = others[start + i]
            for j in range(n_laws):
                peak = max(peak, logs[start + i, j])
            density = math.exp(others[start + i] - peak)
            for j in range(n_laws):
                shares[j, i] = math.exp(logs[start + i, j] - peak)
                density += shares[j, i]
            for j in range(n_laws):
                shares[j, i] /= density
        for j in range(n_laws):
            _unwind(covs[j], slopes[j], d_mean, d_cov)
            for i in range(size):
                if shares[j, i] > LEAST_SHARE:
                    pull = mass[start + i] * shares[j, i]
                    for a in range(k):
                        g_weights[start + i, a] += pull * d_mean[a, i]
                        for b in range(a, k):
                            g_cov[a, b] += pull * variance[i] * terms[j, 3] * d_cov[a, b, i]
    for a in range(k):
        for b in range(a):
            g_cov[a, b] = g_cov[b, a]
    return logs, g_weights, g_cov
