"""From raw text to counts."""

import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, islice
from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse as sp

from simplexkit.errors import InputError
from simplexkit.extend import Ints, as_pandas, task

from ..._shared.data.names import labels, matching
from ..._shared.data.types import Counts, Details, Names
from ..._shared.results.details import PARENT
from ..._shared.tables.inference import Reading, read_frame
from ..._shared.tables.layout import SavedLayout, TableOptions
from .corpus import Corpus, Origin, from_counts, from_table, is_sparse_frame
from .counting import Counted, count_block, count_blocks
from .languages import languages_named
from .passages import Split, checked_split, passages
from .preparation import Learnt, Preparation, learn
from .shapes import SHAPES, extract_corpus
from .texts import SAMPLE_CHARACTERS, Texts, is_sampled, size_of
from .vocabulary import Tally, filtered_terms
from .words import Document, Tokenizer, Words, tokenize_with_number_pieces
from .words import tokenize as tokenize

NO_FILTERS: dict[str, Any] = {"stop_words": None, "min_df": 1, "max_df": 1.0}
STEM_MARK = "|"  # between the stems of one term
_LOOKED_AT = 1000  # documents of a stream, to tell whether it is text


def count_terms(
    documents: Iterable[str | Iterable[str]],
    *,
    stop_words: str | Iterable[str] | None = "english",
    min_df: float | None = None,
    max_df: float | None = None,
    tokenizer: Callable[[str], Iterable[str]] = tokenize,
    extra_stop_words: Iterable[str] = (),
    lemmas: bool = False,
    phrases: bool = False,
    split: Split = None,
) -> Corpus:
    """Count the words of texts, or of lists of tokens. Every document keeps its row.

    Parameters
    ----------
    documents : list of texts, list of lists of tokens, or dask bag
        A dask bag gives lazy counts.
    stop_words : str, list of str or None
        Languages with commas, by name or two-letter code; "auto" for those that are recognised;
        or the words and phrases to leave out.
    min_df : int or float, optional
        The fewest documents that a term may be in: a number if an int, a share if a float. By
        default it is one more for every hundred documents, up to five.
    max_df : int or float, optional
        The most, likewise. By default it is 95% in a corpus of a hundred or more.
    tokenizer : function
        It takes a text, and gives its words.
    extra_stop_words : list of str
        Words and phrases to leave out beside the ``stop_words``.
    lemmas : bool
        Count the forms of a word as one term, which is named by its shortest usual form.
    phrases : bool
        Count two or three words that go together, such as "social security", as one term.
    split : "paragraphs" or int, optional
        Make each paragraph, or each run of about so many words, a row of its own.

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
    if isinstance(stop_words, str) and stop_words != "auto":
        languages_named(stop_words)
    wanted = Preparation(lemmas=bool(lemmas), split=checked_split(split))
    texts: Any = documents if is_bag(documents) else Texts.of(documents)
    sample = _sample_of_bag(texts) if is_bag(texts) else texts.sample()
    extra = [extra_stop_words] if isinstance(extra_stop_words, str) else extra_stop_words
    rows = [passage for document in sample for passage in passages(document, wanted.split)]
    words, counter = Words.of(tokenizer, rows), Counter(texts, tokenizer, min_df, max_df)
    learnt = learn(tokenizer, words, stop_words, extra, wanted, phrases=phrases)
    if sample and not is_bag(texts) and texts.is_its_own_sample:
        return counter.count(learnt, count_block(tokenizer, learnt.preparation, sample, words))
    del sample, rows, words
    return counter.count(learnt)


@dataclass(frozen=True)
class _Columns:
    keys: pd.Index
    merging: sp.csr_array | None = None  # from stems to the terms that they are called

    def of(self, block: Counted) -> sp.csr_array:
        counts = block.on(self.keys)
        return counts if self.merging is None else (counts @ self.merging).sorted_indices()


@dataclass(frozen=True)
class Counter:
    """Texts that can be counted again, should a model have prepared its own otherwise."""

    texts: Any  # `Texts`, or a dask bag
    tokenizer: Tokenizer
    min_df: float | None
    max_df: float | None
    names_stems: bool = True  # a model has names of its own for them

    def __call__(self, preparation: Preparation, tokenizer: Tokenizer) -> Corpus:
        own = tokenizer if self.tokenizer is tokenize else self.tokenizer
        return Counter(self.texts, own, 1, 1.0, False).count(
            Learnt(preparation, frozenset(), {}, "no")
        )

    def count(self, learnt: Learnt, whole: Counted | None = None) -> Corpus:
        """``whole`` is all the text as one block, if that has been counted."""
        preparation, tally, lazy = learnt.preparation, Tally(), is_bag(self.texts)
        blocks = list[Counted]()
        for block in (
            [whole]
            if whole
            else _tallies_of_bag(self, preparation)
            if lazy
            else count_blocks(self.tokenizer, preparation, self.texts)
        ):
            tally.add(int(block.n_passages.sum()), block.tally(), block.forms)
            blocks.append(replace(block, forms=pd.DataFrame()))
        keys, others, settings = filtered_terms(
            tally, learnt.stopped, self.min_df, self.max_df, stems=preparation.lemmas
        )
        is_named = preparation.lemmas and self.names_stems
        called = tally.names(keys) if is_named else keys
        terms = called.unique().sort_values() if is_named else keys
        columns = _Columns(keys, matching(called, terms) if is_named else None)
        stems = keys.to_series().groupby(called).agg(STEM_MARK.join) if is_named else keys
        n_passages = np.concatenate([block.n_passages for block in blocks])
        names, details = _row_names(
            None if lazy else self.texts.names, n_passages, preparation.split
        )

        def counted(kept: _Columns, called: pd.Index) -> Corpus:
            counts = sp.vstack([kept.of(block) for block in blocks], format="csr")
            return from_counts(counts, called, names)

        corpus = (
            from_counts(_lazy_counts(self, preparation, columns, len(terms), blocks), terms, names)
            if lazy
            else counted(columns, terms)
        )
        settings |= _named(self.tokenizer, any(block.has_token_lists for block in blocks))
        settings |= {
            "preparation": preparation.as_json(),
            "stop_word_source": learnt.stop_word_source,
        }
        return replace(
            corpus,
            settings=settings,
            texts=None
            if lazy
            else np.array([text for block in blocks for text in block.excerpts], object),
            filtered=counted(_Columns(others), others)
            if len(others) and not (lazy or preparation.lemmas)
            else None,
            details=details,
            origin=Origin(
                self,
                labels(stems) if preparation.lemmas else None,
                learnt.usual_phrases,
                n_passages,
            ),
        )


def _row_names(names: Names | None, n_passages: Ints, split: Split) -> tuple[Names | None, Details]:
    """A passage is named after its document, and numbered from 1."""
    if split is None:
        return names, {}
    whole = np.arange(len(n_passages)) if names is None else labels(names)
    if not pd.Index(whole).is_unique:
        raise InputError("To split documents, each needs a name of its own. Choose another id.")
    numbered = (
        f"{name}#{i + 1}" for name, n in zip(whole, n_passages, strict=True) for i in range(n)
    )
    return labels(numbered), {PARENT: np.repeat(whole, n_passages)}


def with_details_of_documents(corpus: Corpus, details: Details) -> Corpus:
    """Each passage has those of its document."""
    if corpus.origin is not None and PARENT in corpus.details:
        details = {
            name: np.repeat(values, corpus.origin.n_passages) for name, values in details.items()
        }
    return replace(corpus, details=corpus.details | details)


def _named(tokenizer: Tokenizer, has_token_lists: bool) -> dict[str, str]:
    """A user's own cannot be saved, so a model must know that it had one."""
    if has_token_lists:
        return {"tokenizer": "that made its lists of tokens"}
    name = getattr(tokenizer, "__name__", type(tokenizer).__name__)
    return {} if tokenizer in (tokenize, tokenize_with_number_pieces) else {"tokenizer": name}


