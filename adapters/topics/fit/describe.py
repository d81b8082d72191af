"""What a reader asks of topics: their words, how well those go together, and where to see them."""

from __future__ import annotations

import numpy as np

from simplexkit.extend import Floats
from simplexkit.metrics import npmi

from ..._shared.counts.factors.blocks import Survey
from ..._shared.counts.factors.score import anchors, leading_names
from ..._shared.data.types import Variables
from ..inputs.corpus import Corpus

_N_WORDS, _N_DOCUMENTS = 10, 3
_RELEVANCE = 0.6  # the weight on probability beside lift that Sievert and Shirley (2014) found best
_PSEUDOCOUNT = 5.0  # words on other topics, so that a document is not typical by being short


def describe(corpus: Corpus, survey: Survey, topics: Floats, weights: Floats) -> Variables:
    """``weights`` are those of the survey's sample, on which the figures are taken."""
    lengths, by_term = survey.sample.sum(axis=1), survey.sample.tocsc()
    prevalence, frequency = lengths @ weights / lengths.sum(), survey.totals / survey.totals.sum()
    with np.errstate(divide="ignore", invalid="ignore"):
        relevance = np.nan_to_num(
            np.log(topics) - (1 - _RELEVANCE) * np.log(frequency), nan=-np.inf
        )
    uses = topics * (prevalence * survey.totals.sum())[:, None]
    top = leading_names(topics, np.arange(len(frequency)), _N_WORDS)
    coherence = [
        npmi([law[words]], by_term[:, words]) for law, words in zip(topics, top, strict=True)
    ]
    typical = leading_names(
        weights.T * lengths / (lengths + _PSEUDOCOUNT), survey.rows, _N_DOCUMENTS
    )
    variables = {
        "top_words": (("topic", "rank"), corpus.terms[top]),
        "anchor_words": (("topic", "rank"), leading_names(anchors(uses), corpus.terms, _N_WORDS)),
        "telling_words": (("topic", "rank"), leading_names(relevance, corpus.terms, _N_WORDS)),
        "coherence": ("topic", coherence),
        "prevalence": ("topic", prevalence),
        "representative_documents": (("topic", "example"), corpus.documents[typical]),
    }
    if corpus.texts is not None:
        variables["representative_texts"] = ("topic", "example"), corpus.texts[typical]
    return variables
