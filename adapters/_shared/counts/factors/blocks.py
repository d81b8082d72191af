"""A table of counts as blocks of rows, in memory or lazy, and passes over them."""

from __future__ import annotations

import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import scipy.sparse as sp

from simplexkit.errors import InputError
from simplexkit.extend import Floats, Ints, is_lazy, parallel_map, slices, task, uniform_hash

from ...data.types import Counts, MaybeLazy
from ..canonical import row_hashes

if TYPE_CHECKING:
    import dask.array as da

_Part = TypeVar("_Part")
_BLOCK_ENTRIES = 250_000  # of a table in memory: enough to be worth a thread
_MAX_BLOCKS = 16  # each holds its own terms-by-topics total
_SAMPLE_ROWS, _SAMPLE_ENTRIES = 50_000, 3_000_000  # on which all iteration is done


def as_counts(counts: object, first_row: int = 0) -> sp.csr_array:
    """Checked, in float64, with no stored zeros or repeats."""
    try:
        plain = counts.tocsr() if hasattr(counts, "tocsr") else np.asarray(counts, np.float64)
        matrix = sp.csr_array(plain).astype(np.float64, copy=False)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"Counts must be a matrix of numbers with a row for each document ({error}). "
            "For a file use read_corpus, and for text, count_terms."
        ) from error
    if matrix.ndim != 2:
        raise InputError(f"Counts must be 2-D, documents by terms, but have shape {matrix.shape}.")
    if not (matrix.has_canonical_format and matrix.data.all()):
        matrix = matrix.copy()
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
    bad = np.flatnonzero(~(np.isfinite(matrix.data) & (matrix.data > 0)))
    if len(bad):
        row = first_row + np.searchsorted(matrix.indptr, bad[0], side="right") - 1
        raise InputError(
            f"The count of document {row}, term {matrix.indices[bad[0]]} is {matrix.data[bad[0]]}. "
            "Negative values in data, NaN and infinity are not counts."
        )
    return matrix


def lazy_counts(
    loaders: Sequence[Callable[[], sp.csr_array]], heights: Sequence[int], width: int
) -> da.Array:
    """A dask array of sparse blocks, each made by a function that holds no open file."""
    import dask.array as da

    name = f"counts-{uuid.uuid4().hex}"
    graph = {(name, i, 0): (load,) for i, load in enumerate(loaders)}
    return da.Array(graph, name, (tuple(heights), (width,)), meta=sp.csr_matrix((0, 0)))


def _on_block(step: Callable[[int, sp.csr_array], _Part], start: int, *pieces: object) -> _Part:
    whole = (
        pieces[0] if len(pieces) == 1 else sp.hstack([as_counts(piece, start) for piece in pieces])
    )
    return step(start, as_counts(whole, start))


