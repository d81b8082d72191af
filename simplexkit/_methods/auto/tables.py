"""Tables of one Dirichlet factor blurred by Gaussian noise; see `_kernels.likelihood`."""

from functools import cache

import numpy as np
from scipy.special import expit

from ..._kernels.likelihood import TABLE_START, TABLE_STEP, TABLE_STOP
from ..._types import Floats

# The trapezoid rule in u, with t = log(1 + exp(u)): nodes are even in log t near the pole at
# zero and even in t beyond it. Below the first node the terms are a geometric series.
_FIRST_NODE, _LAST_NODE, _NODE_STEP = -18.0, 30.0, 0.4


@cache
def _quadrature() -> tuple[Floats, Floats, Floats, Floats]:
    u = np.arange(_FIRST_NODE, _LAST_NODE, _NODE_STEP)
    t = np.logaddexp(0.0, u)
    z = np.arange(TABLE_START, TABLE_STOP + TABLE_STEP / 2, TABLE_STEP)
    gauss = np.exp(-0.5 * (t[:, None] - z) ** 2) / np.sqrt(2 * np.pi)
    return t, z, _NODE_STEP * expit(u) / t, gauss


def factor_tables(alpha: Floats) -> Floats:
    """One table for each concentration: shape (K, rows, columns)."""
    t, z, step, gauss = _quadrature()
    weight = step * t ** alpha[:, None]
    d_weight = weight * np.log(t)
    ratio = np.exp(-alpha * _NODE_STEP)
    weight[:, 0] /= 1 - ratio
    d_weight[:, 0] = weight[:, 0] * (np.log(t[0]) - _NODE_STEP * ratio / (1 - ratio))
    integrands = [weight * t**p for p in range(4)] + [d_weight * t**p for p in range(3)]
    integrals = (np.concatenate(integrands) @ gauss).reshape(-1, len(alpha), len(z))
    m1, m2, m3, d0, d1, d2 = integrals[1:] / integrals[0]
    d_mean = d1 - d0 * m1
    columns = [
        np.log(integrals[0]),
        m1 - z,
        m2 - m1 * m1 - 1,
        m3 - m1 * (3 * m2 - 2 * m1 * m1),
        d0,
        d_mean,
        d2 - d0 * m2 - 2 * m1 * d_mean,
    ]
    return np.stack(columns, axis=-1)
