"""From raw text to counts."""

import re
import sys
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from simplexkit.errors import InputError

from ._corpus import Corpus, from_counts, from_table

# What is left of English contractions once they are split at the apostrophe.
_CONTRACTIONS = "aren couldn didn doesn don hadn hasn haven isn ll shouldn ve wasn weren wouldn"
_DOCUMENTS_PER_MIN_DF, _LARGEST_MIN_DF = 100, 5  # a small corpus cannot spare its rare words
_COMMON_SHARE = 0.95  # a term in more of the documents than this tells them nothing
NO_FILTERS: dict[str, Any] = {"stop_words": None, "min_df": 1, "max_df": 1.0}


@cache
def _word_pattern() -> re.Pattern[str]:
    """Two or more letters, digits or combining marks. ``\\w`` alone breaks words at the marks."""
    marks = (c for c in map(chr, range(sys.maxunicode)) if unicodedata.category(c)[0] == "M")
    extra = "".join(marks) + "\u200c\u200d"
    return re.compile(rf"\w[\w{extra}]+")


def tokenize(text: str) -> list[str]:
    """The default tokeniser: lower-cased words of two or more characters, in any script."""
    if text.isascii():
        return re.findall(r"\w\w+", text.lower())
    return _word_pattern().findall(unicodedata.normalize("NFC", text).lower())


def _stop_words(stop_words: str | Iterable[str] | None) -> frozenset[str]:
    if not isinstance(stop_words, str):
        return frozenset(() if stop_words is None else stop_words)
    if stop_words != "english":
        raise InputError(
            f"stop_words must be 'english', a list of words or None, not {stop_words!r}."
        )
    from sklearn.feature_extraction.text import ENGLISH_STOP_WORDS

    return frozenset(ENGLISH_STOP_WORDS | set(_CONTRACTIONS.split()))


def _n_documents(name: str, limit: float, total: int) -> float:
    if limit < 0 or (isinstance(limit, float) and limit > 1):
        raise InputError(
            f"{name} must be a number of documents or a share from 0 to 1, not {limit}."
        )
    return limit * total if isinstance(limit, float) else limit


def count_terms(
    documents: Iterable[str | Iterable[str]],
    *,
    stop_words: str | Iterable[str] | None = "english",
    min_df: float | None = None,
    max_df: float | None = None,
    tokenizer: Callable[[str], Iterable[str]] = tokenize,
) -> Corpus:
    """Count the words of texts, or of lists of tokens. Every document keeps its row.

    ``min_df`` and ``max_df`` bound how many documents a term is in: a number if an int, a share if
    a float. By default a term needs one document more for every hundred, up to five, and in a
    corpus of a hundred or more it must be absent from a twentieth.
    """
    if isinstance(documents, str):
        raise InputError("Pass a list of documents, not one string. For a file, use read_corpus.")
    names = documents.index if isinstance(documents, pd.Series) else None
    texts, stopped = list(documents), _stop_words(stop_words)

    def analyse(document: Any) -> Iterable[str]:
        if document is None or document is pd.NA or isinstance(document, float):  # a missing cell
            return ()
        return tokenizer(document) if isinstance(document, str) else document

    from sklearn.feature_extraction.text import CountVectorizer

    vectorizer = CountVectorizer(analyzer=lambda position: analyse(texts[position]))
    try:
        counts = vectorizer.fit_transform(range(len(texts)))
    except ValueError as error:
        raise InputError(f"The {len(texts)} document(s) hold no words.") from error
    terms, n = vectorizer.get_feature_names_out(), len(texts)
    if min_df is None:
        min_df = min(1 + n // _DOCUMENTS_PER_MIN_DF, _LARGEST_MIN_DF)
    if max_df is None:
        max_df = _COMMON_SHARE if n >= _DOCUMENTS_PER_MIN_DF else 1.0
    spread = np.bincount(counts.indices, minlength=len(terms))
    keep = (spread >= _n_documents("min_df", min_df, n)) & (
        spread <= _n_documents("max_df", max_df, n)
    )
    keep &= [term not in stopped for term in terms]
    if not keep.any():
        raise InputError(
            f"None of the {len(terms)} terms passed the filters. Lower min_df (now {min_df}), "
            f"raise max_df (now {max_df}), or use fewer stop words."
        )
    settings = {
        "min_df": min_df,
        "max_df": max_df,
        "n_stop_words": len(stopped),
        "n_filtered_terms": int((~keep).sum()),
    }
    return replace(from_counts(counts[:, keep], terms[keep], names), settings=settings)


def is_text(data: Any) -> bool:
    if not isinstance(data, list | tuple | pd.Series):
        return False
    for document in data:
        if isinstance(document, str):
            return True
        if isinstance(document, list | tuple) and document:
            return isinstance(document[0], str)
    return False


def as_corpus(data: Any, vocabulary: Any = None, **filters: Any) -> Corpus:
    if isinstance(data, Corpus):
        if vocabulary is None:
            return data
        return replace(from_counts(data.counts, vocabulary, data.documents), settings=data.settings)
    if not is_text(data):
        return from_table(data, vocabulary)
    if vocabulary is not None:
        raise InputError("A vocabulary names the columns of a count matrix. Text needs none.")
    return count_terms(data, **filters)
