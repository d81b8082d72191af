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
) -> float:
    """The log of the expected product of the factors. ``cov`` and ``slopes`` keep the trace.

    Each factor is also multiplied by ``exp(-tilt * w)``. The weights sum to one, so that changes
    nothing, but it keeps each step near to Gaussian.
    """
    k, total = len(mean), tilt
    for a in range(k):
        v, alpha = max(cov[a, a], 1e-30), alphas[law[a]]
        sd = math.sqrt(v)
        z = mean[a] / sd - tilt * sd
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
        total += mass - min(z, 0.0) ** 2 / 2 - HALF_LOG_2PI + tilt * (tilt * v / 2 - mean[a])
        shift, squeeze = (c1 * sd - mean[a]) / v, (c2 - 1) / v
        slopes[a, 0], slopes[a, 1] = shift, squeeze
        slopes[a, 2], slopes[a, 3] = c3 / (v * sd), c4 / (v * v)
        for b in range(a + 1, k):
            mean[b] += shift * cov[a, b]
            factor = squeeze * cov[a, b]
            for c in range(np.uint64(b), np.uint64(k)):  # unsigned, to vectorise
                cov[b, c] += factor * cov[a, c]
    return total if math.isfinite(total) else -np.inf


@kernel
def _unwind(cov: Floats, slopes: Floats, d_mean: Floats, d_cov: Floats) -> None:
    k = len(d_mean)
    for a in range(k - 1, -1, -1):
        shift, squeeze, third, fourth = slopes[a, 0], slopes[a, 1], slopes[a, 2], slopes[a, 3]
        d_shift = d_squeeze = 0.0
        for b in range(a + 1, k):
            product = 0.0
            for c in range(np.uint64(a + 1), np.uint64(k)):
                product += d_cov[b, c] * cov[a, c]
            d_shift += d_mean[b] * cov[a, b]
            d_squeeze += product * cov[a, b]
            d_cov[a, b] = d_cov[b, a] = shift * d_mean[b] / 2 + squeeze * product
        d_mean[a] = shift + d_shift * squeeze + d_squeeze * third
        d_cov[a, a] = (squeeze + shift * shift) / 2 + d_shift * (third / 2 + shift * squeeze)
        d_cov[a, a] += d_squeeze * (fourth / 2 + squeeze * squeeze + shift * third)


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
    mean, d_mean, d_cov = np.empty(k), np.empty(k), np.empty((k, k))
    covs, slopes = np.empty((n_laws, k, k)), np.empty((n_laws, k, 4))
    for i in range(n):
        for j in range(n_laws):
            variance = variances[i] * terms[j, 3]
            for a in range(k):
                mean[a] = weights[i, a]
                for c in range(np.uint64(a), np.uint64(k)):
                    covs[j, a, c] = variance * covariance[a, c]
            logs[i, j] = terms[j, 2] + _absorb(
                mean, covs[j], laws[j], terms[j, 0], terms[j, 1], alphas, table, slopes[j]
            )
        if len(mass) == 0:
            continue
        peak = others[i]
        for j in range(n_laws):
            peak = max(peak, logs[i, j])
        density = math.exp(others[i] - peak)
        for j in range(n_laws):
            density += math.exp(logs[i, j] - peak)
        for j in range(n_laws):
            share = math.exp(logs[i, j] - peak) / density
            if share > LEAST_SHARE:
                _unwind(covs[j], slopes[j], d_mean, d_cov)
                pull = mass[i] * share * variances[i] * terms[j, 3]
                for a in range(k):
                    g_weights[i, a] += mass[i] * share * d_mean[a]
                    for b in range(k):
                        g_cov[a, b] += pull * d_cov[a, b]
    return logs, g_weights, g_cov
