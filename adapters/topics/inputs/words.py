"""From a text to its words, as numbers. Each distinct string is worked on only once."""

from __future__ import annotations

import html
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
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
_TAG = r"<(?i:/?[a-z][a-z\d]*(?: [^<>]*=[^<>]*)? ?/?>)"
_NO_WORDS = re.compile(
    r"(?i)(?:\b[a-z]{3,5}://|\bwww\.|\b[\w.]{1,40}\.com/)\S+|(?:\b[\w.+-]{1,64})?@\w[\w.-]*|" + _TAG
)
# Each match of the above holds one of these, which are many times quicker to find.
_SIGN_OF_NO_WORD = re.compile(r"@|://|\.(?<=[wW]{3}\.)|\.(?i:com)/|" + _TAG)
_NUMBER_OR_RULE = re.compile(r"\b(?:\d+(?:[.,:]\d+)+\w*|0+\b|_+\b)")
# Typesetting joins letters into ligatures, and puts soft hyphens into words.
_TYPESET = {code: unicodedata.normalize("NFKC", chr(code)) for code in range(0xFB00, 0xFB07)}
_TYPESET[0xAD] = ""
_ONLY_HYPHENS = re.compile(r"\n-*(?=\n)")


def _word_pattern(text: str) -> re.Pattern[str]:
    """Two or more letters, digits or combining marks. ``\\w`` alone breaks words at the marks."""
    others = () if text.isascii() else sorted(set(text))
    marks = "".join(c for c in others if unicodedata.category(c)[0] == "M")
    return re.compile(rf"(\w[\w{marks}\u200c\u200d]+|[\n{UNSPACED}\uac00-\ud7af])|[^-]")


def _spans_with_signs(text: str) -> list[tuple[int, int]]:
    """Each reaches from one space to another."""
    spans = [(0, 0)]
    for sign in _SIGN_OF_NO_WORD.finditer(text):
        start, stop = spans[-1]
        if sign.end() > stop:
            end = text.find(" ", sign.end()) % (len(text) + 1)
            if blank := text.rfind(" ", stop, sign.start()) + 1:
                spans.append((blank, end))
            else:
                spans[-1] = start, end
    return spans


def _cleaned(text: str) -> str:
    if "&" in text:
        text = html.unescape(html.unescape(text))  # exports often escape twice
    if not any(sign in text for sign in ("@", "://", "www.", "<", ".com/")):
        return text
    parts, done = list[str](), 0
    for start, stop in _spans_with_signs(text):
        parts += text[done:start], _NO_WORDS.sub(" . ", text[start:stop])
        done = stop
    return "".join(parts) + text[done:]


def _pieces(text: str, *, keep_numbers: bool) -> list[str]:
    """Its words and its ends of lines, and an empty string for all else but a hyphen."""
    text = unicodedata.normalize(
        "NFC", text if text.isascii() else text.translate(_TYPESET)
    ).lower()
    text = text if keep_numbers else _NUMBER_OR_RULE.sub(".", text)
    return _word_pattern(text).findall(text)


def _pieces_of_each(chunks: Names, *, keep_numbers: bool) -> tuple[Ints, Ints, Names]:
    """The pieces' numbers, how many each chunk has, and their names. One search does them all."""
    lines = _ONLY_HYPHENS.sub("\n.", "\n".join(["", *chunks, ""]))
    codes, names = _numbered([_pieces(lines, keep_numbers=keep_numbers)])
    return codes[codes > 0] - 1, np.diff(np.flatnonzero(codes == 0)) - 1, names[1:]


def tokenize(text: str) -> list[str]:
    """The default tokeniser: lower-cased words of two or more characters, in any script.

    In Chinese, Japanese and Korean, one character can be a word. Links, addresses, mentions, HTML,
    lines of underscores and numbers such as 1,000 or 2.5 are no words.
    """
    return [word for word in _pieces(_cleaned(text), keep_numbers=False) if word.strip()]


def tokenize_with_number_pieces(text: str) -> list[str]:
    """As for results that were saved in format 1 or 2, which have terms such as "000"."""
    return [word for word in _pieces(_cleaned(text), keep_numbers=True) if word.strip()]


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
            flat, sizes, vocabulary = _pieces_of_each(vocabulary, keep_numbers=keep)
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
