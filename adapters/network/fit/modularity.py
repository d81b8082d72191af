"""Groups of nodes with high modularity: moving nodes, Louvain's method, and merging down to K."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp

from simplexkit.extend import Floats, Ints, kernel, parallel_map

_MAX_SWEEPS, _SETTLED = 20, 0.002  # a sweep that moves under this share of the nodes is the last
_MAX_GROUPS = 800
_FINER, _MAX_TRIES = 1.4, 14  # how the resolution is raised until there are enough groups
_NEGLIGIBLE = 0.1  # of an even share of the edges: a smaller group is no community


@kernel
def _sweep(
    starts: Ints,
    ends: Ints,
    weights: Floats,
    degree: Floats,
    order: Ints,
    rate: float,
    labels: Ints,
) -> int:
    """Move each node to the neighbouring group that gains most. Return how many moved."""
    volume, links = np.zeros(len(labels)), np.zeros(len(labels))
    for node in range(len(labels)):
        volume[labels[node]] += degree[node]
    n_moved = 0
    for node in order:
        own = best = labels[node]
        volume[own] -= degree[node]
        for edge in range(starts[node], starts[node + 1]):
            if ends[edge] != node:
                links[labels[ends[edge]]] += weights[edge]
        most = links[own] - rate * degree[node] * volume[own] + 1e-9 * degree[node]
        for edge in range(starts[node], starts[node + 1]):
            group = labels[ends[edge]]
            gain = links[group] - rate * degree[node] * volume[group]
            if links[group] > 0 and gain > most:
                best, most = group, gain
            links[group] = 0.0
        volume[best] += degree[node]
        labels[node] = best
        n_moved += best != own
    return n_moved


def _renumbered(labels: Ints) -> Ints:
    numbers: Ints = (np.cumsum(np.bincount(labels) > 0) - 1)[labels]
    return numbers


def moved(adjacency: sp.csr_array, labels: Ints, resolution: float = 1.0, seed: int = 0) -> Ints:
    labels, degree = labels.astype(np.int64), adjacency.sum(axis=1)
    order = np.random.default_rng(seed).permutation(len(labels))
    graph = adjacency.indptr, adjacency.indices, adjacency.data, degree
    for _ in range(_MAX_SWEEPS):
        if _sweep(*graph, order, resolution / degree.sum(), labels) <= _SETTLED * len(labels):
            break
    return _renumbered(labels)


def indicator(labels: Ints) -> sp.csr_array:
    index = np.arange(len(labels) + 1, dtype=np.int32)
    return sp.csr_array((np.ones(len(labels)), labels.astype(np.int32), index))


def between(adjacency: sp.csr_array, labels: Ints) -> sp.csr_array:
    """The weight of the edges between each two groups."""
    members = indicator(labels)
    return sp.csr_array(members.T.tocsr() @ (adjacency @ members))


@kernel
def _add_blocks(
    starts: Ints, ends: Ints, weights: Floats, labels: Ints, step: int, blocks: Floats
) -> None:
    for node in range(0, len(labels), step):
        for edge in range(starts[node], starts[node + 1]):
            blocks[labels[node], labels[ends[edge]]] += weights[edge]


def block_weights(adjacency: sp.csr_array, labels: Ints, step: int = 1) -> Floats:
    """As `between`, dense, for a few groups; from the edges of every ``step``-th node."""
    blocks = np.zeros((labels.max() + 1,) * 2)
    _add_blocks(
        adjacency.indptr, adjacency.indices, adjacency.data, labels.astype(np.int16), step, blocks
    )
    return blocks


def modularity(blocks: Floats, resolution: float = 1.0) -> float:
    shares = blocks / blocks.sum()
    return float(shares.diagonal().sum() - resolution * np.sum(shares.sum(axis=1) ** 2))


def louvain(adjacency: sp.csr_array, resolution: float, seed: int) -> Ints:
    labels, level = np.arange(adjacency.shape[0]), adjacency
    while True:
        groups = moved(level, np.arange(level.shape[0]), resolution, seed)
        if groups.max() + 1 == level.shape[0]:
            return moved(adjacency, labels, resolution, seed)
        labels, level = groups[labels], between(level, groups)


def information(blocks: Floats) -> float:
    """What the group at one end of an edge tells of the other: the block model's likelihood."""
    shares = blocks / blocks.sum()
    expected = np.outer(shares.sum(axis=1), shares.sum(axis=0))
    return float(shares[shares > 0] @ np.log(shares[shares > 0] / expected[shares > 0]))


