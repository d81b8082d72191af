"""Topics of a corpus, and the weights of its documents or of new ones."""

import json
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import scipy.sparse as sp
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import (
    Bools,
    Count,
    Floats,
    Found,
    KnownRows,
    KnownWeights,
    Method,
    VertexStep,
    check_count,
    finish,
    is_lazy,
    named,
    single_threaded_blas,
    warn,
)
from simplexkit.selection import VertexCount

from ..._shared.applied import as_applied, drift_in_gain, drift_in_names
from ..._shared.domains import domain_of
from ..._shared.doubt import with_doubt
from ..._shared.factors.auto import refined_factors, sample_in_use
from ..._shared.factors.blocks import Survey, gathered, survey, with_rows
from ..._shared.factors.count import count_factors
from ..._shared.factors.score import (
    ScaledCounts,
    mean_frequencies,
    score_factors,
    score_ratios,
)
from ..._shared.known import known_rows
from ..._shared.law import WeightLaw
from ..._shared.names import matching
from ..._shared.thinning import scatter_of_weights, thinned
from ..._shared.types import Counts, MaybeLazy, Names
from .. import DOMAIN
from .._corpus import Corpus, CorpusLike, Vocabulary
from .._tokens import NO_FILTERS, as_corpus, is_raw_text
from .describe import describe
from .seeds import SeedWords, as_lists, seed_documents
from .weights import Weigher, warn_empty


def _check_size(survey: Survey, count: int | None) -> None:
    n_documents, n_terms = len(survey.rows), int(np.count_nonzero(survey.sample.sum(axis=0)))
    if min(n_documents, n_terms) < (count or 2):
        raise InputError(
            f"The corpus has {n_documents} document(s) with words and {n_terms} term(s) in use "
            f"(n_samples={n_documents}, n_features={n_terms}), too few for {count or 2} topics. "
            "Ask for fewer, or add documents."
        )


def _whole(counts: Counts, used: Bools) -> sp.csr_array:
    """In memory, without empty documents and unused terms."""
    if is_lazy(counts):
        warn("A published method needs all the counts at once, so they were gathered in memory.")
    held = gathered(counts)
    filled = np.diff(held.indptr) > 0
    held = held if filled.all() else held[filled]
    return held if used.all() else held[:, used]


def _document_variables(
    corpus: Corpus, topics: Floats, weights: MaybeLazy, lengths: MaybeLazy
) -> xr.Dataset:
    variables = {"weights": (("document", "topic"), weights), "length": ("document", lengths)}
    result = xr.Dataset(variables, {"document": corpus.documents})
    return with_doubt(result, "weights", result["length"], topics)


def _as_published(counts: sp.csr_array) -> ScaledCounts:
    return ScaledCounts(counts, 1 / counts.sum(axis=1), mean_frequencies(counts) ** -0.5)


def _fitted(
    counts: Counts, surveyed: Survey, count: int, step: VertexStep, known: KnownRows | None
) -> tuple[Weigher, Found]:
    used = surveyed.totals > 0
    if step.is_auto:
        fit = refined_factors(counts, surveyed, count, step, known)
    else:
        fit = score_factors(_as_published(_whole(counts, used)), count, step)
    topics = np.zeros((count, len(used)))
    topics[:, used], law = fit.distributions, WeightLaw.of(fit.found.settings)
    rule = "posterior" if law.concentration else "likelihood" if step.is_auto else "least squares"
    return Weigher(topics, surveyed.frequencies / surveyed.n_filled, rule, law), fit.found


def _reweighed(
    counts: sp.csr_array, count: int, step: VertexStep, known: KnownRows | None, seed: int
) -> Floats:
    """The documents' weights on topics that were fitted to half of their words."""
    half = thinned(counts, 0.5, seed, whole=known.rows if known else None)
    _check_size(surveyed := survey(half), count)
    return _fitted(half, surveyed, count, step, known)[0](0, counts)[:, :-1]


def choose_n_topics(counts: CorpusLike) -> VertexCount:
    """Choose K by the singular values where they are clear, and else by held-out words.

    Parameters
    ----------
    counts : Corpus, matrix or list of texts
        The documents, in any form that `fit_topics` takes.

    Returns
    -------
    VertexCount
        The choice is in ``n_vertices``, and other good ones are in ``alternatives``.

    Examples
    --------
    >>> import simplexkit as sk
    >>> counts = sk.simulate.corpus(200, n_terms=100, n_topics=3).counts
    >>> choose_n_topics(counts).n_vertices
    3
    """
    surveyed = survey(as_corpus(counts).counts)
    _check_size(surveyed, None)
    with single_threaded_blas():
        return count_factors(sample_in_use(surveyed)[0])


