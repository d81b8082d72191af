"""Which way a stored matrix of counts lies."""

import scipy.sparse as sp

from simplexkit.errors import InputError
from simplexkit.extend import warn

from ..inputs.corpus import Corpus, from_counts


def oriented(matrix: sp.csr_array, terms: list[str] | None, terms_first: bool | None) -> Corpus:
    """Documents as rows, by the vocabulary's length where it tells."""
    if terms_first is None and terms is not None:
        if len(terms) not in matrix.shape:
            raise InputError(
                f"It is {matrix.shape[0]} x {matrix.shape[1]}, but the vocabulary has {len(terms)} "
                "terms. Check that they belong together."
            )
        terms_first = len(terms) != matrix.shape[1]
        if matrix.shape[0] == matrix.shape[1]:
            warn(
                "The counts are square, so rows were taken for documents. If not, set terms_first."
            )
    return from_counts(matrix.T if terms_first else matrix, terms)