def _sample_of_bag(bag: Any) -> list[Document]:
    """Its first part tells how large it is, which spares a pass."""
    first = bag.map_partitions(lambda part: [sum(map(size_of, part))]).take(1)[0]
    share = SAMPLE_CHARACTERS / max(first * bag.npartitions, 1)
    return list(bag.filter(partial(is_sampled, share)))


def _tally(
    tokenizer: Tokenizer, preparation: Preparation, documents: Iterable[Document]
) -> Counted:
    block = count_block(tokenizer, preparation, list(documents))
    return replace(
        block, counts=sp.csr_array((0, len(block.terms))), excerpts=[], totals=block.tally()
    )


def _tallies_of_bag(counter: Counter, preparation: Preparation) -> Iterable[Counted]:
    from dask.base import compute

    step = partial(_tally, counter.tokenizer, preparation)
    return list(compute(*(task(step, part) for part in counter.texts.to_delayed())))


def _recount(
    tokenizer: Tokenizer, preparation: Preparation, columns: _Columns, documents: Iterable[Document]
) -> sp.csr_array:
    return sp.csr_matrix(columns.of(count_block(tokenizer, preparation, list(documents))))


def _lazy_counts(
    counter: Counter,
    preparation: Preparation,
    columns: _Columns,
    n_terms: int,
    blocks: list[Counted],
) -> Counts:
    """Each pass counts the text again."""
    import dask.array as da

    step = partial(_recount, counter.tokenizer, preparation, columns)
    counts: Counts = da.concatenate(
        [
            da.from_delayed(
                task(step, part),
                (int(block.n_passages.sum()), n_terms),
                meta=sp.csr_matrix((0, 0)),
            )
            for part, block in zip(counter.texts.to_delayed(), blocks, strict=True)
        ]
    )
    return counts


