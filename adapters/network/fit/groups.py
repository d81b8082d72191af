"""K groups of nodes: the average of many groupings, each as it deserves without labels."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np
import scipy.sparse as sp

from simplexkit.errors import InputError
from simplexkit.extend import Floats, Ints, cluster, parallel_map, unit_rows

from ..._shared.counts.consensus import Consensus
from .modularity import (
    block_weights,
    information,
    least_resolution,
    louvain_groups,
    modularity,
    moved,
)
from .spectrum import Spectrum

_ROUNDS = 4  # of starts, unless they agree sooner
_BUDGET = 3_000_000  # entries that the runs of Louvain's method may sweep together
_FINER = 1.0, 1.1, 1.2, 1.3  # times the least resolution, for the runs of one round
_LARGE_STARTS, _JUDGED_ENTRIES = 3, 2_000_000
_MERIT_TOLERANCE = 0.03  # of the best: about what a fiftieth of the nodes change


def _n_runs(adjacency: sp.csr_array) -> int:
    return max(1, _BUDGET // int(adjacency.nnz))


def _by_eigenvectors(spectrum: Spectrum, mass: Floats, width: int, seed: int) -> Ints:
    return cluster(unit_rows(spectrum.rows(width)), mass, spectrum.count, seed=seed)


def _rounds(
    adjacency: sp.csr_array, spectrum: Spectrum, resolution: float
) -> Iterator[list[tuple[str, Ints]]]:
    """A very large graph gets k-means only: the rest would take most of its time and memory."""
    count, mass = spectrum.count, np.sqrt(adjacency.sum(axis=1))
    spectral = partial(_by_eigenvectors, spectrum, mass)
    if spectrum.matrix.large:
        yield [("eigenvectors", spectral(count, seed)) for seed in range(_LARGE_STARTS)]
        return
    widths = sorted({count, min(count + 1, len(spectrum.values)), len(spectrum.values)})

    def from_eigenvectors(width: int, seed: int) -> tuple[str, Ints]:
        labels = spectral(width, seed)
        if (
            spectrum.opposed
            or (better := moved(adjacency, labels, resolution, seed)).max() < count - 1
        ):
            return "eigenvectors", labels
        return "eigenvectors and modularity", better

    def from_modularity(finer: float, seed: int) -> tuple[str, Ints]:
        return "modularity", louvain_groups(adjacency, count, seed, resolution, finer)

    n_runs = _n_runs(adjacency)
    for first in range(0, min(n_runs, _ROUNDS * len(_FINER)), len(_FINER)):
        starts = [partial(from_eigenvectors, width, first) for width in widths]
        runs = [] if spectrum.opposed else list(enumerate(_FINER[: n_runs - first], first))
        starts += [partial(from_modularity, finer, seed) for seed, finer in runs]
        yield parallel_map(lambda start: start(), starts)


def averaged_groups(adjacency: sp.csr_array, spectrum: Spectrum) -> tuple[str, Consensus]:
    """Also where the best grouping came from.

    Modularity favours groups that keep to themselves, and the block model's likelihood groups that
    link in any distinct way. Each alone is led astray, so their product is a grouping's merit.
    """
    count, consensus = spectrum.count, None
    by_modularity = not (spectrum.opposed or spectrum.matrix.large)
    resolution = (
        least_resolution(adjacency, count, 1 + (_n_runs(adjacency) > len(_FINER)))
        if by_modularity
        else 1.0
    )
    sources, groupings, merits = list[str](), list[Ints](), list[float]()
    for found in _rounds(adjacency, spectrum, resolution):
        for source, labels in found:
            if np.count_nonzero(np.bincount(labels)) == count:
                blocks = block_weights(adjacency, labels, 1 + adjacency.nnz // _JUDGED_ENTRIES)
                quality = 1.0 if spectrum.opposed else modularity(blocks, resolution)
                sources.append(source)
                groupings.append(labels)
                merits.append(float(np.float32(information(blocks) * quality)))
        if groupings:
            behind = (max(merits) - np.array(merits)) / (abs(max(merits)) or 1.0)
            consensus = Consensus.of(groupings, np.exp(-behind / _MERIT_TOLERANCE), count)
            if consensus.is_agreed and np.mean(behind < _MERIT_TOLERANCE) > 0.5:
                break
    if consensus is None:
        raise InputError(
            f"The nodes do not differ enough to form {count} communities. Ask for fewer."
        )
    return sources[int(np.argmax(merits))], consensus.largest_first(adjacency.sum(axis=1))
