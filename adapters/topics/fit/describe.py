"""What a reader asks of topics: their words, how well those go together, and where to see them."""

from __future__ import annotations

import numpy as np

from simplexkit.extend import Floats
from simplexkit.metrics import npmi

from ..._shared.counts.factors.blocks import Survey
from ..._shared.counts.factors.score import anchors, leading_names
from ..._shared.data.types import Variables
from ..._shared.results.details import PARENT
from ..inputs.corpus import Corpus
from ..inputs.preparation import language_of
from .wording import N_WORDS, telling

_N_DOCUMENTS = 3
_LEAST_DOCUMENTS, _LEAST_WORDS = 5, 300  # for each topic: with fewer, its top words are chance
_FEW_DOCUMENTS, _LONG = 50, 500  # for each topic; and counted words, or about three pages
_PSEUDOCOUNT = 5.0  # words on other topics, so that a document is not typical by being short


def describe(corpus: Corpus, survey: Survey, topics: Floats, weights: Floats) -> Variables:
    """``weights`` are those of the survey's sample, on which the figures are taken."""
    lengths, by_term = survey.sample.sum(axis=1), survey.sample.tocsc()
    prevalence, frequency = lengths @ weights / lengths.sum(), survey.totals / survey.totals.sum()
    uses = topics * (prevalence * survey.totals.sum())[:, None]
    top = leading_names(topics, np.arange(len(frequency)), N_WORDS)
    coherence = [
        npmi([law[words]], by_term[:, words]) for law, words in zip(topics, top, strict=True)
    ]
    typical = leading_names(
        weights.T * lengths / (lengths + _PSEUDOCOUNT), survey.rows, _N_DOCUMENTS
    )
    phrases = corpus.origin.usual_phrases if corpus.origin else {}
    variables = {
        "top_words": (("topic", "rank"), corpus.terms[top]),
        "anchor_words": (("topic", "rank"), leading_names(anchors(uses), corpus.terms, N_WORDS)),
        **telling(topics, frequency, corpus.terms, language_of(corpus.settings), phrases),
        "coherence": ("topic", coherence),
        "prevalence": ("topic", prevalence),
        "representative_documents": (("topic", "example"), corpus.documents[typical]),
    }
    if corpus.texts is not None:
        variables["representative_texts"] = ("topic", "example"), corpus.texts[typical]
    if corpus.origin is not None and corpus.origin.stems is not None:
        variables["stem"] = "term", corpus.origin.stems
    return variables


def about_size(corpus: Corpus, survey: Survey, count: int) -> list[str]:
    """For raw text that has too few documents or words for its topics."""
    n_documents, n_words = survey.n_filled, survey.totals.sum()
    if corpus.origin is None:
        return []
    if n_documents < _FEW_DOCUMENTS * count and np.median(survey.sample.sum(axis=1)) > _LONG:
        how = "" if PARENT in corpus.details else "'paragraphs', or "
        return [
            f"The {n_documents} texts are few and long, so each mixes many topics. Short passages "
            f"usually give clearer ones: set split to {how}a number of words (--split 200)."
        ]
    if n_documents < _LEAST_DOCUMENTS * count or n_words < _LEAST_WORDS * count:
        return [
            f"{n_documents} documents of {n_words:,.0f} counted words in all are too little for "
            f"{count} topics, which may be chance. Ask for fewer, or add text."
        ]
    return []
