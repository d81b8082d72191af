"""How deep inside each community a node lies, where communities may overlap or leave nodes out.

Memberships sum to one, so they cannot tell a node in two communities from one in neither. A
symmetric non-negative factorisation can, and the neighbours' values order the nodes outside.
"""

import numpy as np
import scipy.sparse as sp

from simplexkit.extend import Floats

from ..._shared.counts.eigen import SplitMatrix

_FACTOR_STEPS = 10  # more would let the factors drift away from the memberships
_FLOOR = 0.01  # of a membership: what starts at zero stays there
_REACH, _SMOOTHING_STEPS = 0.8, 3  # the neighbours' share in a value; and how far it spreads


def depths(adjacency: sp.csr_array, memberships: Floats) -> Floats:
    """Each column has a scale of its own. Every node must have an edge."""
    matrix, degree = SplitMatrix(adjacency), adjacency.sum(axis=1)[:, None]
    scale = (degree + degree.mean()) ** -0.5
    factors = (memberships + _FLOOR) * degree * scale
    factors /= np.linalg.norm(factors, axis=0)
    factors *= np.sqrt(np.sum(scale * factors * (matrix @ (scale * factors)), axis=0))
    for _ in range(_FACTOR_STEPS):  # the damped update of Ding, He and Simon (2005)
        fitted = factors @ (factors.T @ factors) + np.finfo(float).tiny
        factors *= (1 + scale * (matrix @ (scale * factors)) / fitted) / 2
    smoothed: Floats = factors
    for _ in range(_SMOOTHING_STEPS):
        smoothed = (1 - _REACH) * factors + _REACH * (matrix @ smoothed) / degree
    return smoothed
