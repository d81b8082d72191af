"""The weights that topics give any documents: those that they were fitted to, too."""

import json
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import scipy.sparse as sp
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import group_means, is_lazy, warn

from .._shared.counts.factors.blocks import survey
from .._shared.counts.weight_sd import with_weight_sd
from .._shared.data.domains import domain_of
from .._shared.data.names import matching
from .._shared.data.types import Names
from .._shared.results.applied import as_applied, drift_in_gain, drift_in_names
from .._shared.results.components import through_merges
from .._shared.results.details import PARENT, with_details
from . import DOMAIN
from .fit.weights import Weigher
from .inputs.corpus import Corpus, CorpusLike, Vocabulary
from .inputs.preparation import Preparation
from .inputs.tokens import NO_FILTERS, STEM_MARK, as_corpus, with_details_of_documents
from .inputs.words import tokenize, tokenize_with_number_pieces


def weighed_documents(weigher: Weigher, corpus: Corpus) -> xr.Dataset:
    """Lazy if the counts are."""
    weights, lengths = weigher.weigh(corpus.counts)
    variables = {"weights": (("document", "topic"), weights), "length": ("document", lengths)}
    result = xr.Dataset(variables, {"document": corpus.documents})
    if PARENT in corpus.details:
        result = result.assign(whole_weights=_of_whole_documents(result, corpus.details[PARENT]))
    return with_weight_sd(result, "weights", result["length"], weigher.topics)


def _of_whole_documents(passages: xr.Dataset, parents: Names) -> xr.DataArray:
    """The mean of their passages' weights, by their lengths."""
    codes, names = pd.factorize(parents)
    computed = passages.compute()
    weights = computed["weights"].values
    lengths = computed["length"].values * np.isfinite(weights[:, 0])
    means, totals = group_means(np.nan_to_num(weights), lengths, codes)
    means[totals == 0] = np.nan
    return xr.DataArray(means, {"whole_document": names}, ("whole_document", "topic"))


def _prepared_like(model: xr.Dataset, corpus: Corpus) -> Corpus:
    """Counted again, if the model's text was prepared in another way than this was."""
    wanted, own = Preparation.of(model.attrs), Preparation.of(corpus.settings)
    is_older = "min_df" in model.attrs and "preparation" not in model.attrs
    differs = (wanted.changes_counts or own.changes_counts) and wanted != own
    if corpus.origin is None or not (differs or is_older or wanted.lemmas):
        return corpus
    if corpus.origin.recount is not None:
        again = corpus.origin.recount(wanted, tokenize_with_number_pieces if is_older else tokenize)
        firsts = np.cumsum(corpus.origin.n_passages) - corpus.origin.n_passages
        details = {name: v[firsts] for name, v in corpus.details.items() if name != PARENT}
        corpus = replace(with_details_of_documents(again, details), sources=corpus.sources)
    elif differs:
        raise InputError(
            "The model prepares text in another way. Give it the texts, not their counts."
        )
    if corpus.origin is None or corpus.origin.stems is None or "stem" not in model:
        return corpus
    # A stem is named after its forms, which differ from corpus to corpus.
    column = {s: i for i, own in enumerate(model["stem"].values) for s in own.split(STEM_MARK)}
    at = np.array(
        [max(column.get(s, -1) for s in own.split(STEM_MARK)) for own in corpus.origin.stems]
    )
    terms, fitted = pd.Index(corpus.terms), pd.Index(model["term"].values)
    unseen = np.where(terms.isin(fitted), terms + "?", terms)
    return replace(corpus, terms=np.where(at >= 0, fitted[at], unseen))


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


def _stop_words(settings: Mapping[str, object]) -> list[str]:
    words: list[str] = json.loads(str(settings.get("stop_words", "[]")))
    return words


def _counted_like(model: xr.Dataset, corpus: Corpus) -> Corpus:
    """The model's terms are its filter, so the corpus gets back those that its own took out."""
    if (
        "tokenizer" in model.attrs
        and "min_df" in corpus.settings
        and "tokenizer" not in corpus.settings
    ):
        raise InputError(
            f"The topics were fitted with the tokenizer {model.attrs['tokenizer']}, which is not "
            "saved. Pass lists of its tokens in place of texts."
        )
    terms = pd.Index(model["term"].values)
    lost = terms.intersection(_stop_words(corpus.settings))
    if len(lost) or (is_lazy(corpus.counts) and corpus.settings.get("filtered_share")):
        warn(
            "The documents were counted with filters that drop words of the model. Count them with "
            "stop_words=None, min_df=1 and max_df=1.0."
        )
    if (rest := corpus.filtered) is None:
        return corpus
    known = pd.Index(rest.terms).isin(terms)
    counts = sp.hstack([corpus.counts, rest.counts[:, known]], format="csr")
    return replace(corpus, counts=counts, terms=np.r_[corpus.terms, rest.terms[known]])


@through_merges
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
    >>> from simplexkit.adapters.topics import fit_topics
    >>> counts = sk.simulate.corpus(200, n_terms=100, n_topics=3).counts
    >>> apply_topics(fit_topics(counts, 3), counts[:10])["weights"].shape
    (10, 3)
    """
    domain_of(result, DOMAIN)
    corpus = as_corpus(counts, vocabulary, layout=result.attrs.get("layout"), **NO_FILTERS)
    read = str(corpus.settings.get("read", ""))
    corpus = _prepared_like(result, corpus)
    corpus = _counted_like(result, corpus)
    weigher = Weigher.of(result, _alignment(corpus, result["term"].values))
    sample, doubts = survey(corpus.counts).sample, []
    if weigher.columns is not None:
        wanted = ~pd.Index(corpus.terms).isin(_stop_words(result.attrs))
        unseen = wanted & (np.diff(weigher.columns.indptr) == 0)
        if unseen.any():
            warn(f"{unseen.sum()} unseen terms, such as {corpus.terms[unseen][0]!r}, were dropped.")
        uses = sample.sum(axis=0)
        # The share that the fit's own filters dropped is to be expected again.
        usual = result.attrs.get("filtered_share", 0.0)
        share = (uses @ unseen / (uses @ wanted or 1.0) - usual) / (1 - usual)
        doubts, sample = drift_in_names(share, "words"), sample @ weigher.columns
    gain = weigher.gain(sample)
    applied = result.drop_dims(["document", "whole_document"], errors="ignore").assign(
        weighed_documents(weigher, corpus)
    )
    applied = with_details(applied, "document", corpus.details)
    applied.encoding["sources"] = list(corpus.sources)
    doubts = doubts or drift_in_gain(gain, result)
    return as_applied(applied, result, {"held_out_gain": gain.mean}, doubts, read=[read])
