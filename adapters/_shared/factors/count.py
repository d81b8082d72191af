"""Choosing the number of components from the singular values that counting noise cannot explain."""

import numpy as np
import scipy.sparse as sp

from simplexkit.extend import Floats, count_incrementally
from simplexkit.selection import VertexCount

from .score import ScaledCounts

_TOLERANCE = 1e-3  # only the values' size matters
_MARGIN = 1.1  # noise is not quite even across the table, which lifts its edge a little
_LEAST_COUNT = 5  # a rarer term's counts are too far from Gaussian for the edge to hold


def count_factors(counts: sp.csr_array) -> VertexCount:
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
