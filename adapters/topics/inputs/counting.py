"""Counting the terms of blocks of documents: here, in other processes, or on a cluster."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import scipy.sparse as sp

from simplexkit.extend import Ints

from ..._shared.data.names import matching, short
from ..._shared.data.types import Names
from .passages import passages
from .preparation import Preparation
from .texts import Texts
from .words import Document, Tokenizer, Words

_PARALLEL_CHARACTERS = 30_000_000  # less is counted before other processes would have started
_IDLE_SECONDS = 5  # a child of multiprocessing cannot exit while our workers live
_EXCERPT = 240  # characters kept of each document


@dataclass(frozen=True)
class Counted:
    """A block, on a vocabulary of its own."""

    terms: Names
    counts: sp.csr_array
    forms: pd.DataFrame  # the uses of each stem's forms, if the terms are stems
    n_passages: Ints  # of each document
    excerpts: list[str]
    has_token_lists: bool
    totals: pd.DataFrame | None = None  # its tally, if the counts stayed on a worker

    def on(self, terms: pd.Index) -> sp.csr_array:
        """With those terms as its columns."""
        return sp.csr_array(self.counts @ matching(pd.Index(self.terms, dtype=object), terms))

    def tally(self) -> pd.DataFrame:
        if self.totals is not None:
            return self.totals
        spread = np.bincount(self.counts.indices, minlength=len(self.terms))
        uses = self.counts.astype(np.float64).sum(axis=0)
        tally = pd.DataFrame(
            {"documents": spread, "uses": uses}, pd.Index(self.terms, dtype=object)
        )
        return tally[spread > 0]


def _excerpt(document: object) -> str:
    if isinstance(document, list | tuple):
        document = " ".join(map(str, document[:_EXCERPT]))
    if not isinstance(document, str):
        return ""
    return short(" ".join(document[: 2 * _EXCERPT].split()), _EXCERPT)


def count_block(
    tokenizer: Tokenizer,
    preparation: Preparation,
    documents: Sequence[Document],
    words: Words | None = None,
) -> Counted:
    """``words`` are those of its passages, if they are at hand."""
    cut = [passages(document, preparation.split) for document in documents]
    rows = [passage for parts in cut for passage in parts]
    terms, forms = preparation.terms_in(words or Words.of(tokenizer, rows))
    return Counted(
        terms.vocabulary,
        terms.counts(),
        forms,
        np.array(list(map(len, cut)), np.int64),
        list(map(_excerpt, rows)),
        any(isinstance(document, list | tuple | np.ndarray) for document in documents),
    )


def _has_cluster() -> bool:
    if "distributed" not in sys.modules:
        return False
    from dask.base import get_scheduler

    return hasattr(get_scheduler(), "__self__")


def count_blocks(tokenizer: Tokenizer, preparation: Preparation, texts: Texts) -> Iterator[Counted]:
    """Tokenising holds Python's lock, so it takes processes to share the work."""
    count, loaded = (
        partial(count_block, tokenizer, preparation),
        (block() for block in texts.blocks),
    )
    if len(texts.blocks) < 2 or texts.size < _PARALLEL_CHARACTERS:
        yield from map(count, loaded)
    elif _has_cluster():
        from dask.base import compute
        from dask.delayed import delayed

        yield from compute(*(delayed(partial(count, block), pure=False)() for block in loaded))
    else:
        from joblib import Parallel
        from joblib import delayed as job

        pool = Parallel(n_jobs=-1, return_as="generator", idle_worker_timeout=_IDLE_SECONDS)
        yield from pool(map(job(count), loaded))
