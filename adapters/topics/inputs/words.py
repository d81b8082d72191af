"""From a text to its words, as numbers. Each distinct string is worked on only once."""

from __future__ import annotations

import html
import re
import sys
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain
from typing import TypeAlias

import numpy as np
import pandas as pd
import scipy.sparse as sp

from simplexkit.extend import Ints

from ..._shared.data.types import Names

Tokenizer: TypeAlias = Callable[[str], Iterable[str]]
Document: TypeAlias = str | Iterable[str]
UNSPACED = "\u3040-\u30ff\u3400-\u4dbf\u4e00-\u9fff\uf900-\ufaff"  # Chinese and Japanese
BREAK = -1  # in place of punctuation and of what is no word: no phrase runs across it
_NO_WORDS = re.compile(
    r"(?i)(?:\b[a-z]{3,5}://|\bwww\.|\b[\w.]{1,40}\.com/)\S+|(?:\b[\w.+-]{1,64})?@\w[\w.-]*"
    r"|</?[a-z][a-z\d]*(?: [^<>]*=[^<>]*)? ?/?>"
)
_NUMBER_OR_RULE = re.compile(r"\b(?:\d+(?:[.,:]\d+)+\w*|0+\b|_+\b)")
_ASCII_WORD = re.compile(r"(\w\w+)|[^-]")


@cache
def _word_pattern() -> re.Pattern[str]:
    """Two or more letters, digits or combining marks. ``\\w`` alone breaks words at the marks."""
    marks = (c for c in map(chr, range(sys.maxunicode)) if unicodedata.category(c)[0] == "M")
    extra = "".join(marks) + "\u200c\u200d"
    return re.compile(rf"(\w[\w{extra}]+|[{UNSPACED}\uac00-\ud7af])|[^-]")


def _cleaned(text: str) -> str:
    if "&" in text:
        text = html.unescape(html.unescape(text))  # exports often escape twice
    if any(mark in text for mark in ("@", "://", "www.", "<", ".com/")):
        text = _NO_WORDS.sub(" . ", text)
    return text


def _pieces(chunk: str, *, keep_numbers: bool) -> list[str]:
    """The words of a string without blanks, and an empty one for all else but a hyphen."""
    chunk = (chunk if chunk.isascii() else unicodedata.normalize("NFC", chunk)).lower()
    if chunk.isalpha() and len(chunk) > 1:
        return [chunk]
    chunk = chunk if keep_numbers else _NUMBER_OR_RULE.sub(".", chunk)
    return (_ASCII_WORD if chunk.isascii() else _word_pattern()).findall(chunk)


def tokenize(text: str) -> list[str]:
    """The default tokeniser: lower-cased words of two or more characters, in any script.

    In Chinese, Japanese and Korean, one character can be a word. Links, addresses, mentions, HTML,
    lines of underscores and numbers such as 1,000 or 2.5 are no words.
    """
    return [w for chunk in _cleaned(text).split() for w in _pieces(chunk, keep_numbers=False) if w]


def tokenize_with_number_pieces(text: str) -> list[str]:
    """As for results that were saved in format 1 or 2, which have terms such as "000"."""
    return [w for chunk in _cleaned(text).split() for w in _pieces(chunk, keep_numbers=True) if w]


def is_missing(document: object) -> bool:
    return document is None or document is pd.NA or isinstance(document, float)


def _numbered(lists: Sequence[list[str]]) -> tuple[Ints, Names]:
    flat = np.fromiter(chain.from_iterable(lists), object, sum(map(len, lists)))
    codes, distinct = pd.factorize(flat, use_na_sentinel=False)
    return codes.astype(np.int32), distinct


@dataclass(frozen=True)
class Words:
    """Some documents end to end, each followed by a `BREAK`."""

    codes: Ints  # positions in the vocabulary
    documents: Ints  # of each code
    vocabulary: Names
    n_documents: int

    @classmethod
    def of(cls, tokenizer: Tokenizer, documents: Sequence[Document]) -> Words:
        """Splitting at blanks is many times faster than any pattern, so our own does that first."""
        is_ours = tokenizer in (tokenize, tokenize_with_number_pieces)
        is_ours = is_ours and all(isinstance(d, str) or is_missing(d) for d in documents)
        split = (lambda text: _cleaned(text).split()) if is_ours else tokenizer
        lists = [
            [""] if is_missing(d) else [*(split(d) if isinstance(d, str) else d), ""]
            for d in documents
        ]
        codes, vocabulary = _numbered(lists)
        rows = np.repeat(np.arange(len(lists), dtype=np.int32), list(map(len, lists)))
        if is_ours:
            keep = tokenizer is not tokenize
            pieces = [_pieces(chunk, keep_numbers=keep) or [""] for chunk in vocabulary]
            flat, vocabulary = _numbered(pieces)
            sizes = np.array(list(map(len, pieces)), np.int32)
            starts, sizes = (np.cumsum(sizes) - sizes)[codes], sizes[codes]
            at = np.repeat(starts - np.cumsum(sizes) + sizes, sizes) + np.arange(sizes.sum())
            codes, rows = flat[at], np.repeat(rows, sizes)
        is_word = np.array([not (isinstance(word, str) and not word) for word in vocabulary], bool)
        renumbered = np.where(is_word, np.cumsum(is_word) - 1, BREAK).astype(np.int32)
        return cls(renumbered[codes], rows, vocabulary[is_word], len(lists))

    def counts(self) -> sp.csr_array:
        kept = self.codes != BREAK
        starts = np.searchsorted(self.documents[kept], np.arange(self.n_documents + 1))
        entries = np.ones(kept.sum(), np.float32), self.codes[kept], starts.astype(np.int32)
        counts = sp.csr_array(entries, (self.n_documents, len(self.vocabulary)))
        counts.sum_duplicates()
        return counts.copy()  # or it would keep the room of every repeat
