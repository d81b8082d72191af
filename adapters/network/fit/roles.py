"""What a reader asks of communities: how good, how large, who is central, and who bridges them."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from simplexkit.extend import Floats, Ints, row_squares

from ..._shared.data.types import Names, Variables
from .modularity import block_weights, modularity

_CORE_NODES, _BRIDGES = 5, 10


def _leading(scores: Floats, count: int) -> Ints:
    best = np.argpartition(-scores, min(count, len(scores)) - 1)[:count]
    return best[np.lexsort((best, -scores[best]))]


def bridge_scores(memberships: Floats, n_edges: Ints) -> Floats:
    """The participation coefficient of the memberships, less as far as few edges make it chance."""
    participation = np.maximum(1 - row_squares(memberships), 0)
    scores: Floats = participation * (1 - 1 / np.sqrt(np.maximum(n_edges, 1)))
    return scores.astype(np.float32)


def roles(adjacency: sp.csr_array, memberships: Floats, nodes: Names) -> tuple[Variables, float]:
    """Variables for a result, and the modularity of each node's main community."""
    placed, count = ~np.isnan(memberships[:, 0]), memberships.shape[1]
    shares, degree = np.where(placed[:, None], memberships, 0), adjacency.sum(axis=1)
    main = np.where(placed, shares.argmax(axis=1), count)
    core = [_leading(np.square(np.square(column)) * degree, _CORE_NODES) for column in shares.T]
    scores = bridge_scores(memberships, np.diff(adjacency.indptr))
    bridges = _leading(np.nan_to_num(scores, nan=-1), _BRIDGES)
    blocks = np.pad(block_weights(adjacency, main), (0, count))[:count, :count]
    variables = {
        "edge_share": (("community", "other_community"), blocks / (blocks.sum() or 1.0)),
        "n_members": ("community", np.bincount(main, minlength=count + 1)[:count]),
        "core_nodes": (("community", "rank"), nodes[np.array(core)]),
        "bridge_score": ("node", scores),
        "bridge_nodes": ("bridge", nodes[bridges]),
    }
    return variables, modularity(blocks)
