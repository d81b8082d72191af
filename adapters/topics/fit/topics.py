"""Topics of a corpus, and the weights of its documents or of new ones."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse as sp
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import (
    Bools,
    Count,
    Floats,
    Method,
    VertexStep,
    check_count,
    finish,
    single_threaded_blas,
    warn,
)
from simplexkit.selection import VertexCount

from ..._shared.domains import domain_of
from ..._shared.factors.auto import refined_factors
from ..._shared.factors.count import count_factors
from ..._shared.factors.likelihood import likelihood_weights
from ..._shared.factors.score import (
    ScaledCounts,
    anchors,
    leading_names,
    least_squares_weights,
    mean_frequencies,
    score_factors,
    score_ratios,
)
from .. import DOMAIN
from .._corpus import Corpus, CorpusLike, Vocabulary
from .._tokens import NO_FILTERS, as_corpus

_N_WORDS = 10


def _submatrix(counts: sp.csr_array, rows: Bools, columns: Bools) -> sp.csr_array:
    counts = counts if rows.all() else counts[rows]
    return counts if columns.all() else counts[:, columns]


def _in_use(corpus: Corpus, count: int | None) -> tuple[sp.csr_array, Bools]:
    """The counts without empty documents and unused terms, and which terms those are."""
    used = corpus.counts.sum(axis=0) > 0
    counts = _submatrix(corpus.counts, np.diff(corpus.counts.indptr) > 0, used)
    if min(counts.shape) < (count or 2):
        raise InputError(
            f"The corpus has {counts.shape[0]} document(s) with words and {counts.shape[1]} "
            "term(s) "
            f"in use (n_samples={counts.shape[0]}, n_features={counts.shape[1]}), too few for "
            f"{count or 2} topics. Ask for fewer, or add documents."
        )
    return counts, used


def weigh(
    counts: sp.csr_array, topics: Floats, frequencies: Floats, rule: str, fill: Floats | None = None
) -> Floats:
    """Each document's weights; ``fill`` or NaN where it has no word that the topics know."""
    known = frequencies > 0
    filled = counts @ known.astype(np.float64) > 0
    weights = np.full((len(filled), len(topics)), np.nan if fill is None else fill)
    if not filled.all():
        given = "NaN" if fill is None else "the corpus's mean"
        warn(f"{np.sum(~filled)} of {len(filled)} documents are empty. Their weights are {given}.")
    if filled.any():
        counts = _submatrix(counts, filled, known)
        if rule == "likelihood":
            weights[filled] = likelihood_weights(counts, topics[:, known])
        else:
            weights[filled] = least_squares_weights(counts, topics[:, known], frequencies[known])
    return weights


def _document_variables(corpus: Corpus, counts: sp.csr_array, weights: Floats) -> xr.Dataset:
    return xr.Dataset(
        {"weights": (("document", "topic"), weights), "length": ("document", counts.sum(axis=1))},
        {"document": corpus.documents},
    )


def _leading_words(scores: Floats, terms: Any) -> tuple[tuple[str, str], Any]:
    return ("topic", "rank"), leading_names(scores, terms, _N_WORDS)


def _as_published(counts: sp.csr_array) -> ScaledCounts:
    return ScaledCounts(counts, 1 / counts.sum(axis=1), mean_frequencies(counts) ** -0.5)


def choose_n_topics(counts: CorpusLike) -> VertexCount:
    """Choose K from the singular values of the scaled counts that stand above counting noise."""
    return count_factors(_in_use(as_corpus(counts), None)[0])


def topic_embedding(
    counts: CorpusLike, n_topics: int, *, vocabulary: Vocabulary = None
) -> xr.DataArray:
    """The Topic-SCORE rows, (term, ratio): points in a simplex whose vertices are the topics.

    Unused terms have NaN.
    """
    count, corpus = check_count("n_topics", n_topics), as_corpus(counts, vocabulary)
    matrix, used = _in_use(corpus, count)
    count = count or count_factors(matrix).n_vertices
    ratios = np.full((len(used), count - 1), np.nan)
    ratios[used] = score_ratios(_as_published(matrix), count)[1]
    return xr.DataArray(ratios, {"term": corpus.terms}, ("term", "ratio"))


