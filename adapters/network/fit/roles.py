"""What a reader asks of communities: how good, how large, who is central, and who bridges them."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from simplexkit.extend import Floats, Ints

from ..._shared.data.types import Names, Variables
from .modularity import block_weights, modularity

_CORE_NODES, _BRIDGES = 5, 10


def _leading(scores: Floats, count: int) -> Ints:
    best = np.argpartition(-scores, min(count, len(scores)) - 1)[:count]
    return best[np.lexsort((best, -scores[best]))]


def roles(adjacency: sp.csr_array, memberships: Floats, nodes: Names) -> tuple[Variables, float]:
    """Variables for a result, and the modularity of each node's main community."""
    placed, count = ~np.isnan(memberships[:, 0]), memberships.shape[1]
    shares, degree = np.where(placed[:, None], memberships, 0), adjacency.sum(axis=1)
    largest = shares.argmax(axis=1)
    main, purity = np.where(placed, largest, count), shares[np.arange(len(shares)), largest]
    core = [_leading(np.square(np.square(column)) * degree, _CORE_NODES) for column in shares.T]
    # Mixed, and with enough edges for that to be no accident.
    bridges = _leading((1 - purity) * placed * np.sqrt(degree), _BRIDGES)
    variables = {
        "n_members": ("community", np.bincount(main, minlength=count + 1)[:count]),
        "core_nodes": (("community", "rank"), nodes[np.array(core)]),
        "bridge_nodes": ("bridge", nodes[bridges]),
    }
    return variables, modularity(block_weights(adjacency, main)[:count, :count])
