"""Counting the words of blocks of documents: here, in other processes, or on a cluster."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import scipy.sparse as sp

from simplexkit.extend import slices

from ..._shared.data.names import matching
from ..._shared.data.types import Names

Tokenizer = Callable[[str], Iterable[str]]
_BLOCK_DOCUMENTS = 5000
_PARALLEL_CHARACTERS = 30_000_000  # less is counted before other processes would have started


@dataclass(frozen=True)
class Counted:
    """A block, on a vocabulary of its own."""

    terms: Names
    counts: sp.csr_array

    def on(self, terms: pd.Index) -> sp.csr_array:
        """With those terms as its columns."""
        return sp.csr_array(self.counts @ matching(pd.Index(self.terms, dtype=object), terms))

    def tally(self) -> pd.DataFrame:
        spread = np.bincount(self.counts.indices, minlength=len(self.terms))
        return pd.DataFrame(
            {"documents": spread, "uses": self.counts.sum(axis=0)},
            pd.Index(self.terms, dtype=object),
        )


def count_block(tokenizer: Tokenizer, documents: Iterable[str | Iterable[str]]) -> Counted:
    tokens: list[object] = []
    ends = [0]
    for document in documents:
        # A missing cell.
        if not (document is None or document is pd.NA or isinstance(document, float)):
            tokens.extend(tokenizer(document) if isinstance(document, str) else document)
        ends.append(len(tokens))
    codes, terms = pd.factorize(np.fromiter(tokens, object, len(tokens)), use_na_sentinel=False)
    counts = sp.csr_array((np.ones(len(codes)), codes, ends), (len(ends) - 1, len(terms)))
    counts.sum_duplicates()
    return Counted(terms, counts)


def _has_cluster() -> bool:
    if "distributed" not in sys.modules:
        return False
    from dask.base import get_scheduler

    return hasattr(get_scheduler(), "__self__")


def count_blocks(tokenizer: Tokenizer, documents: Sequence[str | Iterable[str]]) -> list[Counted]:
    """Tokenising holds Python's lock, so it takes processes to share the work."""
    blocks, count = (
        [documents[part] for part in slices(len(documents), _BLOCK_DOCUMENTS)],
        partial(count_block, tokenizer),
    )
    if (
        len(blocks) < 2
        or sum(len(text) for text in documents if isinstance(text, str)) < _PARALLEL_CHARACTERS
    ):
        return list(map(count, blocks))
    if _has_cluster():
        from dask.base import compute
        from dask.delayed import delayed

        return list(compute(*(delayed(partial(count, block), pure=False)() for block in blocks)))
    from joblib import Parallel
    from joblib import delayed as job

    return list(Parallel(n_jobs=-1)(map(job(count), blocks)))
