"""Languages: their stop words and stems, and telling which a corpus is in."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np
import pandas as pd
import scipy.sparse as sp
import Stemmer
import stop_words as lists

from simplexkit.errors import InputError
from simplexkit.extend import Floats, warn

from ..._shared.data.types import Names
from .words import UNSPACED

# What is left of English contractions once they are split at the apostrophe.
_CONTRACTIONS = "aren couldn didn doesn don hadn hasn haven isn ll shouldn ve wasn weren wouldn"
# scikit-learn's list has these, though a topic can be about them.
_CONTENT_WORDS = (
    "amount back bill bottom call cry describe detail empty fill find fire found front full "
    "interest mill move name part serious show side sincere system thick thin top"
)
# The languages that only Stopwords ISO has, by their codes there.
_FURTHER = {
    "af": "afrikaans", "bn": "bengali", "et": "estonian", "eu": "basque", "ga": "irish",
    "gl": "galician", "ha": "hausa", "hr": "croatian", "hy": "armenian", "ku": "kurdish",
    "la": "latin", "lt": "lithuanian", "lv": "latvian", "mr": "marathi", "sl": "slovenian",
    "so": "somali", "st": "sesotho", "sw": "swahili", "th": "thai", "tl": "tagalog", "ur": "urdu",
    "yo": "yoruba", "zu": "zulu",
}  # fmt: skip
_LANGUAGES = sorted({*lists.AVAILABLE_LANGUAGES, *_FURTHER.values()})
_IN_LANGUAGE = 0.1  # of a document's words; a third or more of real prose are stop words
_LEAST_SHARE = 0.02  # of a corpus's words, that are in documents of a language
_LEAST_HITS = 5  # different stop words, so that a few names or acronyms are no language
_PHRASE = re.compile(f"[{UNSPACED}]{{6,}}")


def language_named(name: str) -> str | None:
    name = name.strip().lower()
    name = {**_FURTHER, **lists.LANGUAGE_MAPPING}.get(name, name)
    return name if name in _LANGUAGES else None


def languages_named(names: str) -> list[str]:
    found = list(map(language_named, names.split(",")))
    if None in found:
        raise InputError(
            "stop_words must be a list of words, None, 'auto', or languages with commas, not "
            f"{names!r}. The languages are: {', '.join(_LANGUAGES)}."
        )
    return list(map(str, found))


@cache
def stop_list(language: str) -> frozenset[str]:
    if language == "english":
        from sklearn.feature_extraction.text import ENGLISH_STOP_WORDS

        return frozenset({*ENGLISH_STOP_WORDS, *_CONTRACTIONS.split()} - {*_CONTENT_WORDS.split()})
    if language in lists.AVAILABLE_LANGUAGES:
        return frozenset(word.lower() for word in lists.get_stop_words(language))
    import stopwordsiso

    return frozenset(stopwordsiso.stopwords([c for c, n in _FURTHER.items() if n == language]))


def has_stemmer(language: str) -> bool:
    return language in Stemmer.algorithms()


def stems(words: Iterable[object], language: str) -> list[str]:
    """By Snowball's rules. A language that has none keeps its words."""
    texts = list(map(str, words))
    return Stemmer.Stemmer(language, 0).stemWords(texts) if has_stemmer(language) else texts


def stop_word_table(vocabulary: Names, languages: Sequence[str]) -> Floats:
    """One for each word, in each language that has it as a stop word."""
    index = pd.Index(vocabulary, dtype=object, tupleize_cols=False)
    table = np.zeros((len(index), len(languages)), np.float32)
    for column, language in zip(table.T, languages, strict=True):
        at = index.get_indexer([word for word in stop_list(language) if not word.isdigit()])
        column[at[at >= 0]] = 1
    return table


def recognised(counts: sp.csr_array, vocabulary: Names) -> list[str]:
    """The commonest first. Each is judged on the stop words that those before it lack."""
    table, lengths = stop_word_table(vocabulary, _LANGUAGES), counts.sum(axis=1)
    counts, table = counts[:, table.any(axis=1)], table[table.any(axis=1)]
    found: list[str] = []
    explained = np.zeros(len(lengths))
    while True:
        hits = counts @ table
        is_in = hits > np.maximum(_IN_LANGUAGE * lengths, explained / 2)[:, None]
        variety = np.sum((counts.T @ is_in > 0) * table, axis=0)
        able = (variety >= _LEAST_HITS) & (lengths @ is_in >= _LEAST_SHARE * lengths.sum())
        if not able.any():
            return found
        best = int(np.argmax(np.sum(hits * is_in, axis=0) * able))
        found.append(_LANGUAGES[best])
        explained += hits[:, best]
        table[table[:, best] > 0] = 0


def check_languages(found: Sequence[str], used: Sequence[str]) -> None:
    if others := [language for language in found if language not in used]:
        names = ",".join(found)
        warn(
            f"{'The' if others == list(found) else 'Some of the'} text seems to be in "
            f"{' and '.join(map(str.title, others))}, but the stop words are {','.join(used)!r}, "
            f"so its commonest words will fill the topics. Set stop_words={names!r} (--stop-words "
            f"{names}), or 'auto'."
        )


def check_spacing(vocabulary: Names, uses: Floats) -> None:
    unspaced = [isinstance(word, str) and bool(_PHRASE.match(word)) for word in vocabulary]
    if uses @ unspaced > uses.sum() / 3:
        warn(
            "The text seems to be Chinese or Japanese with no spaces between words, so whole "
            "phrases became terms. Segment it first, or pass a tokenizer such as jieba.lcut."
        )
