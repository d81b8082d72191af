"""Choosing the number of components by singular values where they are clear, and else by fit."""

import numpy as np
import scipy.sparse as sp

from simplexkit.extend import Floats, count_by_fit, count_incrementally
from simplexkit.selection import VertexCount

from .auto import evenly_noisy, group_rows
from .score import ScaledCounts

_CANDIDATES = (2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30)
_RESTARTS = 2
_TOLERANCE = 1e-3  # only the values' size matters
_MARGIN = 1.1  # noise is not quite even across the table, which lifts its edge a little
_LEAST_COUNT = 5  # a rarer term's counts are too far from Gaussian for the edge to hold


def _detectable(counts: sp.csr_array) -> VertexCount:
    """Scale counts by the roots of their margins, as correspondence analysis does.

    The first singular value is then one. Noise alone would give others of at most
    ``(sqrt(documents) + sqrt(terms)) / sqrt(words)``, the unit in which they are reported.
    """
    common = counts.sum(axis=0) >= _LEAST_COUNT
    if common.sum() > 2 and not common.all():
        counts = counts[:, common]
        counts = counts[counts.sum(axis=1) > 0]
    lengths, frequency = counts.sum(axis=1), counts.sum(axis=0)
    scaled = ScaledCounts(counts, lengths**-0.5, frequency**-0.5)
    edge = np.sqrt(counts.shape).sum() / np.sqrt(lengths.sum())

    def beyond_first(count: int) -> Floats:
        values: Floats = np.sqrt(np.abs(scaled.term_vectors(count + 1, _TOLERANCE)[0][1:])) / edge
        return values

    available = max(min(counts.shape) - 1, 1)
    return count_incrementally(
        beyond_first, available, _MARGIN, "singular values over the noise edge"
    )


def count_factors(counts: sp.csr_array) -> VertexCount:
    """By modularity: the share of the words that fall in their own group of documents, beyond
    chance.
    """
    candidates = np.array([k for k in _CANDIDATES if 2 * k <= min(counts.shape)], np.int64)
    if len(candidates) == 0:
        return _detectable(counts)
    scaled, curve = evenly_noisy(counts), []
    embedded = scaled.times(scaled.term_vectors(candidates[-1] + 1, _TOLERANCE)[1])
    for count in candidates:
        shares = (
            scaled.transposed
            @ np.eye(count)[group_rows(embedded, count, _RESTARTS)[2]]
            / counts.sum()
        )
        curve.append((shares - np.outer(shares.sum(axis=1), shares.sum(axis=0))).max(axis=1).sum())
    return count_by_fit(
        _detectable(counts), "modularity", candidates, np.array(curve), np.array(curve)
    )