def is_bag(data: object) -> bool:
    return isinstance(data, getattr(sys.modules.get("dask.bag"), "Bag", ()))


def is_text(data: Any) -> bool:
    if not isinstance(data, list | tuple | pd.Series | np.ndarray) or getattr(data, "ndim", 1) != 1:
        return is_bag(data) or isinstance(data, Texts)
    for document in data:
        if isinstance(document, str):
            return True
        if isinstance(document, list | tuple) and document:
            return isinstance(document[0], str)
    return False


def as_corpus(
    data: Any, vocabulary: Any = None, *, layout: str | None = None, **filters: Any
) -> Corpus:
    if isinstance(data, Corpus):
        if vocabulary is None:
            return data
        return replace(data, terms=from_counts(data.counts, vocabulary).terms)
    data = as_pandas(data)
    if isinstance(data, Iterator):
        start = list(islice(data, _LOOKED_AT))
        data = Texts.of(chain(start, data)) if is_text(start) else [*start, *data]
    if isinstance(data, pd.DataFrame) and not is_sparse_frame(data):
        options = TableOptions(saved=SavedLayout.from_json(layout))
        return from_reading(read_frame(data, SHAPES, options), vocabulary, **filters)
    if not is_text(data):
        return from_table(data, vocabulary)
    if vocabulary is not None:
        raise InputError("A vocabulary names the columns of a count matrix. Text needs none.")
    return count_terms(data, **filters)


def from_reading(reading: Reading, vocabulary: Any = None, **filters: Any) -> Corpus:
    """Return the corpus of a table, with its documents' details and its layout."""
    if vocabulary is not None and reading.layout.form == "column":
        raise InputError(
            "It holds text, which takes no vocabulary. If it holds counts, set format."
        )
    data, details, about = extract_corpus(reading, vocabulary)
    corpus = with_details_of_documents(as_corpus(data, **filters), details)
    return replace(corpus, settings=corpus.settings | about)
