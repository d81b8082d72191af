"""K groups of nodes, proposed in several ways and judged without labels."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from simplexkit.errors import InputError
from simplexkit.extend import Ints, cluster, unit_rows

from .modularity import block_weights, information, louvain_groups, modularity, moved
from .spectrum import Spectrum

_RESTARTS = 3
_LOUVAIN_RUNS, _LOUVAIN_BUDGET = 3, 1_500_000  # runs, and the entries that they may sweep together


def best_groups(adjacency: sp.csr_array, spectrum: Spectrum) -> tuple[str, Ints]:
    """Where the best came from, and each node's group.

    Modularity favours groups that keep to themselves, and the block model's likelihood groups that
    link in any distinct way. Each alone is led astray, so their product decides. A very large graph
    gets the first proposal only: the others would take most of its time and memory.
    """
    count, mass, found, resolution = spectrum.count, np.sqrt(adjacency.sum(axis=1)), [], 1.0
    widths = sorted({count, min(count + 1, len(spectrum.values)), len(spectrum.values)})
    for width in widths[:1] if spectrum.matrix.large else widths:
        labels = cluster(unit_rows(spectrum.rows(width)), mass, count, restarts=_RESTARTS)
        found.append(("eigenvectors", labels))
    if not (spectrum.opposed or spectrum.matrix.large):
        spectral = [labels for _, labels in found]
        for seed in range(np.clip(_LOUVAIN_BUDGET // adjacency.nnz, 1, _LOUVAIN_RUNS)):
            labels, resolution = louvain_groups(adjacency, count, seed, resolution)
            found.append(("modularity", labels))
        found += [
            ("eigenvectors and modularity", moved(adjacency, labels, resolution))
            for labels in spectral
        ]

    def merit(labels: Ints) -> float:
        blocks = block_weights(adjacency, labels)
        return information(blocks) * (1.0 if spectrum.opposed else modularity(blocks, resolution))

    whole = [pair for pair in found if np.count_nonzero(np.bincount(pair[1])) == count]
    if not whole:
        raise InputError(
            f"The nodes do not differ enough to form {count} communities. Ask for fewer."
        )
    name, labels = whole[0] if len(whole) == 1 else max(whole, key=lambda pair: merit(pair[1]))
    largest_first = np.argsort(-np.bincount(labels, mass**2).astype(np.float32), kind="stable")
    return name, np.argsort(largest_first)[labels]