def each_block(counts: Counts, step: Callable[[int, sp.csr_array], _Part]) -> list[Any]:
    """``step(first row, block)`` for each block: its results or, if the counts are lazy, their
    tasks.
    """
    if is_lazy(counts):
        starts = np.cumsum((0, *counts.chunks[0])).tolist()
        rows = zip(starts, counts.to_delayed(), strict=False)
        return [task(partial(_on_block, step, start), *pieces) for start, pieces in rows]
    marks = np.linspace(0, counts.nnz, 2 + min(counts.nnz // _BLOCK_ENTRIES, _MAX_BLOCKS - 1))
    cuts = np.unique(
        np.r_[0, np.searchsorted(counts.indptr, marks[1:-1]), counts.shape[0]]
    ).tolist()
    if len(cuts) <= 2:
        return [step(0, counts)]
    return parallel_map(lambda span: step(span[0], counts[span[0] : span[1]]), list(pairwise(cuts)))


def _merge_arguments(merge: Callable[[Sequence[_Part]], _Part], *parts: _Part) -> _Part:
    """dask optimises the graph of an argument that is a list, which takes longer than a merge."""
    return merge(list(parts))


def one_pass(
    counts: Counts,
    step: Callable[[int, sp.csr_array], _Part],
    merge: Callable[[Sequence[_Part]], _Part],
) -> _Part:
    parts = each_block(counts, step)
    if not is_lazy(counts):
        return merge(parts)
    join = partial(_merge_arguments, merge)
    while len(parts) > 1:
        parts = [task(join, *parts[pair]) for pair in slices(len(parts), 2)]
    merged: _Part = task(join, *parts).compute()
    return merged


def by_rows(counts: Counts, step: Callable[[int, sp.csr_array], Floats], width: int) -> MaybeLazy:
    """``width`` numbers for each row, lazily if the counts are lazy."""
    parts = each_block(counts, step)
    if not is_lazy(counts):
        return np.concatenate(parts)
    import dask.array as da

    blocks = zip(parts, counts.chunks[0], strict=True)
    answer: MaybeLazy = da.concatenate(
        [da.from_delayed(part, (height, width), np.float64) for part, height in blocks]
    )
    return answer


def gathered(counts: Counts) -> sp.csr_array:
    if not is_lazy(counts):
        return counts
    return one_pass(counts, lambda _, block: block, partial(sp.vstack, format="csr"))


@dataclass(frozen=True)
class Survey:
    """What one pass learns. A row's lot is a hash of its counts, so no order changes the sample."""

    totals: Floats  # of each column
    frequencies: Floats  # the sum of each column's shares of the rows
    n_filled: int  # rows that are not empty
    sample: sp.csr_array
    rows: Ints  # those of the sample
    cutoff: float  # rows whose lot is this or more are not in it

    @property
    def is_whole(self) -> bool:
        return len(self.rows) == self.n_filled


_Lots = Callable[[sp.csr_array, Ints], Floats]


def _lots_by_content(sample: sp.csr_array, _: Ints) -> Floats:
    return uniform_hash(row_hashes(sample), 0)


def _lots_by_number(_: sp.csr_array, rows: Ints) -> Floats:
    return uniform_hash(rows, 0)


def _within_budget(
    draw: _Lots, sample: sp.csr_array, rows: Ints, cutoff: float
) -> tuple[sp.csr_array, Ints, float]:
    sizes = np.diff(sample.indptr)
    kept = sizes > 0
    if cutoff < 1 or sample.nnz > _SAMPLE_ENTRIES:
        lots = draw(sample, rows)
        order = np.argsort(lots, kind="stable")
        over = np.flatnonzero(np.cumsum(sizes[order]) > _SAMPLE_ENTRIES)
        cutoff = min(cutoff, lots[order[over[0]]]) if len(over) else cutoff
        kept &= lots < cutoff
    return (sample, rows, cutoff) if kept.all() else (sample[kept], rows[kept], cutoff)


def _survey_block(draw: _Lots, cutoff: float, start: int, block: sp.csr_array) -> Survey:
    lengths = block.sum(axis=1)
    shares = 1 / np.where(lengths > 0, lengths, np.inf) @ block
    sample = _within_budget(draw, block, start + np.arange(len(lengths)), cutoff)
    return Survey(block.sum(axis=0), shares, int(np.count_nonzero(lengths)), *sample)


def _merge_surveys(draw: _Lots, parts: Sequence[Survey]) -> Survey:
    totals, frequencies, n_filled, samples, rows, cutoffs = zip(
        *(vars(p).values() for p in parts), strict=True
    )
    joined = sp.vstack(samples, format="csr")
    sample = _within_budget(draw, joined, np.concatenate(rows), min(cutoffs))
    return Survey(np.sum(totals, axis=0), np.sum(frequencies, axis=0), sum(n_filled), *sample)


def survey(counts: Counts) -> Survey:
    """Copies of a row share a lot. If they fill the sample, rows are drawn by number instead."""
    cutoff = _SAMPLE_ROWS / max(counts.shape[0], 1)
    for draw in _lots_by_content, _lots_by_number:
        found: Survey = one_pass(
            counts, partial(_survey_block, draw, cutoff), partial(_merge_surveys, draw)
        )
        if found.is_whole or 2 * len(np.unique(row_hashes(found.sample))) > len(found.rows):
            break
    if not found.is_whole:
        return found
    # So that not even rounding depends on the blocks.
    again = _survey_block(draw, 1.0, 0, found.sample)
    return replace(found, totals=again.totals, frequencies=again.frequencies)


def with_rows(counts: Counts, found: Survey, rows: Ints) -> Survey:
    """With these rows in the sample too, unless they are empty. That may take a pass."""
    absent = np.setdiff1d(rows, found.rows)
    if found.is_whole or not len(absent):
        return found

    def taken(start: int, block: sp.csr_array) -> sp.csr_array:
        return block[absent[(start <= absent) & (absent < start + block.shape[0])] - start]

    more = one_pass(counts, taken, partial(sp.vstack, format="csr"))
    filled = np.diff(more.indptr) > 0
    rows, sample = np.r_[found.rows, absent[filled]], sp.vstack([found.sample, more[filled]])
    return replace(found, sample=sample.tocsr()[np.argsort(rows)], rows=np.sort(rows))
