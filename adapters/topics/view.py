"""How topics are summarised and drawn."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import pandas as pd
import xarray as xr

from simplexkit.extend import is_lazy, style

from .._shared.counts.factors.score import leading_names
from .._shared.counts.weight_sd import with_weight_sd
from .._shared.data.domains import component_names, domain_of
from .._shared.data.types import Panels
from .._shared.display import page
from .._shared.display.bars import leading_bars
from .._shared.display.summary import present, some
from .._shared.results.details import PARENT, details_of, row_labels
from . import DOMAIN
from .fit.wording import N_WORDS, telling
from .inputs.corpus import Corpus
from .inputs.preparation import Preparation, language_of
from .inputs.tokens import NO_FILTERS, as_corpus, is_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["top_words"]

MODEL = "Each document's word frequencies are modelled as a mixture of the topics' own."
FIGURES = {
    "mean_coherence": (
        "coherence",
        ".2f",
        "How much a topic's top words go together (NPMI): 0 is chance, 0.2 is good.",
    ),
    "held_out_gain": (
        "held-out gain",
        ".2f",
        "How much better unseen words are predicted than by the words' overall frequencies, in "
        "log-likelihood for each word. Zero is no better.",
    ),
}
SUMMED = ("prevalence", "whole_weights")
DETAILS = ("share", "near_pure", "top_words")
_SHOWN_WORDS = 8


def labels(result: xr.Dataset) -> list[str] | None:
    return result["topic_label"].values.tolist() if "topic_label" in result else None


def after_merging(result: xr.Dataset) -> xr.Dataset:
    topics, terms = result["topics"].values, result["term"].values
    result = result.assign(top_words=(("topic", "rank"), leading_names(topics, terms, N_WORDS)))
    if "telling_terms" in result:
        shown = (result[f"unmerged_telling_{name}"].values.ravel() for name in ("terms", "words"))
        phrases = {term: word for term, word in zip(*shown, strict=True) if " " in str(word)}
        frequency = result["prevalence"].values @ topics
        result = result.assign(
            telling(topics, frequency, terms, language_of(result.attrs), phrases)
        )
    result = with_weight_sd(result, "weights", result["length"], topics)
    return result.assign_attrs(n_topics=len(topics))


def methods(result: xr.Dataset) -> Iterator[str]:
    attrs, prepared = result.attrs, Preparation.of(result.attrs)
    if "min_df" in attrs:
        least, most = (
            f"{limit:.0%} of the" if isinstance(limit, float) else limit
            for limit in (attrs["min_df"], attrs["max_df"])
        )
        listed = attrs.get("stop_word_source", "no")
        source = f" (the list: {listed})" * (listed != "no")
        yield (
            f"We left out {attrs['n_stop_words']} stop words{source}, and terms in fewer than "
            f"{least} documents or in more than {most} documents."
        )
    if prepared.split:
        size = "paragraphs" if prepared.split == "paragraphs" else f"about {prepared.split} words"
        yield f"Documents were cut into passages of {size}."
    if prepared.lemmas:
        yield "The forms of a word were joined by Snowball's stemming rules."
    if n_phrases := sum(map(bool, prepared.phrases.values())):
        yield f"{n_phrases:,} phrases, found by normalised mutual information, were single terms."
    if attrs["method"] != "auto":
        yield "The pipeline was Topic-SCORE (Ke and Wang)."
    elif attrs["weight_rule"] == "posterior":
        yield "The fit was refined by collapsed variational Bayes. Weights are posterior means."


def arrange_table(result: xr.Dataset, name: str, frame: pd.DataFrame) -> pd.DataFrame:
    """A whole document has the details that its passages share."""
    if name != "whole_weights":
        return frame
    details = pd.DataFrame(details_of(result)).groupby(PARENT, sort=False)
    shared = details.first().loc[:, (details.nunique() <= 1).all()]
    return frame.join(shared.set_axis(frame.index), rsuffix="_detail")


def _rows(result: xr.Dataset) -> str:
    n_whole = result.sizes.get("whole_document")
    return (
        f"{result.sizes['document']:,} "
        + (f"passages of {n_whole:,} " if n_whole else "")
        + "documents"
    )


def headline(result: xr.Dataset) -> str:
    return f"topics of {_rows(result)} and {result.sizes['term']:,} terms"


def contents(corpus: Corpus) -> str:
    rows = "passages" if PARENT in corpus.details else "documents"
    return (
        f"{len(corpus.documents):,} {rows} ({some(corpus.documents)}) and "
        f"{len(corpus.terms):,} terms ({some(corpus.terms)})"
    )


def finding(result: xr.Dataset) -> str:
    largest = result["telling_words"].values[result["prevalence"].values.argmax(), :3]
    about = ", ".join(map(page.short, largest))
    return (
        f"{result.sizes['topic']} topics run through {_rows(result)}; the largest is about {about}"
    )


def describe(result: xr.Dataset) -> dict[str, list[object]]:
    shown = result.isel(rank=slice(_SHOWN_WORDS))
    columns = {"telling_words": "telling_words", "top_words": "top_words"}
    return present(shown, prevalence="prevalence", coherence="coherence", **columns)


def explore(result: xr.Dataset, data: object) -> Iterator[dict[str, object]]:
    if "telling_words" in result:
        terms, contents = pd.Index(result["term"].values), []
        for k in range(result.sizes["topic"]):
            topic = result.isel(topic=k)
            words = [topic[name].values for name in ("telling_words", "top_words")]
            listed = topic.get("telling_terms", topic["telling_words"]).values, words[1]
            leading, top = (topic["topics"].values[terms.get_indexer(each)] for each in listed)
            texts = (
                topic["representative_texts"].values if "representative_texts" in result else None
            )
            contents.append(
                [
                    page.bars("Most telling words", words[0], leading),
                    page.bars("Most probable words", words[1], top),
                    page.items(
                        "Representative documents", topic["representative_documents"].values, texts
                    ),
                ]
            )
        captions = (
            f"{name}: {', '.join(map(str, row[:2]))}"
            for name, row in zip(
                result["topic"].values, result["telling_words"].values, strict=True
            )
        )
        yield page.cards("Pick a topic", captions, contents)
    if not is_lazy(result["weights"].data):
        finder = page.finder("document", row_labels(result), result["weights"].values)
        corpus = (
            as_corpus(data, **NO_FILTERS) if isinstance(data, Corpus) or is_text(data) else None
        )
        if (
            corpus is not None
            and corpus.texts is not None
            and len(corpus.texts) == len(result["document"])
        ):
            finder = page.with_text_search(finder, corpus.texts, corpus.counts, corpus.terms)
        yield finder


def figures(result: xr.Dataset, data: object) -> Iterator[tuple[str, Axes]]:
    yield "Top words", top_words(result, axes=style.new_axes(2.4, 2.5, result.sizes["topic"]))[0]


def top_words(
    result: xr.Dataset, *, n_words: int = 10, axes: Sequence[Axes] | None = None
) -> Panels:
    """A bar chart of each topic's most probable words.

    Parameters
    ----------
    result : Dataset
        The result of a fit.
    n_words : int
        How many words to show for each topic.
    axes : sequence of K matplotlib Axes, optional
        Where to draw each component. By default a new figure is made.

    Returns
    -------
    array of K matplotlib Axes
        What was drawn on.
    """
    domain_of(result, DOMAIN)
    unit = "% of the topic's words"
    return leading_bars(result["topics"], component_names(result), n_words, unit, axes)
