"""An order of nodes, or of rows and columns, that follows from the data and not from the file.

It is colour refinement (Weisfeiler and Leman 1968): a node's colour is a hash of its neighbours'
colours, again and again. Sums of integers are exact, so the neighbours' order does not matter.
"""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from simplexkit.extend import Ints, parallel_map, slices, uniform_hash

from ..data.types import Names

_MAX_ROUNDS = 30  # each reaches one edge further; nodes that are still alike then hardly differ
_MAX_TIE_BREAKS = 4  # each undoes one symmetry in every part of the graph that has any
_WORK = 6  # times the entries: a lattice needs a round for each step from its rim
_ENTRIES_PER_TASK = 2**20


def _hashed(values: Ints) -> Ints:
    return (uniform_hash(values, 1) * 2.0**53).astype(np.int64)


def row_hashes(matrix: sp.csr_array, colours: Ints | None = None) -> Ints:
    """Of each row's values and of their columns' colours, or else of their columns' numbers."""
    codes = _hashed(np.arange(matrix.shape[1]) if colours is None else colours)

    def of_rows(rows: slice) -> Ints:
        starts = matrix.indptr[rows.start : rows.stop + 1]
        entries = slice(starts[0], starts[-1])
        terms, values = codes[matrix.indices[entries]], matrix.data[entries]
        if not (values == 1).all():  # single precision hides the rounding of sums
            terms *= 1 + 2 * (
                values.astype(np.float32).view(np.int32) - np.float32(1).view(np.int32)
            ).astype(np.int64)
        sums: Ints = np.diff(np.r_[0, np.cumsum(terms)][starts - starts[0]])
        return sums

    step = max(1, matrix.shape[0] * _ENTRIES_PER_TASK // max(matrix.nnz, 1))
    return np.concatenate(
        [np.empty(0, np.int64), *parallel_map(of_rows, slices(matrix.shape[0], step))]
    )


def _tied(colours: Ints, among: Ints) -> tuple[Ints, int]:
    """Those that share their colour with another, and the number of colours."""
    _, group, sizes = np.unique(colours[among], return_inverse=True, return_counts=True)
    return among[sizes[group] > 1], len(sizes)


class _Colouring:
    def __init__(self, adjacency: sp.csr_array, kinds: Ints):
        self.adjacency, self.work = adjacency, _WORK * max(adjacency.nnz, _ENTRIES_PER_TASK)
        self.colours = _hashed(2 * np.diff(adjacency.indptr) + kinds)
        self.tied: Ints = np.arange(len(kinds))

    def refine(self) -> None:
        for _ in range(_MAX_ROUNDS):
            tied, before = self.tied, len(np.unique(self.colours[self.tied]))
            rows = self.adjacency if len(tied) == len(self.colours) else self.adjacency[tied]
            self.colours[tied] = _hashed(self.colours[tied] + row_hashes(rows, self.colours))
            self.tied, after = _tied(self.colours, tied)
            self.work -= rows.nnz
            if after == before or self.work < 0 or not len(self.tied):
                return

    def sorted(self, nodes: Ints, names: Names | None) -> Ints:
        """By colour, and then by name or else by position."""
        if names is not None:
            nodes = nodes[np.argsort(list(map(str, names[nodes])), kind="stable")]
        return nodes[np.argsort(self.colours[nodes], kind="stable")]

    def break_ties(self, names: Names | None) -> None:
        """Mark one node in each connected set of tied ones, so that its neighbours follow it."""
        from scipy.sparse.csgraph import connected_components

        tied = self.sorted(self.tied, names)
        part = connected_components(self.adjacency[tied][:, tied], directed=False)[1]
        first = np.sort(np.unique(part, return_index=True)[1])
        self.colours[tied[first]] = _hashed(self.colours[tied[first]] + 1 + np.arange(len(first)))
        self.tied = np.delete(tied, first)


def node_order(
    adjacency: sp.csr_array, kinds: Ints | None = None, names: Names | None = None
) -> Ints:
    """``kinds`` are 0 or 1. Nodes that nothing else tells apart go by their ``names``."""
    size = adjacency.shape[0]
    colouring = _Colouring(adjacency, np.zeros(size, np.int64) if kinds is None else kinds)
    colouring.refine()
    for _ in range(_MAX_TIE_BREAKS):
        if len(colouring.tied) and colouring.work > 0:
            colouring.break_ties(names)
            colouring.refine()
    last = np.zeros(size, np.int64)
    last[colouring.sorted(colouring.tied, names)] = np.arange(len(colouring.tied))
    return np.lexsort((last, colouring.colours))


def table_order(counts: sp.csr_array) -> tuple[Ints, Ints]:
    """Of the rows, and of the columns."""
    n_rows, n_columns = counts.shape
    across = counts.T.tocsr()
    both = sp.csr_array(
        (
            np.r_[counts.data, across.data],
            np.r_[counts.indices + n_rows, across.indices],
            np.r_[counts.indptr, across.indptr[1:] + counts.nnz],
        ),
        shape=(n_rows + n_columns,) * 2,
    )
    order = node_order(both, (np.arange(n_rows + n_columns) >= n_rows).astype(np.int64))
    return order[order < n_rows], order[order >= n_rows] - n_rows


def places(order: Ints) -> Ints:
    """Where each item stands in an order."""
    found = np.empty_like(order)
    found[order] = np.arange(len(order))
    return found


def reordered(matrix: sp.csr_array, rows: Ints, columns: Ints) -> sp.csr_array:
    """A part at a time, and equal values are shared, because the matrix may fill the memory."""
    new_column = places(columns).astype(matrix.indices.dtype)
    starts = np.r_[0, np.cumsum(np.diff(matrix.indptr)[rows])].astype(matrix.indptr.dtype)
    indices, are_equal = np.empty_like(matrix.indices), np.ptp(matrix.data) == 0
    values = matrix.data if are_equal else np.empty_like(matrix.data)

    def fill(part: slice) -> None:
        block, entries = matrix[rows[part]], slice(starts[part.start], starts[part.stop])
        block = sp.csr_array((block.data, new_column[block.indices], block.indptr), block.shape)
        block.sort_indices()
        indices[entries] = block.indices
        if not are_equal:
            values[entries] = block.data

    parallel_map(fill, slices(len(rows), max(1, len(rows) * _ENTRIES_PER_TASK // matrix.nnz)))
    found = sp.csr_array((values, indices, starts), matrix.shape)
    found.has_canonical_format = True
    return found
