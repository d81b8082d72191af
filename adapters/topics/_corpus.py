"""A corpus as a sparse count matrix with names, from any form that users hold."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import scipy.sparse as sp
import xarray as xr
from dask.base import compute
from dask.delayed import delayed

from simplexkit.errors import InputError
from simplexkit.extend import Matrix, is_lazy

from .._shared.names import labels


@dataclass(frozen=True)
class Corpus:
    """Word counts.

    Attributes
    ----------
    counts : sparse array of shape (documents, terms)
    terms, documents : arrays
        Names, or positions where there are none.
    settings : dict
        How text was turned into counts, if it was.
    sources : tuple of Path
        The files that it was read from.
    """

    counts: sp.csr_array
    terms: np.ndarray[Any, Any]
    documents: np.ndarray[Any, Any]
    settings: dict[str, Any] = field(default_factory=dict)
    sources: tuple[Path, ...] = ()

    @property
    def has_vocabulary(self) -> bool:
        return self.terms.dtype == object or not np.array_equal(
            self.terms, np.arange(len(self.terms))
        )


CorpusLike: TypeAlias = Corpus | Matrix | Iterable[str] | Iterable[Iterable[Any]]
Vocabulary: TypeAlias = Iterable[Hashable] | None


def _sparse(block: Any) -> sp.csr_array:
    return sp.csr_array(block.tocsr() if hasattr(block, "tocsr") else np.asarray(block, np.float64))


def _gather(lazy: Any) -> sp.csr_array:
    """Stack the blocks of a dask array, each made sparse where it is computed."""

    blocks = [[delayed(_sparse)(block) for block in row] for row in lazy.to_delayed()]
    return sp.vstack([sp.hstack(row, format="csr") for row in compute(*blocks)], format="csr")


def _as_counts(counts: Any) -> sp.csr_array:
    if is_lazy(counts) and counts.ndim == 2:
        counts = _gather(counts)
    try:
        matrix = _sparse(counts).astype(np.float64, copy=False)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"Counts must be a matrix of numbers with a row for each document ({error}). "
            "For a file use read_corpus, and for text, count_terms."
        ) from error
    if matrix.ndim != 2:
        raise InputError(f"Counts must be 2-D, documents by terms, but have shape {matrix.shape}.")
    if not (matrix.has_canonical_format and matrix.data.all()):
        matrix = matrix.copy()
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
    bad = np.flatnonzero(~(np.isfinite(matrix.data) & (matrix.data > 0)))
    if len(bad):
        row = np.searchsorted(matrix.indptr, bad[0], side="right") - 1
        raise InputError(
            f"The count of document {row}, term {matrix.indices[bad[0]]} is {matrix.data[bad[0]]}. "
            "Negative values in data, NaN and infinity are not counts."
        )
    return matrix


def from_counts(counts: Any, terms: Any = None, documents: Any = None) -> Corpus:
    matrix = _as_counts(counts)
    n_documents, n_terms = matrix.shape
    if isinstance(terms, str):
        raise InputError("vocabulary must be a list of terms. To read a file, use read_corpus.")
    if isinstance(terms, dict):  # CountVectorizer.vocabulary_ maps each term to its column
        terms = sorted(terms, key=terms.__getitem__)
    terms = np.arange(n_terms) if terms is None else labels(terms)
    if len(terms) != n_terms:
        hint = "Transpose the counts." if len(terms) == n_documents else "Pass one for each column."
        raise InputError(
            f"The vocabulary has {len(terms)} terms but the counts have {n_terms} columns. {hint}"
        )
    repeated = pd.Index(terms).duplicated()
    if repeated.any():
        raise InputError(
            f"The vocabulary repeats {terms[repeated][0]!r}. Merge or rename its columns."
        )
    return Corpus(matrix, terms, np.arange(n_documents) if documents is None else labels(documents))


def from_table(table: Any, vocabulary: Any = None) -> Corpus:
    """From any matrix, taking names from a DataFrame or a DataArray."""
    if isinstance(table, xr.DataArray) and table.ndim == 2:
        table = (table.transpose(..., "term") if "term" in table.dims else table).to_pandas()
    if not isinstance(table, pd.DataFrame):
        return from_counts(table, vocabulary)
    is_sparse = all(isinstance(dtype, pd.SparseDtype) for dtype in table.dtypes)
    counts = table.sparse.to_coo() if is_sparse else table.to_numpy()
    return from_counts(counts, table.columns if vocabulary is None else vocabulary, table.index)
