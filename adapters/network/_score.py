"""Mixed-SCORE as published (Jin, Ke and Luo)."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from simplexkit._blocks import Rows
from simplexkit._types import Floats
from simplexkit._weights import barycentric
from simplexkit.uncertainty import Uncertainty

from .._counts import check_spectrum
from .._eigen import SplitMatrix, leading_eigenpairs
from .._hunting import Found, VertexStep

_LEAST_DIAGONAL = 0.1  # of its row: a smaller radicand is too near zero to divide by


@dataclass(frozen=True)
class Communities:
    """The model ``adjacency = diag(theta) memberships connectivity memberships' diag(theta)``."""

    memberships: Floats
    theta: Floats
    connectivity: Floats
    found: Found
    uncertainty: Uncertainty | None


def communities(
    weights: Floats, height: Floats, affinity: Floats, found: Found, uncertainty: Uncertainty | None
) -> Communities:
    """Rescale ``adjacency = diag(height) weights affinity weights' diag(height)`` to unit diagonal.

    This is the b correction, and the diagonal holds its radicands. Where one is not positive, as
    in a disassortative community, no such scale exists; the row's strongest link is set to one.
    """
    diagonal = np.diag(affinity)
    strongest = np.abs(affinity).max(axis=1)
    scale = np.sqrt(np.where(diagonal > _LEAST_DIAGONAL * strongest, diagonal, strongest))
    scaled = weights * scale
    total = scaled.sum(axis=1)
    return Communities(
        scaled / total[:, None],
        height * total,
        affinity / np.outer(scale, scale),
        found,
        uncertainty,
    )


def score_ratios(adjacency: sp.csr_array, count: int) -> tuple[Floats, Floats, Floats]:
    """The eigenvalues, the leading eigenvector, and the others' ratios to it, clipped."""
    n = adjacency.shape[0]
    values, vectors = leading_eigenpairs(SplitMatrix(adjacency).__matmul__, n, count)
    check_spectrum(values, "adjacency matrix", "communities")
    leading = np.maximum(np.abs(vectors[:, 0]), np.finfo(float).eps ** 2)
    return values, leading, np.clip(vectors[:, 1:] / leading[:, None], -np.log(n), np.log(n))


def mixed_score(adjacency: sp.csr_array, count: int, step: VertexStep) -> Communities:
    values, leading, ratios = score_ratios(adjacency, count)
    rows = Rows.of(ratios)
    found = step.run(rows, count)
    corners = np.column_stack([np.ones(count), found.vertices])
    weights, affinity = barycentric(ratios, found.vertices), corners * values @ corners.T
    return communities(weights, leading, affinity, found, step.uncertainty(rows, found))
