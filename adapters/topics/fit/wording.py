"""A topic's leading terms, as a reader would want them: each word once, and phrases whole."""

from __future__ import annotations

import re
from collections.abc import Mapping

import numpy as np

from simplexkit.extend import Floats, Ints

from ..._shared.data.types import Names, Variables
from ..inputs.languages import stems

N_WORDS = 10
_CANDIDATES = 10 * N_WORDS
_LABEL_WORDS = 3
_RELEVANCE = 0.6  # the weight on probability beside lift that Sievert and Shirley (2014) found best
_BARE_NUMBER = re.compile(r"(?!(1[5-9]|20)\d\d$)\d+")  # a year tells something


def _distinct(
    ranked: Ints, terms: Names, language: str, phrases: Mapping[str, str], is_text: bool
) -> dict[int, object]:
    """What to show for the best terms. Names that are no plain words, such as genes, all stay."""
    shown: dict[int, object] = {}
    seen: set[str] = set()
    for term in ranked.tolist():
        word = terms[term]
        if isinstance(word, str) and word.replace(" ", "").isalpha() and word == word.lower():
            text = phrases.get(word, word)
            own = stems(text.split(), language)
            if seen.issuperset(stems(word.split(), language)) or (
                text != word and own[0] in seen and own[-1] in seen
            ):
                continue
            seen.update(own)
            # A phrase takes the place of a word of its own that came before it.
            earlier = [
                t for t, each in shown.items() if " " in text and stems([each], language)[0] in own
            ]
            for replaced in earlier[1:]:
                del shown[replaced]
            shown[earlier[0] if earlier else term] = text
        elif not (is_text and _BARE_NUMBER.fullmatch(str(word))):
            shown[term] = word
        if len(shown) == N_WORDS:
            break
    # In a tiny vocabulary there may be no others.
    rest = [term for term in ranked.tolist() if term not in shown]
    return shown | {term: terms[term] for term in rest[: N_WORDS - len(shown)]}


def telling(
    topics: Floats,
    frequency: Floats,
    terms: Names,
    language: str | None,
    phrases: Mapping[str, str],
) -> Variables:
    """``language`` is None unless the terms were counted from text."""
    with np.errstate(divide="ignore", invalid="ignore"):
        relevance = np.nan_to_num(
            np.log(topics) - (1 - _RELEVANCE) * np.log(frequency), nan=-np.inf
        )
    ranked = np.argsort(-relevance, axis=1, kind="stable")[:, :_CANDIDATES]
    found = [
        _distinct(row, terms, language or "english", phrases, language is not None)
        for row in ranked
    ]
    positions = np.array([list(each) for each in found])
    words = terms[positions].copy()
    for row, each in zip(words, found, strict=True):
        for rank, word in enumerate(each.values()):
            row[rank] = word
    labels = [", ".join(map(str, row[:_LABEL_WORDS])) for row in words]
    return {
        "telling_words": (("topic", "rank"), words),
        "telling_terms": (("topic", "rank"), terms[positions]),
        "topic_label": ("topic", np.array(labels, object)),
    }
