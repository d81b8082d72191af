"""Mixed-SCORE as published (Jin, Ke and Luo)."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from simplexkit import barycentric
from simplexkit.extend import Bools, Floats, VertexStep, as_rows
from simplexkit.metrics import match_vertices

from ..._shared.counts.eigen import SplitMatrix, check_spectrum, leading_eigenpairs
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
    locate = _Placing(vectors / values, found.vertices)
    return Communities(locate, corners * values @ corners.T, found, locate(adjacency))


@dataclass(frozen=True)
class _PlacingSides:
    sides: tuple[_Placing, _Placing]
    second: Bools

    def __call__(self, edges: sp.csr_array) -> tuple[Floats, Floats]:
        is_first = edges @ np.where(self.second, 1.0, -1.0) > 0
        (a, a_height), (b, b_height) = (side(edges) for side in self.sides)
        return np.where(is_first[:, None], a, b), np.where(is_first, a_height, b_height)


def two_mode_score(
    adjacency: sp.csr_array, count: int, second: Bools, step: VertexStep
) -> Communities:
    """D-SCORE (Ji and Jin): the ratios of the left singular vectors, and those of the right."""
    times = SplitMatrix(adjacency).__matmul__
    values, vectors = leading_eigenpairs(times, len(second), count, by_magnitude=False)
    check_spectrum(values, "adjacency matrix", "communities")
    ratios = _ratios(vectors, len(vectors))[1]
    found, other = (step.run(as_rows(ratios[rows]), count) for rows in (~second, second))
    left, right = (np.column_stack([np.ones(count), f.vertices]) for f in (found, other))
    paired = match_vertices(other.vertices, found.vertices)
    placings = (
        _Placing(vectors / values, found.vertices),
        _Placing(vectors / values, other.vertices[paired]),
    )
    locate = _PlacingSides(placings, second)
    return Communities(locate, 2 * left * values @ right[paired].T, found, locate(adjacency))
