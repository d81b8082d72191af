"""A corpus as a sparse count matrix with names, from any form that users hold."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd
import scipy.sparse as sp
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import Floats, Ints, Matrix, as_pandas, is_lazy, slices

from ..._shared.counts.factors.blocks import as_counts, lazy_counts
from ..._shared.data.frames import is_anndata, is_dask_frame
from ..._shared.data.names import as_text, kept_names, labels
from ..._shared.data.types import Counts, Details, Names
from ..._shared.files.paths import check_declared_size
from ..._shared.tables.details import as_details

if TYPE_CHECKING:
    from anndata import AnnData

    from .preparation import Preparation
    from .words import Tokenizer

_STORED_ENTRIES = 2_000_000  # in a block that is read from a file


@dataclass(frozen=True)
class Origin:
    """What a corpus keeps of having been text."""

    recount: Callable[[Preparation, Tokenizer], Corpus] | None  # None once it has been pickled
    stems: Names | None  # of each term, with lemmas
    usual_phrases: dict[str, str]  # from a word to the phrase in which it mostly occurs
    n_passages: Ints  # of each document

    def __reduce__(self) -> tuple[type[Origin], tuple[object, ...]]:
        return Origin, (None, self.stems, self.usual_phrases, self.n_passages)


@dataclass(frozen=True)
class Corpus:
    """Word counts.

    Attributes
    ----------
    counts : sparse array of shape (documents, terms)
        Or, if they are too large to hold, a dask array of sparse blocks.
    terms, documents : arrays
        Names, or positions where there are none.
    settings : dict
        How text was turned into counts, if it was.
    sources : tuple of Path
        The files that it was read from.
    texts : array of str, or None
        How each document starts, if it was text.
    filtered : Corpus, or None
        The terms that ``min_df`` and ``max_df`` left out, which a saved model may know.
    details : dict
        The input's other columns, each in the order of the documents.
    origin : object, or None
        Its way back to the text, so that a saved model can prepare that as it did its own.
    """

    counts: sp.csr_array
    terms: Names
    documents: Names
    settings: dict[str, object] = field(default_factory=dict)
    sources: tuple[Path, ...] = ()
    texts: Names | None = field(default=None, repr=False)
    filtered: Corpus | None = field(default=None, repr=False)
    details: Details = field(default_factory=dict, repr=False)
    origin: Origin | None = field(default=None, repr=False)

    @property
    def has_vocabulary(self) -> bool:
        return self.terms.dtype == object or not np.array_equal(
            self.terms, np.arange(len(self.terms))
        )


CorpusLike: TypeAlias = Corpus | Matrix | Iterable[str] | Iterable[Iterable[object]]
Vocabulary: TypeAlias = Iterable[Hashable] | None


def without_terms(corpus: Corpus, excluded: Sequence[object]) -> Corpus:
    """Leave out the terms and the documents that have these names."""
    terms = ~as_text(corpus.terms).isin(as_text(excluded))
    others = as_text(excluded).difference(as_text(corpus.terms))
    documents = kept_names(corpus.documents, others, "term or document")
    origin = corpus.origin
    if not documents.all() and (origin is not None or is_lazy(corpus.counts)):
        raise InputError(
            "exclude leaves out documents only from a table of counts. Remove them first."
        )
    if origin is not None and origin.stems is not None:
        origin = replace(origin, stems=origin.stems[terms])
    counts = corpus.counts if documents.all() else corpus.counts[documents]
    return replace(
        corpus,
        counts=counts[:, np.flatnonzero(terms)],
        terms=corpus.terms[terms],
        documents=corpus.documents[documents],
        details={name: values[documents] for name, values in corpus.details.items()},
        origin=origin,
    )


def from_counts(counts: Any, terms: Any = None, documents: Any = None) -> Corpus:
    if is_lazy(counts) and np.isnan(counts.shape).any():
        counts = counts.copy().compute_chunk_sizes()
    matrix = counts if is_lazy(counts) and counts.ndim == 2 else as_counts(counts)
    n_documents, n_terms = matrix.shape
    if isinstance(terms, str):
        raise InputError("vocabulary must be a list of terms. To read a file, use read_corpus.")
    # gensim maps each column to its term, and scikit-learn the reverse.
    if isinstance(terms, Mapping):
        by_column = all(isinstance(key, int | np.integer) for key in terms)
        terms = (
            [terms[key] for key in sorted(terms)]
            if by_column
            else sorted(terms, key=terms.__getitem__)
        )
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


def count_matrix(
    documents: Ints, terms: Ints, counts: Floats, shape: tuple[int, int]
) -> sp.csr_array:
    for ids, size, what in zip((documents, terms), shape, ("documents", "terms"), strict=True):
        check_declared_size(size, len(counts), what)
        if len(ids) and not 0 <= ids.min() <= ids.max() < size:
            raise InputError(
                f"Its ids do not fit {size} {what}. Check the header and the vocabulary."
            )
    return sp.csr_array((counts, (documents.astype(np.int32), terms.astype(np.int32))), shape=shape)


def as_ids(values: Floats) -> Ints:
    if (values % 1).any():
        raise InputError("The ids of its documents and terms must be whole numbers.")
    check_declared_size(int(np.abs(values).max(initial=0)), len(values), "as an id")
    return values.astype(np.int64)


def unique_names(names: Iterable[object]) -> list[str]:
    """Genes can share a symbol. Repeats are numbered, as scanpy does."""
    series = pd.Series(list(map(str, names)))
    return [
        f"{name}-{n}" if n else name
        for name, n in zip(series, series.groupby(series).cumcount(), strict=True)
    ]


def _stored_rows(path: str, key: str, rows: slice) -> sp.csr_array:
    import h5py
    from anndata.io import sparse_dataset

    with h5py.File(path) as file:
        return (file[key] if isinstance(file[key], h5py.Dataset) else sparse_dataset(file[key]))[
            rows
        ]


def stored_counts(path: str, key: str) -> Counts:
    """A matrix of an .h5ad file, as blocks that each open it for themselves."""
    import h5py

    with h5py.File(path) as file:
        item = file[key]
        dense = isinstance(item, h5py.Dataset)
        height, width = map(int, item.shape if dense else item.attrs["shape"])
        n_entries = height * width if dense else len(item["data"])
    for size in (height, width):
        check_declared_size(size, n_entries, "rows or columns")
    parts = slices(height, max(1, _STORED_ENTRIES * height // max(n_entries, 1)))
    loaders = [partial(_stored_rows, path, key, rows) for rows in parts]
    return lazy_counts(loaders, [rows.stop - rows.start for rows in parts], width)


def from_anndata(data: AnnData, vocabulary: Vocabulary = None) -> Corpus:
    """Cells are the documents. A layer called "counts" is preferred to X."""
    if "counts" in data.layers:
        counts = data.layers["counts"]
    elif data.isbacked and not data.is_view:
        counts = stored_counts(str(data.filename), "X")
    else:
        counts = data.to_memory().X if data.isbacked else data.X
    terms = unique_names(data.var_names) if vocabulary is None else vocabulary
    return replace(from_counts(counts, terms, data.obs_names), details=as_details(data.obs.items()))


def is_bags(data: Any) -> bool:
    """As gensim has them: each document a list of (term's number, count)."""
    if hasattr(data, "shape") or not hasattr(data, "__len__") or isinstance(data, str):
        return False
    first = next(
        (document for document in data if not isinstance(document, list) or document), None
    )
    return isinstance(first, list) and isinstance(first[0], tuple) and len(first[0]) == 2


def _from_bags(bags: Sequence[Sequence[tuple[int, float]]], vocabulary: Any) -> Corpus:
    documents = list(bags)
    ids, counts = np.array([pair for document in documents for pair in document], np.float64).T
    width = int(ids.max()) + 1 if vocabulary is None else len(vocabulary)
    if (ids % 1).any() or not 0 <= ids.min() <= ids.max() < width:
        raise InputError(
            f"A bag of words numbers its terms from 0 to {width - 1}. Check the vocabulary."
        )
    starts = np.cumsum([0, *map(len, documents)])
    return from_counts(
        sp.csr_array((counts, ids.astype(np.int64), starts), (len(documents), width)), vocabulary
    )


def from_table(table: Any, vocabulary: Vocabulary = None) -> Corpus:
    """From any matrix, taking names from a sparse frame or a DataArray."""
    table = as_pandas(table)
    if is_anndata(table):
        return from_anndata(table, vocabulary)
    if is_dask_frame(table):
        terms = table.columns if vocabulary is None else vocabulary
        return from_counts(table.to_dask_array(lengths=True), terms, table.index.compute())
    if is_bags(table):
        return _from_bags(table, vocabulary)
    if isinstance(table, xr.DataArray) and table.ndim == 2:
        table = table.transpose(..., "term") if "term" in table.dims else table
        documents, terms = (table[dim].values for dim in table.dims)
        return from_counts(table.data, terms if vocabulary is None else vocabulary, documents)
    if not isinstance(table, pd.DataFrame):
        return from_counts(table, vocabulary)
    terms = table.columns if vocabulary is None else vocabulary
    return from_counts(table.sparse.to_coo(), terms, table.index)


def is_sparse_frame(table: pd.DataFrame) -> bool:
    return all(isinstance(dtype, pd.SparseDtype) for dtype in table.dtypes)