def merges(blocks: Floats) -> Iterator[Ints]:
    """Each group's place, again after each merge of the pair that costs least modularity."""
    shares, place = blocks / blocks.sum(), np.arange(len(blocks))
    volume = shares.sum(axis=1)
    gains = shares - np.outer(volume, volume)
    np.fill_diagonal(gains, -np.inf)
    yield place.copy()
    for _ in range(len(blocks) - 1):
        kept, gone = np.unravel_index(gains.argmax(), gains.shape)
        gains[kept] = gains[:, kept] = gains[kept] + gains[gone]
        gains[gone] = gains[:, gone] = -np.inf
        place[place == gone] = kept
        yield _renumbered(place)


def mergeable(adjacency: sp.csr_array, labels: Ints) -> Ints:
    """With the smallest groups as one, if there are too many to compare in pairs."""
    rank = np.argsort(np.argsort(-np.bincount(labels, adjacency.sum(axis=1)), kind="stable"))
    return np.minimum(rank, _MAX_GROUPS)[labels]


def _merged_by_lift(blocks: Floats, count: int) -> Ints:
    """Each group's place, once those that link most beyond chance are merged (Bonald et al. 2018).

    Merging by modularity would even out the sizes. Negligible groups go first.
    """
    links, place = blocks / blocks.sum(), np.arange(len(blocks))
    volume, alive = links.sum(axis=1), np.ones(len(blocks), bool)

    def priorities(group: int) -> Floats:
        lift = links[group] / (volume[group] * volume)
        # The first term is below one. It orders unlinked pairs too, and the smallest first.
        first = np.minimum(volume[group], volume) < _NEGLIGIBLE / count
        row = lift / (1 + lift) - 1e-9 * (volume[group] + volume) + first * (lift > 0)
        return np.where(alive & (np.arange(len(row)) != group), row, -np.inf)

    table = np.array([priorities(group) for group in range(len(blocks))])
    for _ in range(len(blocks) - count):
        kept, gone = divmod(int(table.argmax()), len(table))
        links[kept] = links[:, kept] = links[kept] + links[gone]
        volume[kept] += volume[gone]
        alive[gone], place[place == gone] = False, kept
        table[kept] = table[:, kept] = priorities(kept)
        table[gone] = table[:, gone] = -np.inf
    return _renumbered(place)


def least_resolution(adjacency: sp.csr_array, count: int, n_runs: int) -> float:
    """At which Louvain's method finds ``count`` groups.

    A small group counts as a fraction and the answer is interpolated, so that it does not jump.
    """
    degree, resolutions, found = adjacency.sum(axis=1), list[float](), [0.0]
    whole = 2 * _NEGLIGIBLE * degree.sum() / count

    def n_groups(seed: int) -> float:
        volumes = np.bincount(louvain(adjacency, resolutions[-1], seed), degree)
        return float(np.minimum(volumes / whole, 1).sum())

    while found[-1] < count and len(resolutions) < _MAX_TRIES:
        resolutions.append(_FINER ** len(resolutions))
        found.append(float(np.mean(parallel_map(n_groups, range(n_runs)))))
    if len(resolutions) == 1 or found[-1] < count:
        return resolutions[-1]
    return float(np.float32(np.exp(np.interp(count, found[-2:], np.log(resolutions[-2:])))))


def louvain_groups(
    adjacency: sp.csr_array, count: int, seed: int, resolution: float, finer: float
) -> Ints:
    """At most ``count`` groups, merged from those at a ``finer`` multiple of the resolution."""
    parts = mergeable(adjacency, louvain(adjacency, finer * resolution, seed))
    labels = _merged_by_lift(between(adjacency, parts).toarray(), count)[parts]
    better = moved(adjacency, labels, resolution, seed)
    return better if better.max() == labels.max() else labels