def topic_embedding(
    counts: CorpusLike, n_topics: int, *, vocabulary: Vocabulary = None
) -> xr.DataArray:
    """The Topic-SCORE rows, (term, ratio): points in a simplex whose vertices are the topics.

    Unused terms have NaN.

    Parameters
    ----------
    counts : Corpus, matrix or list of texts
        The documents, in any form that `fit_topics` takes.
    n_topics : int or "auto"
        K, the number of topics.
    vocabulary : list of str, optional
        A name for each column of the counts.

    Returns
    -------
    DataArray of shape (term, K - 1)
        Ratios of the singular vectors to the first.

    Examples
    --------
    >>> import simplexkit as sk
    >>> counts = sk.simulate.corpus(200, n_terms=100, n_topics=3).counts
    >>> topic_embedding(counts, 3).shape
    (100, 2)
    """
    count, corpus = check_count("n_topics", n_topics), as_corpus(counts, vocabulary)
    surveyed = survey(corpus.counts)
    _check_size(surveyed, count)
    used = surveyed.totals > 0
    matrix = _whole(corpus.counts, used)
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
    known_weights: KnownWeights | None = None,
    seed_words: SeedWords | None = None,
) -> xr.Dataset:
    """Find K topics, and how much of each document is about each.

    The model is that a document's word frequencies are ``weights @ topics`` plus counting noise.

    Parameters
    ----------
    counts : Corpus, matrix, frame, AnnData, dask array, or list of texts, token lists or bags
        Documents by terms, sparse or dense. It is never made dense. "auto" reads a lazy one at
        most three times and never gathers it; its weights are lazy too.
    n_topics : int or "auto"
        By default that of the estimator given as ``method``, or else "auto".
    vocabulary : list of str, optional
        A name for each column.
    method : str or estimator
        "auto", or the vertex step for Topic-SCORE as published: a method's name, a
        `VertexHunter`, or any estimator with ``fit`` and ``vertices_``.
    n_resamples : int
        If not zero, repeat the whole fit this many times, each on half of the words.
    known_weights : array, frame or mapping, optional
        The weights of some documents: an (n, K) array whose other rows are NaN, a frame indexed by
        name, or a mapping from name to label. The topics come in that order, with those names.
    seed_words : mapping from a topic's name to words, or list of lists, optional
        A few words for some of the topics, which then come first.

    Returns
    -------
    Dataset
        ``topics(topic, term)``, ``weights(document, topic)`` and ``weights_sd``,
        ``top_words(topic, rank)``,
        ``anchor_words(topic, rank)``, ``length(document)`` and ``frequency(term)``. An empty
        document has NaN weights, and an unused term has probability zero. Each topic also has
        ``telling_words``, ``coherence``, ``prevalence`` and ``representative_documents``.

    References
    ----------
    Ke and Wang, "Using SVD for topic modeling".

    Examples
    --------
    >>> import simplexkit as sk
    >>> counts = sk.simulate.corpus(200, n_terms=100, n_topics=3).counts
    >>> result = fit_topics(counts, 3)
    >>> result["topics"].shape, result["weights"].shape
    ((3, 100), (200, 3))
    """
    step = VertexStep.of(method, n_resamples)
    count, corpus = step.count("n_topics", n_topics), as_corpus(counts, vocabulary)
    known, surveyed = known_rows(known_weights, corpus.documents, step), survey(corpus.counts)
    seeds = {} if seed_words is None else as_lists(seed_words)
    if known and seeds:
        raise InputError("Give known_weights or seed_words, not both.")
    if known:
        count, surveyed = known.count(count), with_rows(corpus.counts, surveyed, known.rows)
    elif seeds:
        step.check_can_know("seed_words")
        known = seed_documents(seeds, corpus, surveyed)
        if count is not None and count < len(seeds):
            raise InputError(f"seed_words has {len(seeds)} topics. Ask for at least as many.")
    _check_size(surveyed, count)
    used, evidence = surveyed.totals > 0, None
    if not used.all():
        warn(f"{np.sum(~used)} of {len(used)} terms are unused. They have probability zero.")
    with single_threaded_blas():
        if count is None:
            evidence = count_factors(sample_in_use(surveyed)[0])
            count = max(evidence.n_vertices, len(seeds))
            evidence = evidence if count == evidence.n_vertices else None
        once = replace(step, n_resamples=0)
        weigher, found = _fitted(corpus.counts, surveyed, count, once, known)
        topics, frequencies, rule = weigher.topics, weigher.frequencies, weigher.rule
        weights, lengths = weigher.weigh(corpus.counts)
        if is_lazy(weights):
            warn_empty(len(weights) - surveyed.n_filled, len(weights))
        sampled = weigher.weigh(surveyed.sample)[0] if is_lazy(weights) else weights[surveyed.rows]
        described = describe(corpus, surveyed, topics, np.ascontiguousarray(sampled))
        if step.n_resamples:
            known = known and known.among(np.isin(np.arange(len(weights)), surveyed.rows), "")
            again = partial(_reweighed, surveyed.sample, count, once, known)
            found = replace(found, uncertainty=scatter_of_weights(sampled, again, step.n_resamples))
    result = _document_variables(corpus, topics, weights, lengths).assign_coords(term=corpus.terms)
    result = result.assign(
        topics=(("topic", "term"), topics), frequency=("term", frequencies), **described
    )
    result.encoding["sources"] = list(corpus.sources)
    settings = {"n_topics": count, "weight_rule": rule, "n_unused_terms": int(np.sum(~used))}
    settings["mean_coherence"] = float(result["coherence"].mean())
    found = replace(found, count=evidence)
    if seeds:  # their documents were a means, and say nothing of accuracy
        settings["seed_words"] = json.dumps(seeds)
        result, found = named(result, "topic", seeds), replace(found, known_rows=None)
    return finish(DOMAIN, result, found, settings | corpus.settings)


