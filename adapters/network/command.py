"""``simplexkit network``."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from simplexkit.extend import Command, Option

from .._shared.data.options import ENDS, FORMAT, KNOWN, TABLE, VARIABLE, saved_layout

if TYPE_CHECKING:
    import xarray as xr

    from .inputs.graph import Graph

_DIRECTED = Option("directed", bool, "Give sending and receiving memberships.")
_BIPARTITE = Option(
    "bipartite",
    bool,
    "Whether the nodes are of two kinds, such as users and films.",
    flags=("--bipartite/--no-bipartite",),
)


def _read(
    path: Path, *, no_weights: bool = False, fitted_weight: str | None = None, **options: Any
) -> Graph:
    from simplexkit.extend import warn

    from . import read_graph
    from .inputs.conversion import by_weight

    if no_weights and "weight" in options:
        warn("The edges are counted without weights, so --weight has no effect.")
    options |= {"weight": None} if no_weights else {}
    if "weight" in options:
        return read_graph(path, **options)
    return by_weight(fitted_weight, lambda weight: read_graph(path, weight=weight, **options))


def _read_like(attrs: Mapping[str, object]) -> dict[str, object]:
    from .inputs.conversion import weight_name

    weight = attrs.get("weight")
    return {
        "no_weights": weight == "none",
        "count_repeats": weight == "repeats",
        "fitted_weight": weight_name(attrs),
        "directed": attrs.get("graph_kind") == "directed",
        **saved_layout(attrs),
    }


def _apply(model: xr.Dataset, graph: Graph) -> xr.Dataset:
    from .apply import apply_communities

    return apply_communities(model, graph)


COMMAND = Command(
    file=(
        "Edge list or matrix (CSV, Excel, Parquet, JSON), GML, GraphML, GEXF, Pajek, SIF, .mtx, "
        ".h5ad."
    ),
    outputs=".csv (memberships), .graphml or .gexf",
    examples=(
        "edges.csv -k 3 -o memberships.csv",
        "blogs.gml -k auto -o blogs.gexf --report blogs.html",
    ),
    read=_read,
    reading=(
        FORMAT,
        *ENDS,
        Option("count_repeats", bool, "Weigh each pair by how often it is listed."),
        Option("weight", str, "The column or attribute that holds edge weights."),
        Option("no_weights", bool, "Count every edge as one."),
        _DIRECTED,
        _BIPARTITE,
        VARIABLE,
        *TABLE,
    ),
    apply=_apply,
    read_like=_read_like,
    needs_rows=True,
    fit="mixed_membership",
    fitting=(KNOWN, _DIRECTED, _BIPARTITE),
)


def demonstrations() -> Iterator[tuple[str, str, Callable[[str], float]]]:
    import networkx as nx

    from simplexkit import metrics, simulate

    from . import mixed_membership

    graph, club = simulate.graph(), nx.karate_club_graph()

    def l1_error(method: str) -> float:
        found = mixed_membership(graph.adjacency, 3, method=method)["memberships"]
        return metrics.membership_l1(found, graph.memberships)

    def misplaced(method: str) -> float:
        found = mixed_membership(club, 2, method=method)["memberships"]
        return metrics.label_errors(found, [side for _, side in club.nodes(data="club")])

    yield "network of 1,000 nodes, 3 communities", "membership L1 error", l1_error
    yield "Zachary's karate club, 2 communities", "members misplaced, of 34", misplaced
