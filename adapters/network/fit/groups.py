"""K groups of nodes, proposed in several ways and judged without labels."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from simplexkit.errors import InputError
from simplexkit.extend import Ints, cluster, unit_rows

from .modularity import LOUVAIN_ENTRIES, between, information, louvain_groups, modularity, moved
from .spectrum import Spectrum

_RESTARTS = 3
_LOUVAIN_RUNS, _LOUVAIN_BUDGET = 3, 1_500_000  # runs, and the entries that they may sweep together


def best_groups(adjacency: sp.csr_array, spectrum: Spectrum) -> tuple[str, Ints]:
    """Where the best came from, and each node's group.

    Modularity favours groups that keep to themselves, and the block model's likelihood groups that
    link in any distinct way. Each alone is led astray, so their product decides.
    """
    count, large = spectrum.count, adjacency.nnz > LOUVAIN_ENTRIES
    mass, found, resolution = np.sqrt(adjacency.sum(axis=1)), [], 1.0
    for width in sorted({count, min(count + 1, len(spectrum.values)), len(spectrum.values)}):
        labels = cluster(unit_rows(spectrum.rows(width)), mass, count, restarts=_RESTARTS)
        found.append(("eigenvectors", labels))
    if not spectrum.opposed:
        spectral = list(found)
        for seed in range(
            0 if large else np.clip(_LOUVAIN_BUDGET // adjacency.nnz, 1, _LOUVAIN_RUNS)
        ):
            labels, resolution = louvain_groups(adjacency, count, seed, resolution)
            found.append(("modularity", labels))
        for _, labels in spectral[: 1 if large else None]:
            found.append(("eigenvectors and modularity", moved(adjacency, labels, resolution)))

    def merit(labels: Ints) -> float:
        blocks = between(adjacency, labels).toarray()
        return information(blocks) * (1.0 if spectrum.opposed else modularity(blocks, resolution))

    whole = [pair for pair in found if np.count_nonzero(np.bincount(pair[1])) == count]
    if not whole:
        raise InputError(
            f"The nodes do not differ enough to form {count} communities. Ask for fewer."
        )
    name, labels = max(whole, key=lambda pair: merit(pair[1]))
    largest_first = np.argsort(-np.bincount(labels, mass**2).astype(np.float32), kind="stable")
    return name, np.argsort(largest_first)[labels]
