"""The published spectral method: Topic-SCORE (Ke and Wang), which serves chains too.

Rows are called documents here, and columns terms.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from simplexkit import barycentric
from simplexkit.errors import InputError
from simplexkit.extend import Floats, Found, VertexStep, WeightSolver, as_rows

from ...data.types import Names
from ..eigen import SplitMatrix, check_spectrum, leading_eigenpairs, scale_rows

_ANCHOR_PSEUDOCOUNT = 10.0  # uses elsewhere, so that a rare column is no anchor by luck
_CONNECTED = 1e-9  # of its largest entry: the leading vector is zero off its component
_STRAY_ENERGY = 1e-3  # of a singular vector, which may lie off that component


@dataclass(frozen=True)
class Factors:
    distributions: Floats  # (K, terms)
    found: Found


class ScaledCounts:
    """``diag(by_document) counts diag(by_term)``, never formed."""

    def __init__(self, counts: sp.csr_array, by_document: Floats, by_term: Floats):
        self.transposed = counts.T.tocsr()
        self._forward, self._backward = SplitMatrix(counts), SplitMatrix(self.transposed)
        self._by_document, self.by_term = by_document, by_term

    def times(self, vectors: Floats) -> Floats:
        return scale_rows(self._by_document, self._forward @ scale_rows(self.by_term, vectors))

    def gram_times(self, vectors: Floats) -> Floats:
        back = self._backward @ scale_rows(self._by_document, self.times(vectors))
        return scale_rows(self.by_term, back)

    def term_vectors(self, count: int, tolerance: float = 0.0) -> tuple[Floats, Floats]:
        """The squared singular values and the term-side singular vectors."""
        return leading_eigenpairs(self.gram_times, len(self.by_term), count, tolerance=tolerance)


def mean_frequencies(counts: sp.csr_array) -> Floats:
    frequencies: Floats = (1 / counts.sum(axis=1)) @ counts / counts.shape[0]
    return frequencies


def score_ratios(scaled: ScaledCounts, count: int) -> tuple[Floats, Floats]:
    """The leading singular vector, and the others' ratios to it; zero and NaN off its component."""
    values, vectors = scaled.term_vectors(count)
    check_spectrum(values, "count matrix", "components")
    tied = np.flatnonzero(values > (1 - _CONNECTED) * values[0])
    # Parts that share no term: of their equal vectors, take the mixture that has them all.
    if len(tied) > 1:
        turn = np.linalg.qr(np.c_[vectors[:, tied].T @ (1 / scaled.by_term), np.eye(len(tied))])[0]
        vectors[:, tied] = vectors[:, tied] @ turn
        vectors[:, 0] *= np.sign(vectors[:, 0].sum())
    leading = vectors[:, 0] * (vectors[:, 0] > _CONNECTED * vectors[:, 0].max())
    if np.sum(vectors[leading == 0] ** 2) > _STRAY_ENERGY:
        raise InputError(
            "The counts split into parts that share no term or state, where the published method "
            "is undefined. Use method='auto', or drop the isolated rows."
        )
    return leading, vectors[:, 1:] / np.where(leading > 0, leading, np.nan)[:, None]


def score_factors(scaled: ScaledCounts, count: int, step: VertexStep) -> Factors:
    leading, ratios = score_ratios(scaled, count)
    found = step.run(as_rows(ratios, leading > 0), count)
    weights = barycentric(np.nan_to_num(ratios), found.vertices)
    laws = weights.T * (leading / scaled.by_term)
    if not laws.any(axis=1).all():
        raise InputError("A vertex has no column with weight on it. Ask for fewer components.")
    return Factors(laws / laws.sum(axis=1, keepdims=True), found)


def anchors(uses: Floats) -> Floats:
    """How much each column belongs to each component alone, from its (K, columns) expected uses."""
    purity: Floats = uses / (uses.sum(axis=0) + _ANCHOR_PSEUDOCOUNT)
    return purity


def leading_names(scores: Floats, names: Names, count: int) -> Names:
    """The names of each row's highest scores."""
    return names[np.argsort(-scores, axis=1, kind="stable")[:, :count]]


def least_squares_weights(counts: sp.csr_array, topics: Floats, frequencies: Floats) -> Floats:
    """Barycentric weights of each document's frequencies, with terms scaled to equal noise."""
    scale = frequencies**-0.5
    solver = WeightSolver(topics * scale)
    coordinates = scale_rows(1 / counts.sum(axis=1), counts @ (solver.axes * scale).T)
    weights: Floats = barycentric(coordinates - solver.axes @ solver.origin, solver.corners)
    return weights
