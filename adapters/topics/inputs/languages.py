"""Stop words by language, and noticing text that is in another."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import cache

import numpy as np
import stop_words as lists

from simplexkit.errors import InputError
from simplexkit.extend import Floats, warn

from ..._shared.data.types import Names

# What is left of English contractions once they are split at the apostrophe.
_CONTRACTIONS = "aren couldn didn doesn don hadn hasn haven isn ll shouldn ve wasn weren wouldn"
_PLAINLY = 0.15, 2.0  # another language's share of the words, and that over the chosen one's
_LEAST_HITS, _COMMONEST = 4, 300  # distinct stop words, among so many of the commonest terms
UNSPACED = "\u3040-\u30ff\u3400-\u4dbf\u4e00-\u9fff\uf900-\ufaff"  # Chinese and Japanese
_PHRASE = re.compile(f"[{UNSPACED}]{{6,}}")


def language_named(name: str) -> str | None:
    name = lists.LANGUAGE_MAPPING.get(name.lower(), name.lower())
    return name if name in lists.AVAILABLE_LANGUAGES else None


@cache
def _listed(language: str) -> frozenset[str]:
    if language != "english":
        return frozenset(word.lower() for word in lists.get_stop_words(language))
    from sklearn.feature_extraction.text import ENGLISH_STOP_WORDS

    return frozenset(ENGLISH_STOP_WORDS | set(_CONTRACTIONS.split()))


def stop_list(stop_words: str | Iterable[str] | None) -> frozenset[str]:
    if not isinstance(stop_words, str):
        return frozenset(() if stop_words is None else stop_words)
    language = language_named(stop_words)
    if language is None:
        raise InputError(
            f"stop_words must be a list of words, None, or a language, not {stop_words!r}. "
            f"The languages are: {', '.join(sorted(lists.AVAILABLE_LANGUAGES))}."
        )
    return _listed(language)


def check_language(terms: Names, uses: Floats, stop_words: object) -> None:
    if (
        sum(n for term, n in zip(terms, uses, strict=True) if _PHRASE.match(str(term)))
        > uses.sum() / 3
    ):
        warn(
            "The text seems to be Chinese or Japanese with no spaces between words, so whole "
            "phrases became terms. Segment it first, or pass a tokenizer such as jieba.lcut."
        )
    if not isinstance(stop_words, str):
        return
    common = {terms[i]: uses[i] / uses.sum() for i in np.argsort(-uses, kind="stable")[:_COMMONEST]}
    own = stop_list(stop_words)
    caught = sum(share for term, share in common.items() if term in own)
    hits = {
        language: [
            share for term, share in common.items() if term not in own and term in _listed(language)
        ]
        for language in sorted(lists.AVAILABLE_LANGUAGES)
    }
    other = max(hits, key=lambda language: sum(hits[language]))
    if len(hits[other]) >= _LEAST_HITS and sum(hits[other]) > max(
        _PLAINLY[0], _PLAINLY[1] * caught
    ):
        warn(
            f"The text seems to be in {other.title()}, but the stop words are {stop_words!r}, so "
            f"its commonest words will fill the topics. Set stop_words={other!r} (--stop-words "
            f"{other})."
        )
