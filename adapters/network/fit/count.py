"""Choosing the number of communities with the Bethe Hessian (Saade, Krzakala and Zdeborová)."""

import numpy as np
import scipy.sparse as sp

from simplexkit.extend import Floats, count_incrementally
from simplexkit.selection import VertexCount

from ..._shared.eigen import SplitMatrix, leading_eigenpairs, scale_rows

_TOLERANCE = 1e-3  # eigenvalues converge twice as fast as this, and only their size matters
_MARGIN = 1.02  # a finite graph's noise spills a little over its asymptotic edge


def count_communities(adjacency: sp.csr_array) -> VertexCount:
    """Count the negative eigenvalues of ``(r**2 - 1) I + D - r A``, for r and for -r.

    By Sylvester's law of inertia these are the eigenvalues of ``r S A S`` beyond one in magnitude,
    with ``S = (r**2 - 1 + D) ** -1/2``. Edge weights are ignored.
    """
    links = adjacency.sign()
    matrix, degree = SplitMatrix(links), links.sum(axis=1)
    branching = max(degree @ degree / degree.sum() - 1, 1.0)
    scale = branching**0.25 / np.sqrt(branching - 1 + degree)

    def beyond_first(count: int) -> Floats:
        values, _ = leading_eigenpairs(
            lambda x: scale_rows(scale, matrix @ scale_rows(scale, x)),
            len(scale),
            count + 1,
            tolerance=_TOLERANCE,
        )
        return np.sort(np.abs(values))[::-1][1:]

    return count_incrementally(beyond_first, len(scale) - 1, _MARGIN, "Bethe Hessian eigenvalues")
