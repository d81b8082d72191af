"""Networks: mixed memberships of nodes in communities."""

from ._fit import choose_n_communities, mixed_membership, score_embedding
from ._graph import Graph
from ._read import read_graph

__all__ = ["Graph", "choose_n_communities", "mixed_membership", "read_graph", "score_embedding"]
