"""Mixed-SCORE as published (Jin, Ke and Luo)."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from simplexkit import barycentric
from simplexkit.extend import Floats, VertexStep, as_rows

from ..._shared.eigen import SplitMatrix, check_spectrum, leading_eigenpairs
from .model import Communities


def _ratios(vectors: Floats, n_nodes: int) -> tuple[Floats, Floats]:
    leading = np.maximum(np.abs(vectors[:, 0]), np.finfo(float).eps ** 2)
    return leading, np.clip(vectors[:, 1:] / leading[:, None], -np.log(n_nodes), np.log(n_nodes))


def _spectrum(adjacency: sp.csr_array, count: int) -> tuple[Floats, Floats]:
    values, vectors = leading_eigenpairs(
        SplitMatrix(adjacency).__matmul__, adjacency.shape[0], count
    )
    check_spectrum(values, "adjacency matrix", "communities")
    return values, vectors


def score_ratios(adjacency: sp.csr_array, count: int) -> tuple[Floats, Floats]:
    """The eigenvalues, and the other eigenvectors' ratios to the leading one, clipped."""
    values, vectors = _spectrum(adjacency, count)
    return values, _ratios(vectors, len(vectors))[1]


@dataclass(frozen=True)
class _Placing:
    """An eigenvector's entry is the sum of its neighbours' over the eigenvalue."""

    per_edge: Floats
    vertices: Floats

    def __call__(self, edges: sp.csr_array) -> tuple[Floats, Floats]:
        leading, ratios = _ratios(edges @ self.per_edge, len(self.per_edge))
        return barycentric(ratios, self.vertices), leading


def mixed_score(adjacency: sp.csr_array, count: int, step: VertexStep) -> Communities:
    values, vectors = _spectrum(adjacency, count)
    found = step.run(as_rows(_ratios(vectors, len(vectors))[1]), count)
    corners = np.column_stack([np.ones(count), found.vertices])
    return Communities(
        _Placing(vectors / values, found.vertices), corners * values @ corners.T, found
    )
