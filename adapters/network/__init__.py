"""Networks: mixed memberships of nodes in communities."""

from typing import TYPE_CHECKING

from simplexkit.extend import Domain, lazy_names

if TYPE_CHECKING:
    from .api import choose_n_communities, mixed_membership, score_embedding
    from .estimator import MixedMembership
    from .fit.strength import communities
    from .formats import read_graph
    from .inputs.graph import Graph

__all__ = [
    "Graph",
    "MixedMembership",
    "choose_n_communities",
    "communities",
    "mixed_membership",
    "read_graph",
    "score_embedding",
]

DOMAIN = Domain(
    kind="network",
    component="community",
    weights="memberships",
    tables=("memberships", "receiving_memberships", "strength", "bridge_score"),
    package=__name__,
)

__getattr__ = lazy_names(
    __name__,
    {
        ".inputs.graph": "Graph",
        ".estimator": "MixedMembership",
        ".api": "choose_n_communities mixed_membership score_embedding",
        ".fit.strength": "communities",
        ".formats": "read_graph",
    },
)


def __dir__() -> list[str]:
    return __all__
