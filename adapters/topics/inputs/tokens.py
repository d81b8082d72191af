"""From raw text to counts."""

import html
import json
import re
import sys
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse as sp

from simplexkit.errors import InputError
from simplexkit.extend import as_pandas, task

from .corpus import Corpus, from_counts, from_table
from .counting import Tokenizer, count_block, count_blocks
from .languages import UNSPACED, check_language, stop_list

_DOCUMENTS_PER_MIN_DF, _LARGEST_MIN_DF = 100, 5  # a small corpus cannot spare its rare words
_EXCERPT = 240  # characters kept of each document
_COMMON_SHARE = 0.95  # a term in more of the documents than this tells them nothing
_NO_WORDS = re.compile(
    r"(?i)(?:\b[a-z]{3,5}://|\bwww\.|\b[\w.]{1,40}\.com/)\S+|(?:\b[\w.+-]{1,64})?@\w[\w.-]*"
    r"|</?[a-z][a-z\d]*(?: [^<>]*=[^<>]*)? ?/?>"
)
NO_FILTERS: dict[str, Any] = {"stop_words": None, "min_df": 1, "max_df": 1.0}


@cache
def _word_pattern() -> re.Pattern[str]:
    """Two or more letters, digits or combining marks. ``\\w`` alone breaks words at the marks."""
    marks = (c for c in map(chr, range(sys.maxunicode)) if unicodedata.category(c)[0] == "M")
    extra = "".join(marks) + "\u200c\u200d"
    return re.compile(rf"\w[\w{extra}]+|[{UNSPACED}\uac00-\ud7af]")


def tokenize(text: str) -> list[str]:
    """The default tokeniser: lower-cased words of two or more characters, in any script.

    In Chinese, Japanese and Korean, one character can be a word. Links, addresses, mentions and
    HTML are no words.
    """
    if "&" in text:
        text = html.unescape(html.unescape(text))  # exports often escape twice
    if any(mark in text for mark in ("@", "://", "www.", "<", ".com/")):
        text = _NO_WORDS.sub(" ", text)
    if text.isascii():
        return re.findall(r"\w\w+", text.lower())
    return _word_pattern().findall(unicodedata.normalize("NFC", text).lower())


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
    extra_stop_words: Iterable[str] = (),
) -> Corpus:
    """Count the words of texts, or of lists of tokens. Every document keeps its row.

    Parameters
    ----------
    documents : list of texts, list of lists of tokens, or dask bag
        A dask bag gives lazy counts.
    stop_words : str, list of str or None
        A language, by name or two-letter code, or the words to leave out.
    min_df : int or float, optional
        The fewest documents that a term may be in: a number if an int, a share if a float. By
        default it is one more for every hundred documents, up to five.
    max_df : int or float, optional
        The most, likewise. By default it is 95% in a corpus of a hundred or more.
    tokenizer : function
        It takes a text, and gives its words.
    extra_stop_words : list of str
        Words to leave out beside the ``stop_words``.

    Returns
    -------
    Corpus
        Its ``counts`` have shape (documents, terms).

    Examples
    --------
    >>> count_terms(["The cat sat.", "A dog sat."]).terms.tolist()
    ['cat', 'dog', 'sat']
    """
    if isinstance(documents, str):
        raise InputError("Pass a list of documents, not one string. For a file, use read_corpus.")
    stop_list(stop_words)
    filters: dict[str, Any] = {"stop_words": stop_words, "min_df": min_df, "max_df": max_df}
    extra = [extra_stop_words] if isinstance(extra_stop_words, str) else extra_stop_words
    filters["extra"] = frozenset(spelt for word in extra for spelt in (word, word.lower()))
    if is_bag(documents):
        return _count_lazily(documents, tokenizer, filters)
    documents = as_pandas(documents)
    names = documents.index if isinstance(documents, pd.Series) else None
    texts = list(documents)
    blocks = count_blocks(tokenizer, texts)
    terms, others, settings = _vocabulary(
        [block.tally() for block in blocks], len(texts), **filters
    )

    def counted(kept: pd.Index) -> Corpus:
        return from_counts(
            sp.vstack([block.on(kept) for block in blocks], format="csr"), kept, names
        )

    return replace(
        counted(terms),
        settings=settings | _named(tokenizer, texts),
        texts=np.array(list(map(_excerpt, texts)), object),
        filtered=counted(others) if len(others) else None,
    )


def _named(tokenizer: Tokenizer, documents: Iterable[object]) -> dict[str, str]:
    """A user's own cannot be saved, so a model must know that it had one."""
    if any(isinstance(document, list | tuple | np.ndarray) for document in documents):
        return {"tokenizer": "that made its lists of tokens"}
    name = getattr(tokenizer, "__name__", type(tokenizer).__name__)
    return {} if tokenizer is tokenize else {"tokenizer": name}