def fit_topics(
    counts: CorpusLike,
    n_topics: Count = None,
    *,
    vocabulary: Vocabulary = None,
    method: Method = "auto",
    n_resamples: int = 0,
) -> xr.Dataset:
    """Find K topics, and how much of each document is about each.

    The model is that a document's word frequencies are ``weights @ topics`` plus counting noise.

    Parameters
    ----------
    counts : Corpus, matrix, DataFrame, dask array, or list of texts or of token lists
        Documents by terms, sparse or dense. It is never made dense.
    n_topics : int or "auto"
        By default that of the estimator given as ``method``, or else "auto".
    vocabulary : list of str, optional
        A name for each column.
    method : str or estimator
        "auto", or the vertex step for Topic-SCORE as published: a method's name, a
        `VertexHunter`, or any estimator with ``fit`` and ``vertices_``.
    n_resamples : int
        If not zero, bootstrap the vertex step this many times.

    Returns
    -------
    Dataset
        ``topics(topic, term)``, ``weights(document, topic)``, ``top_words(topic, rank)``,
        ``anchor_words(topic, rank)``, ``length(document)`` and ``frequency(term)``. An empty
        document has NaN weights, and an unused term has probability zero.

    References
    ----------
    Ke and Wang, "Using SVD for topic modeling".
    """
    step = VertexStep.of(method, n_resamples)
    count, corpus = step.count("n_topics", n_topics), as_corpus(counts, vocabulary)
    matrix, used = _in_use(corpus, count)
    if not used.all():
        warn(f"{np.sum(~used)} of {len(used)} terms are unused. They have probability zero.")
    evidence, rule = None, "likelihood" if step.is_auto else "least squares"
    with single_threaded_blas():
        if count is None:
            evidence = count_factors(matrix)
            count = evidence.n_vertices
        if step.is_auto:
            fit = refined_factors(matrix, count, step)
        else:
            fit = score_factors(_as_published(matrix), count, step)
        topics, frequencies = np.zeros((count, len(used))), np.zeros(len(used))
        topics[:, used], frequencies[used] = fit.distributions, mean_frequencies(matrix)
        weights = weigh(corpus.counts, topics, frequencies, rule)
        result = _document_variables(corpus, corpus.counts, weights)
        uses = topics * (result["length"].values @ np.nan_to_num(weights))[:, None]
    result = result.assign_coords(term=corpus.terms).assign(
        topics=(("topic", "term"), topics),
        frequency=("term", frequencies),
        top_words=_leading_words(topics, corpus.terms),
        anchor_words=_leading_words(anchors(uses), corpus.terms),
    )
    settings = {"n_topics": count, "weight_rule": rule, "n_unused_terms": int(np.sum(~used))}
    return finish(DOMAIN, result, replace(fit.found, count=evidence), settings | corpus.settings)


def _aligned(corpus: Corpus, terms: Any) -> sp.csr_array:
    """The counts with the fitted terms as columns: by name if they have any, else by position."""
    if not corpus.has_vocabulary:
        if len(corpus.terms) != len(terms):
            raise InputError(
                f"The counts have {len(corpus.terms)} unnamed columns, but the topics have "
                f"{len(terms)} terms. Pass the new counts' vocabulary."
            )
        return corpus.counts
    column = pd.Index(terms).get_indexer(pd.Index(corpus.terms))
    seen = np.flatnonzero(column >= 0)
    if len(seen) == 0:
        raise InputError("The documents share no term with the topics. Check both vocabularies.")
    if len(seen) < len(column):
        example = corpus.terms[column < 0][0]
        warn(f"{len(column) - len(seen)} unseen terms, such as {example!r}, were dropped.")
    mapping = sp.csr_array(
        (np.ones(len(seen)), (seen, column[seen])), shape=(len(column), len(terms))
    )
    return corpus.counts @ mapping


def apply_topics(
    result: xr.Dataset, counts: CorpusLike, *, vocabulary: Vocabulary = None
) -> xr.Dataset:
    """Weigh new documents by the topics of an earlier result. Terms are aligned by name.

    The answer is that result, with the new documents in place of the old.
    """
    domain_of(result, DOMAIN)
    corpus = as_corpus(counts, vocabulary, **NO_FILTERS)
    matrix = _aligned(corpus, result["term"].values)
    weights = weigh(
        matrix, result["topics"].values, result["frequency"].values, result.attrs["weight_rule"]
    )
    return result.drop_dims("document").assign(_document_variables(corpus, matrix, weights))