def _alignment(corpus: Corpus, terms: Names) -> sp.csr_array | None:
    """What takes the counts to the fitted terms: by name if they have any, else by position."""
    if not corpus.has_vocabulary:
        if len(corpus.terms) != len(terms):
            raise InputError(
                f"The counts have {len(corpus.terms)} unnamed columns, but the topics have "
                f"{len(terms)} terms. Pass the new counts' vocabulary."
            )
        return None
    columns = matching(pd.Index(corpus.terms), pd.Index(terms))
    if columns.nnz == 0:
        raise InputError("The documents share no term with the topics. Check both vocabularies.")
    return columns


def _stop_words(model: xr.Dataset) -> list[str]:
    words: list[str] = json.loads(model.attrs.get("stop_words", "[]"))
    return words


def apply_topics(
    result: xr.Dataset, counts: CorpusLike, *, vocabulary: Vocabulary = None
) -> xr.Dataset:
    """Weigh new documents by the topics and priors of an earlier result. Terms are aligned by name.

    The answer is that result, with the new documents in place of the old, as from `apply_result`.

    Parameters
    ----------
    result : Dataset
        The result of a fit.
    counts : Corpus, matrix or list of texts
        The documents, in any form that `fit_topics` takes.
    vocabulary : list of str, optional
        A name for each column of the counts.

    Returns
    -------
    Dataset
        As from `fit_topics`, with ``weights(document, topic)`` for the new documents.

    Examples
    --------
    >>> import simplexkit as sk
    >>> counts = sk.simulate.corpus(200, n_terms=100, n_topics=3).counts
    >>> apply_topics(fit_topics(counts, 3), counts[:10])["weights"].shape
    (10, 3)
    """
    domain_of(result, DOMAIN)
    if "tokenizer" in result.attrs and is_raw_text(counts):
        raise InputError(
            f"The topics were fitted with the tokenizer {result.attrs['tokenizer']}, which is not "
            "saved. Pass lists of its tokens in place of texts."
        )
    corpus = as_corpus(counts, vocabulary, **NO_FILTERS)
    weigher = Weigher.of(result, _alignment(corpus, result["term"].values))
    sample, doubts = survey(corpus.counts).sample, []
    if weigher.columns is not None:
        wanted = ~pd.Index(corpus.terms).isin(_stop_words(result))
        unseen = wanted & (np.diff(weigher.columns.indptr) == 0)
        if unseen.any():
            warn(f"{unseen.sum()} unseen terms, such as {corpus.terms[unseen][0]!r}, were dropped.")
        uses = sample.sum(axis=0)
        # The share that the fit's own filters dropped is to be expected again.
        usual = result.attrs.get("filtered_share", 0.0)
        share = (uses @ unseen / (uses @ wanted or 1.0) - usual) / (1 - usual)
        doubts, sample = drift_in_names(share, "words"), sample @ weigher.columns
    gain = weigher.gain(sample)
    documents = _document_variables(corpus, weigher.topics, *weigher.weigh(corpus.counts))
    applied = result.drop_dims("document").assign(documents)
    applied.encoding["sources"] = list(corpus.sources)
    doubts = doubts or drift_in_gain(gain, result)
    return as_applied(applied, result, {"held_out_gain": gain.mean}, doubts)
