"""Topics of a corpus, and the weights of its documents or of new ones."""

import json
from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import (
    Count,
    Floats,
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

from .._shared.counts.factors.auto import sample_in_use
from .._shared.counts.factors.blocks import Survey, survey, with_rows
from .._shared.counts.factors.count import count_factors
from .._shared.counts.factors.score import (
    score_ratios,
)
from .._shared.counts.thinning import scatter_of_weights
from .._shared.counts.weight_sd import about_rescaling
from .._shared.results.bookkeeping import Variables, alone_in_shares
from .._shared.results.details import DetailsLike, joined_details, with_details
from .._shared.results.known_weights import known_rows, settled_count
from . import DOMAIN
from .apply import weighed_documents
from .fit.describe import about_size, describe
from .fit.learn import as_published, check_size, gathered_in_use, learn, weights_from_half
from .fit.seeds import SeedWords, as_lists, seed_documents
from .fit.weights import Weigher, warn_empty
from .inputs.corpus import Corpus, CorpusLike, Vocabulary
from .inputs.tokens import as_corpus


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
    check_size(surveyed, None)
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
    check_size(surveyed, count)
    used = surveyed.totals > 0
    matrix = gathered_in_use(corpus.counts, used)
    count = count or count_factors(matrix).n_vertices
    ratios = np.full((len(used), count - 1), np.nan)
    ratios[used] = score_ratios(as_published(matrix), count)[1]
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
    details: DetailsLike | None = None,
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
    details : frame, mapping of columns, or path of a table, optional
        More about the documents, joined by name as by `add_details`. They become coordinates,
        as do the other columns of the file that was read.

    Returns
    -------
    Dataset
        ``topics(topic, term)``, ``weights(document, topic)`` and ``weights_sd``,
        ``top_words(topic, rank)``,
        ``anchor_words(topic, rank)``, ``length(document)`` and ``frequency(term)``. An empty
        document has NaN weights, and an unused term has probability zero. Each topic also has
        ``telling_words``, ``coherence``, ``prevalence`` and ``representative_documents``,
        and a ``topic_label``. If the rows are passages, ``whole_weights`` are their documents'.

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
    about = joined_details(corpus.documents, corpus.details, details)
    seeds = {} if seed_words is None else as_lists(seed_words)
    known, surveyed = _guidance(corpus, known_weights, seeds, count, step)
    check_size(surveyed, known.count(count) if known and not seeds else count)
    if n_unused := int(np.sum(surveyed.totals == 0)):
        warn(f"{n_unused} of {len(corpus.terms)} terms are unused. They have probability zero.")
    with single_threaded_blas():
        count, evidence = settled_count(
            count, None if seeds else known, lambda: count_factors(sample_in_use(surveyed)[0])
        )
        count, evidence = (len(seeds), None) if count < len(seeds) else (count, evidence)
        weigher, found = learn(corpus.counts, surveyed, count, replace(step, n_resamples=0), known)
        result = weighed_documents(weigher, corpus).assign_coords(term=corpus.terms)
        sampled = _sample_weights(result, weigher, surveyed)
        described = describe(corpus, surveyed, weigher.topics, sampled)
        if step.n_resamples:
            known = known and known.among(
                np.isin(np.arange(len(corpus.documents)), surveyed.rows), ""
            )
            again = partial(
                weights_from_half, surveyed.sample, count, replace(step, n_resamples=0), known
            )
            found = replace(found, uncertainty=scatter_of_weights(sampled, again, step.n_resamples))
    result = result.assign(
        topics=(("topic", "term"), weigher.topics),
        frequency=("term", weigher.frequencies),
        **described,
    )
    result.encoding["sources"] = list(corpus.sources)
    settings = {"n_topics": count, "weight_rule": weigher.rule, "n_unused_terms": n_unused}
    settings["mean_coherence"] = float(result["coherence"].mean())
    found = replace(found, count=evidence).warning(*about_rescaling(surveyed.sample, "weights"))
    found = found.warning(*about_size(corpus, surveyed, count))
    alone = alone_in_shares(weigher.topics)
    found = found.warning(*Variables("term", corpus.terms).cautions(alone, surveyed.sample))
    if seeds:  # their documents were a means, and say nothing of accuracy
        settings["seed_words"] = json.dumps(seeds)
        result, found = named(result, "topic", seeds), replace(found, known_rows=None)
    return with_details(
        finish(DOMAIN, result, found, settings | corpus.settings), "document", about
    )


def _guidance(
    corpus: Corpus,
    known_weights: KnownWeights | None,
    seeds: dict[str, list[str]],
    count: int | None,
    step: VertexStep,
) -> tuple[KnownRows | None, Survey]:
    """The documents whose weights are known or seeded, and a survey that has them in its sample."""
    known, surveyed = known_rows(known_weights, corpus.documents, step), survey(corpus.counts)
    if not seeds:
        return known, with_rows(corpus.counts, surveyed, known.rows) if known else surveyed
    if known:
        raise InputError("Give known_weights or seed_words, not both.")
    step.check_can_know("seed_words")
    if count is not None and count < len(seeds):
        raise InputError(f"seed_words has {len(seeds)} topics. Ask for at least as many.")
    return seed_documents(seeds, corpus, surveyed), surveyed


def _sample_weights(result: xr.Dataset, weigher: Weigher, surveyed: Survey) -> Floats:
    """Those of the survey's sample, in memory."""
    weights = result["weights"].data
    if not is_lazy(weights):
        return np.ascontiguousarray(weights[surveyed.rows])
    warn_empty(len(weights) - surveyed.n_filled, len(weights))
    return np.ascontiguousarray(weigher.weigh(surveyed.sample)[0])
