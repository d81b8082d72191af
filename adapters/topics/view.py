"""How topics are summarised and drawn."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import pandas as pd
import xarray as xr

from simplexkit.extend import is_lazy, style

from .._shared.data.domains import component_names, domain_of
from .._shared.data.types import Panels
from .._shared.display import page
from .._shared.display.bars import leading_bars
from .._shared.display.summary import present, some
from . import DOMAIN
from .inputs.corpus import Corpus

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
DETAILS = ("share", "near_pure", "top_words")
_SHOWN_WORDS = 8


def headline(result: xr.Dataset) -> str:
    return "topics of {document:,} documents and {term:,} terms".format_map(result.sizes)


def contents(corpus: Corpus) -> str:
    return (
        f"{len(corpus.documents):,} documents ({some(corpus.documents)}) and "
        f"{len(corpus.terms):,} terms ({some(corpus.terms)})"
    )


def finding(result: xr.Dataset) -> str:
    largest = result["telling_words"].values[result["prevalence"].values.argmax(), :3]
    about = ", ".join(map(page.short, largest))
    return (
        f"{result.sizes['topic']} topics run through {result.sizes['document']:,} documents; the "
        f"largest is about {about}"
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
            telling, top = (topic["topics"].values[terms.get_indexer(listed)] for listed in words)
            texts = (
                topic["representative_texts"].values if "representative_texts" in result else None
            )
            contents.append(
                [
                    page.bars("Most telling words", words[0], telling),
                    page.bars("Most probable words", words[1], top),
                    page.items(
                        "Representative documents", topic["representative_documents"].values, texts
                    ),
                ]
            )
        captions = (
            f"{k}: {', '.join(map(str, row[:2]))}"
            for k, row in enumerate(result["telling_words"].values)
        )
        yield page.cards("Pick a topic", captions, contents)
    if not is_lazy(result["weights"].data):
        yield page.finder("document", result["document"].values, result["weights"].values)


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
