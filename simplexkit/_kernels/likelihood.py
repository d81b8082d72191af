"""The density of a noisy Dirichlet mixture of vertices, and its gradient.

Were the weights w Gaussian, with factors ``exp(-tau_k w_k**2 / 2 + kappa w_k)``, the density and
the posterior of w would be Gaussian too. From there, each Gaussian factor in turn is swapped for
the Dirichlet's ``w_k ** (alpha_k - 1)`` on ``w_k > 0``, and mean and covariance are matched again:
one sweep of expectation propagation. It costs K**3 / 6 steps a point, becomes exact as the noise
shrinks, and is smooth, so the same steps run backwards give the gradient.

One factor needs ``g(z) = log of the integral over t > 0 of t ** (alpha - 1) * phi(t - z)``.
Its table has seven columns: g, three derivatives in z, and those of g, g' and g'' in alpha.
"""

import math

import numpy as np

from .._types import Floats
from .compile import kernel

TABLE_START = -12.0  # beyond either end, the asymptotic form of g is accurate
TABLE_STOP = 20.0
TABLE_STEP = 0.0625
TABLE_COLUMNS = 7
_LARGE = 1e200
_NEGLIGIBLE = -25.0  # a component this far below the best, in log density, is dropped
# A swap may give up only this share of its Gaussian factor's precision. Were it all, or more, as
# alpha < 1 asks, a later swap could be left with none and report an unbounded density.
_RELEASED = 0.7
# No weight exceeds one. A posterior mean well past it shows that the approximation has broken
# down, and the point is left to the other components.
_IMPLAUSIBLE_WEIGHT = 1.5


@kernel
def _look_up(tables: Floats, k: int, alpha: float, z: float, out: Floats) -> None:
    """Write the table's columns for vertex k, at z, into ``out[k]``."""
    position = (z - TABLE_START) / TABLE_STEP
    last = tables.shape[1] - 1
    if 0.0 <= position < last:
        row = int(position)
        t = position - row
        for c in range(TABLE_COLUMNS):
            out[k, c] = tables[k, row, c] + t * (tables[k, row + 1, c] - tables[k, row, c])
        bend = 0.5 * t * (t - 1.0) * TABLE_STEP
        for c in range(3):  # the next column is the slope, which gives the curvature
            out[k, c] += bend * (tables[k, row + 1, c + 1] - tables[k, row, c + 1])
        return
    inverse, log_z = 1.0 / z, math.log(abs(z))
    if position >= last:  # g tends to (alpha - 1) log z, with an excess that fades as 1 / z**2
        fade, log_end = (TABLE_STOP * inverse) ** 2, math.log(TABLE_STOP)
        power, sign, square = alpha - 1.0, 1.0, 0.0
        excess = (tables[k, last, 0] - power * log_end) * fade
        d_excess = (tables[k, last, 4] - log_end) * fade
        out[k, 0], out[k, 4] = power * log_z + excess, log_z + d_excess
    else:  # g tends to a constant - alpha log |z| - z**2 / 2
        power, sign, square, excess, d_excess = -alpha, -1.0, 1.0, 0.0, 0.0
        log_ratio = log_z - math.log(-TABLE_START)
        out[k, 0] = tables[k, 0, 0] + power * log_ratio - 0.5 * (z * z - TABLE_START**2)
        out[k, 4] = tables[k, 0, 4] - log_ratio
    out[k, 1] = (power - 2.0 * excess) * inverse - square * z
    out[k, 2] = (6.0 * excess - power) * inverse**2 - square
    out[k, 3] = (2.0 * power - 24.0 * excess) * inverse**3
    out[k, 5] = (sign - 2.0 * d_excess) * inverse
    out[k, 6] = (6.0 * d_excess - sign) * inverse**2


@kernel
def _absorb(
    mean: Floats,
    cov: Floats,
    alpha: Floats,
    tau: Floats,
    kappa: float,
    tables: Floats,
    terms: Floats,
) -> float:
    """Swap each factor in turn. ``mean`` and the upper triangle of ``cov`` keep the trace."""
    n_vertices = len(mean)
    total, gains = 0.0, 1.0
    for k in range(n_vertices):
        m, v = mean[k], cov[k, k]
        gain = 1.0 / (1.0 - tau[k] * v)
        slope = math.sqrt(gain / v)
        _look_up(tables, k, alpha[k], (m - kappa * v) * slope, terms)
        gains *= gain
        if gains > _LARGE:  # one logarithm serves many factors, but their product must not overflow
            total, gains = total + 0.5 * math.log(gains), 1.0
        log_sd = 0.5 * math.log(v * gain)
        terms[k, 4] += log_sd
        total += terms[k, 0] + (alpha[k] - 1.0) * log_sd
        total += 0.5 * gain * (m * (tau[k] * m - 2.0 * kappa) + kappa * kappa * v)
        shift = terms[k, 1] * slope + (tau[k] * m - kappa) * gain
        widest = _RELEASED * tau[k] / (1.0 - _RELEASED * tau[k] * v)
        if m + shift * v > _IMPLAUSIBLE_WEIGHT:
            return -math.inf
        squeeze = min(terms[k, 2] * slope * slope + tau[k] * gain, widest)
        for j in range(k + 1, n_vertices):
            mean[j] += shift * cov[k, j]
            factor = squeeze * cov[k, j]
            for c in range(np.uint64(j), np.uint64(n_vertices)):  # unsigned, to vectorise
                cov[j, c] += factor * cov[k, c]
    return total + 0.5 * math.log(gains)


