"""Topic-SCORE as published (Ke and Wang)."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from simplexkit._blocks import Rows
from simplexkit._types import Floats
from simplexkit._weights import WeightSolver, barycentric
from simplexkit.errors import InputError
from simplexkit.uncertainty import Uncertainty

from .._counts import check_spectrum
from .._eigen import SplitMatrix, leading_eigenpairs, scale_rows
from .._hunting import Found, VertexStep

_CONNECTED = 1e-9  # of its largest entry: the leading vector is zero off its component
_STRAY_ENERGY = 1e-3  # of a singular vector, which may lie off that component


@dataclass(frozen=True)
class Topics:
    topics: Floats  # (K, terms)
    found: Found
    uncertainty: Uncertainty | None


class ScaledCounts:
    """``diag(by_document) counts diag(by_term)``, never formed."""

    def __init__(self, counts: sp.csr_array, by_document: Floats, by_term: Floats):
        self.transposed = counts.T.tocsr()
        self._forward, self._backward = SplitMatrix(counts), SplitMatrix(self.transposed)
        self._by_document, self._by_term = by_document, by_term

    def times(self, vectors: Floats) -> Floats:
        return scale_rows(self._by_document, self._forward @ scale_rows(self._by_term, vectors))

    def gram_times(self, vectors: Floats) -> Floats:
        back = self._backward @ scale_rows(self._by_document, self.times(vectors))
        return scale_rows(self._by_term, back)

    def term_vectors(self, count: int, tolerance: float = 0.0) -> tuple[Floats, Floats]:
        """The squared singular values and the term-side singular vectors."""
        return leading_eigenpairs(self.gram_times, len(self._by_term), count, tolerance=tolerance)


def mean_frequencies(counts: sp.csr_array) -> Floats:
    frequencies: Floats = (1 / counts.sum(axis=1)) @ counts / counts.shape[0]
    return frequencies


def score_ratios(counts: sp.csr_array, count: int) -> tuple[Floats, Floats]:
    """The leading singular vector, and the others' ratios to it; zero and NaN off its component."""
    scaled = ScaledCounts(counts, 1 / counts.sum(axis=1), mean_frequencies(counts) ** -0.5)
    values, vectors = scaled.term_vectors(count)
    check_spectrum(values, "count matrix", "topics")
    leading = vectors[:, 0] * (vectors[:, 0] > _CONNECTED * vectors[:, 0].max())
    if np.sum(vectors[leading == 0] ** 2) > _STRAY_ENERGY:
        raise InputError(
            "The corpus splits into parts that share no term, where Topic-SCORE is undefined. "
            "Use method='auto', or drop the isolated documents."
        )
    return leading, vectors[:, 1:] / np.where(leading > 0, leading, np.nan)[:, None]


def topic_score(counts: sp.csr_array, count: int, step: VertexStep) -> Topics:
    leading, ratios = score_ratios(counts, count)
    rows = Rows.of(ratios, leading > 0)
    found = step.run(rows, count)
    weights = barycentric(np.nan_to_num(ratios), found.vertices)
    topics = weights.T * (np.sqrt(mean_frequencies(counts)) * leading)
    if not topics.any(axis=1).all():
        raise InputError("A vertex has no term with weight on it. Ask for fewer topics.")
    return Topics(topics / topics.sum(axis=1, keepdims=True), found, step.uncertainty(rows, found))


def least_squares_weights(counts: sp.csr_array, topics: Floats, frequencies: Floats) -> Floats:
    """Barycentric weights of each document's frequencies, with terms scaled to equal noise."""
    scale = frequencies**-0.5
    solver = WeightSolver(topics * scale)
    coordinates = scale_rows(1 / counts.sum(axis=1), counts @ (solver.axes * scale).T)
    weights: Floats = barycentric(coordinates - solver.axes @ solver.origin, solver.corners)
    return weights
