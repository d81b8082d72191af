"""Which nodes can be fitted, and whether they are of two kinds."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from simplexkit.extend import Bools, Ints, kernel

_NEGLIGIBLE = 0.02  # of an even share of the edges: a smaller component cannot earn a community


@kernel
def _explore(starts: Ints, ends: Ints) -> tuple[Ints, Bools, Bools]:
    """Each node's component and side, and for each component whether all its edges cross sides."""
    n = len(starts) - 1
    part, crossing = np.empty(n, np.int64), np.ones(n, np.bool_)
    side = np.zeros(n, np.int8)  # 1 or -1 once reached: a byte a node stays in cache
    queue, n_parts = np.empty(n, np.int64), 0
    for root in range(n):
        if side[root]:
            continue
        side[root], queue[0], size, clash = -1, root, 1, False
        for position in range(n):
            if position == size:
                break
            node = queue[position]
            part[node], own = n_parts, side[node]
            for edge in range(np.uint64(starts[node]), np.uint64(starts[node + 1])):
                other = np.uint64(ends[edge])
                clash |= side[other] == own
                if not side[other]:
                    side[other], queue[size] = -own, other
                    size += 1
        crossing[n_parts] = not clash
        n_parts += 1
    return part, side > 0, crossing


class Parts:
    """The connected components."""

    def __init__(self, adjacency: sp.csr_array):
        self.of_node, self._side, self._crossing = _explore(adjacency.indptr, adjacency.indices)
        self._entries = np.bincount(self.of_node, np.diff(adjacency.indptr))

    @property
    def largest(self) -> Bools:
        inside: Bools = self.of_node == (np.bincount(self.of_node) * (self._entries > 0)).argmax()
        return inside

    def substantial(self, count: int) -> Bools:
        """The nodes of those that might earn one of ``count`` communities."""
        ranked = np.argsort(-self._entries, kind="stable")[:count]
        least = min(_NEGLIGIBLE * self._entries.sum() / count, self._entries.max())
        return np.isin(self.of_node, ranked[self._entries[ranked] >= least])

    def sides(self, inside: Bools) -> Bools | None:
        """Each of these nodes' side, if every edge among them crosses."""
        return self._side[inside] if self._crossing[self.of_node[inside]].all() else None


def subgraph(adjacency: sp.csr_array, inside: Bools) -> sp.csr_array:
    """Of whole components."""
    if inside.all():
        return adjacency
    position = (np.cumsum(inside) - 1).astype(adjacency.indices.dtype)
    shape = (int(inside.sum()),) * 2
    if np.diff(adjacency.indptr)[~inside].any():
        rows = adjacency[inside]
        return sp.csr_array((rows.data, position[rows.indices], rows.indptr), shape=shape)
    # Only isolated nodes go, so the weights are shared.
    starts = adjacency.indptr[np.r_[inside, True]]
    return sp.csr_array((adjacency.data, position[adjacency.indices], starts), shape=shape)