@kernel
def _unwind(
    mean: Floats,
    cov: Floats,
    alpha: Floats,
    tau: Floats,
    kappa: float,
    terms: Floats,
    d_mean: Floats,
    d_cov: Floats,
    d_prior: Floats,
) -> None:
    """Run `_absorb` backwards. The rows of ``d_prior`` are for alpha, tau and kappa."""
    n_vertices = len(mean)
    for k in range(n_vertices - 1, -1, -1):
        m, v = mean[k], cov[k, k]
        g1, g2, g3 = terms[k, 1], terms[k, 2], terms[k, 3]
        gain = 1.0 / (1.0 - tau[k] * v)
        slope = math.sqrt(gain / v)
        pull = (tau[k] * m - kappa) * gain
        shift, squeeze = g1 * slope + pull, g2 * slope * slope + tau[k] * gain
        widest = _RELEASED * tau[k] / (1.0 - _RELEASED * tau[k] * v)
        capped, squeeze = squeeze > widest, min(squeeze, widest)
        d_shift = d_squeeze = 0.0
        for j in range(k + 1, n_vertices):
            product = 0.0
            for c in range(np.uint64(k + 1), np.uint64(n_vertices)):
                product += d_cov[j, c] * cov[k, c]
            d_shift += d_mean[j] * cov[k, j]
            d_squeeze += product * cov[k, j]
            d_cov[k, j] = d_cov[j, k] = 0.5 * shift * d_mean[j] + squeeze * product
        d_widest, d_squeeze = (d_squeeze * widest**2, 0.0) if capped else (0.0, d_squeeze)
        a, b = d_shift * slope, d_squeeze * slope * slope
        d_z = g1 + a * g2 + b * g3
        d_log_slope = d_z * (m - kappa * v) * slope + a * g1 + 2.0 * b * g2
        square = gain * (m * (tau[k] * m - 2.0 * kappa) + kappa * kappa * v)
        d_tau_v = 0.5 * (alpha[k] + square + d_log_slope) + d_shift * pull
        d_tau_v = gain * (d_tau_v + d_squeeze * tau[k] * gain)
        d_mean[k] = d_z * slope + pull + d_shift * tau[k] * gain
        d_cov[k, k] = 0.5 * (alpha[k] - 1.0 - d_log_slope) / v + tau[k] * d_tau_v + d_widest
        d_cov[k, k] += kappa * (0.5 * kappa * gain - d_z * slope)
        d_prior[0, k] = terms[k, 4] + a * terms[k, 5] + b * terms[k, 6]
        d_prior[1, k] = gain * (m * (0.5 * m + d_shift) + d_squeeze) + v * d_tau_v
        d_prior[1, k] += d_widest / (_RELEASED * tau[k] * tau[k])
        d_prior[2, k] = gain * (kappa * v - m - d_shift) - d_z * v * slope


@kernel
def mixture_terms(
    means: Floats,
    posterior_cov: Floats,
    alpha: Floats,
    tau: Floats,
    kappa: float,
    tables: Floats,
    log_density: Floats,
    mass: Floats,
) -> tuple[float, Floats, Floats, Floats, Floats]:
    """Correct the last column of ``log_density`` from Gaussian to Dirichlet, and sum components.

    Returns the log-likelihood, each point's mass split among the components, and the gradient
    of the correction in ``means``, in ``posterior_cov`` and in (alpha, tau, kappa).
    """
    n, n_vertices = means.shape
    last = log_density.shape[1] - 1
    shares, g_means = np.zeros_like(log_density), np.zeros_like(means)
    g_cov, g_prior = np.zeros_like(posterior_cov), np.zeros((3, n_vertices))
    mean, d_mean, d_prior = np.empty(n_vertices), np.empty(n_vertices), np.empty_like(g_prior)
    cov, d_cov = np.empty_like(g_cov), np.empty_like(g_cov)
    terms = np.empty((n_vertices, TABLE_COLUMNS))
    total = 0.0
    for i in range(n):
        for k in range(n_vertices):
            mean[k] = means[i, k]
            for j in range(n_vertices):
                cov[k, j] = posterior_cov[k, j]
        correction = _absorb(mean, cov, alpha, tau, kappa, tables, terms)
        log_density[i, last] += correction if math.isfinite(correction) else -np.inf
        peak = -np.inf
        for c in range(last + 1):
            peak = max(peak, log_density[i, c])
        density = 0.0
        for c in range(last + 1):
            if log_density[i, c] - peak > _NEGLIGIBLE:
                shares[i, c] = math.exp(log_density[i, c] - peak)
                density += shares[i, c]
        total += mass[i] * (peak + math.log(density))
        for c in range(last + 1):
            shares[i, c] *= mass[i] / density
        share = shares[i, last]
        if share > 0.0:
            _unwind(mean, cov, alpha, tau, kappa, terms, d_mean, d_cov, d_prior)
            for k in range(n_vertices):
                g_means[i, k] = share * d_mean[k]
                for c in range(3):
                    g_prior[c, k] += share * d_prior[c, k]
                for j in range(n_vertices):
                    g_cov[k, j] += share * d_cov[k, j]
    return total, shares, g_means, g_cov, g_prior