def _excerpt(document: object) -> str:
    if isinstance(document, list | tuple):
        document = " ".join(map(str, document[:_EXCERPT]))
    if not isinstance(document, str):
        return ""
    return " ".join(document[:_EXCERPT].split()) + " ..." * (len(document) > _EXCERPT)


def _vocabulary(
    tallies: list[pd.DataFrame],
    n: int,
    *,
    stop_words: str | Iterable[str] | None,
    extra: frozenset[str],
    min_df: float | None,
    max_df: float | None,
) -> tuple[pd.Index, pd.Index, dict[str, object]]:
    """The terms that are kept, those that are too rare or too common, and the settings."""
    if not any(map(len, tallies)):
        raise InputError(f"The {n} document(s) hold no words.")
    tally, stopped = pd.concat(tallies).groupby(level=0).sum(), stop_list(stop_words) | extra
    check_language(tally.index.to_numpy(), tally["uses"].to_numpy(), stop_words)
    if min_df is None:
        min_df = min(1 + n // _DOCUMENTS_PER_MIN_DF, _LARGEST_MIN_DF)
    if max_df is None:
        max_df = _COMMON_SHARE if n >= _DOCUMENTS_PER_MIN_DF else 1.0
    keep = tally["documents"].between(
        _n_documents("min_df", min_df, n), _n_documents("max_df", max_df, n)
    )
    keep &= ~tally.index.isin(stopped)
    if not keep.any():
        raise InputError(
            f"None of the {len(tally)} terms passed the filters. Lower min_df (now {min_df}), "
            f"raise max_df (now {max_df}), or use fewer stop words."
        )
    uses = tally["uses"]
    settings: dict[str, object] = {
        "min_df": min_df,
        "max_df": max_df,
        "n_stop_words": len(stopped),
        "n_filtered_terms": int((~keep).sum()),
        "filtered_share": float(1 - uses[keep].sum() / uses[~uses.index.isin(stopped)].sum()),
        "stop_words": json.dumps(sorted(stopped), ensure_ascii=False),
    }
    others = tally.index[~keep & ~tally.index.isin(stopped)]
    return pd.Index(tally.index[keep], dtype=object), pd.Index(others, dtype=object), settings


def _tally(
    tokenizer: Tokenizer, documents: Iterable[str | Iterable[str]]
) -> tuple[int, pd.DataFrame]:
    block = count_block(tokenizer, documents)
    return block.counts.shape[0], block.tally()


def _recount(
    tokenizer: Tokenizer, terms: pd.Index, documents: Iterable[str | Iterable[str]]
) -> sp.csr_array:
    return sp.csr_matrix(count_block(tokenizer, documents).on(terms))


def _count_lazily(bag: Any, tokenizer: Tokenizer, filters: dict[str, Any]) -> Corpus:
    """One pass finds the vocabulary. Each later one counts the text again."""
    import dask.array as da
    from dask.base import compute

    parts = bag.to_delayed()
    heights, tallies = zip(
        *compute(*(task(partial(_tally, tokenizer), part) for part in parts)), strict=True
    )
    terms, _, settings = _vocabulary(list(tallies), sum(heights), **filters)
    blocks = [
        da.from_delayed(
            task(partial(_recount, tokenizer, terms), part),
            (height, len(terms)),
            meta=sp.csr_matrix((0, 0)),
        )
        for part, height in zip(parts, heights, strict=True)
    ]
    return replace(
        from_counts(da.concatenate(blocks), terms),
        settings=settings | _named(tokenizer, bag.take(1)),
    )


def is_bag(data: object) -> bool:
    return isinstance(data, getattr(sys.modules.get("dask.bag"), "Bag", ()))


def is_text(data: Any) -> bool:
    if not isinstance(data, list | tuple | pd.Series | np.ndarray) or getattr(data, "ndim", 1) != 1:
        return is_bag(data)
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
        return replace(data, terms=from_counts(data.counts, vocabulary).terms)
    data = as_pandas(data)
    data = list(data) if isinstance(data, Iterator) else data
    if isinstance(data, pd.DataFrame) and not any(map(pd.api.types.is_numeric_dtype, data.dtypes)):
        raise InputError(
            "This frame holds no counts. For text, pass one of its columns: "
            f"{list(data.columns)[:9]}."
        )
    if not is_text(data):
        return from_table(data, vocabulary)
    if vocabulary is not None:
        raise InputError("A vocabulary names the columns of a count matrix. Text needs none.")
    return count_terms(data, **filters)
