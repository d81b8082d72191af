"""How a graph's communities are summarised and drawn."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.sparse as sp
import xarray as xr

from simplexkit.extend import Floats, style

from .._shared import page
from .._shared.bars import heat_map
from .._shared.domains import component_names, domain_of
from .._shared.summary import present, some
from . import DOMAIN
from ._graph import Graph
from ._inputs import GraphLike, fitted_graph

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["connectivity_matrix", "membership_graph"]

FIGURES = {
    "modularity": (
        "modularity",
        ".2f",
        "The share of edges within communities, beyond chance. Above 0.3, they are distinct.",
    ),
    "held_out_gain": (
        "held-out gain",
        ".2f",
        "Nats an edge by which communities predict unseen edges better than degrees.",
    ),
}
DETAILS = ("near_pure",)
_VERDICTS = (
    (0.5, "well-separated"),
    (0.3, "marked"),
    (0.0, "loosely separated"),
    (-np.inf, "outward-linking"),
)
_SHOWN_NODES, _SHOWN_LINKS = 3, 6
_MAX_SPRING_NODES = 1500  # a force layout is quadratic
_MAX_NODES, _MAX_EDGES = 5000, 8000


def headline(result: xr.Dataset) -> str:
    return (
        "communities of {n_fitted:,} nodes ({node:,} in all, {n_edges:,} edges, weight: {weight})"
    ).format_map({**result.attrs, **result.sizes})


def contents(graph: Graph) -> str:
    kinds = (
        ""
        if graph.sides is None
        else f" of two kinds ({np.sum(~graph.sides):,} and {graph.sides.sum():,})"
    )
    return f"{len(graph.nodes):,} nodes{kinds} ({some(graph.nodes)}) and {graph.n_edges:,} edges"


def finding(result: xr.Dataset) -> str:
    quality = result.attrs["modularity"]
    verdict = next(words for least, words in _VERDICTS if quality >= least)
    return (
        f"{result.attrs['n_fitted']:,} nodes form {result.sizes['community']} {verdict} communities"
    )


def describe(result: xr.Dataset) -> dict[str, list[Any]]:
    if "core_nodes" in result:
        leading = result["core_nodes"].values
    else:  # an older result
        pull = np.nan_to_num(result["memberships"].values.T) ** 4 * result["degree"].values
        leading = result["node"].values[np.argsort(-pull, axis=1, kind="stable")]
    return present(result, members="n_members") | {
        "leading_nodes": [list(map(str, row[:_SHOWN_NODES])) for row in leading]
    }


def explore(result: xr.Dataset, data: object) -> Iterator[dict[str, Any]]:
    names, links = np.array(component_names(result)), result["connectivity"].values
    if "core_nodes" in result:
        strongest = np.argsort(-links, axis=1, kind="stable")[:, :_SHOWN_LINKS]
        yield page.cards(
            "Pick a community",
            (f"{k}: {size:,} nodes" for k, size in enumerate(result["n_members"].values)),
            (
                [
                    page.items("Core nodes", core),
                    page.bars(
                        "How readily it links to each",
                        names[best],
                        np.nan_to_num(row[best]).round(3),
                        "",
                    ),
                    page.items("Nodes that bridge communities", result["bridge_nodes"].values[:5]),
                ]
                for core, row, best in zip(
                    result["core_nodes"].values, links, strongest, strict=True
                )
            ),
        )
    yield page.finder(
        "node", result["node"].values, result["memberships"].values, result["degree"].values
    )


def figures(result: xr.Dataset, data: GraphLike | None) -> Iterator[tuple[str, "Axes"]]:
    if data is not None:
        drawn = membership_graph(result, data, ax=style.new_axes(7, 6.5))
        yield "Communities (paler nodes are more mixed)", drawn
    yield "Connectivity", connectivity_matrix(result, ax=style.new_axes(5.5, 4.5))


def connectivity_matrix(result: xr.Dataset, *, ax: "Axes | None" = None) -> "Axes":
    """How readily each two communities link, beside how readily they do within themselves."""
    domain_of(result, DOMAIN)
    return heat_map(result["connectivity"].values, ("community", "community"), "connectivity", ax)


def _positions(links: sp.csr_array, memberships: Floats) -> Floats:
    """Communities around a circle with nodes between them, relaxed by springs if there are few."""
    n, count = memberships.shape
    angles = 2 * np.pi * np.arange(count) / count
    jitter = np.random.default_rng(0).normal(scale=min(0.12, 0.7 / count), size=(n, 2))
    positions: Floats = memberships @ np.column_stack([np.cos(angles), np.sin(angles)]) + jitter
    if n > _MAX_SPRING_NODES:
        return positions
    import networkx as nx

    graph = nx.from_scipy_sparse_array(links.sign())
    relaxed = nx.spring_layout(graph, pos=dict(enumerate(positions)), iterations=30, seed=0)
    return np.array([relaxed[node] for node in range(n)])


def membership_graph(result: xr.Dataset, graph: GraphLike, *, ax: "Axes | None" = None) -> "Axes":
    """The graph, each node in its main community's colour and paler the more mixed it is.

    Of a large graph, an even sample of the nodes is drawn, placed by membership.
    """
    from matplotlib.collections import LineCollection
    from matplotlib.colors import to_rgb

    domain_of(result, DOMAIN)
    fitted = np.flatnonzero(result["memberships"].notnull().all("community"))
    shown = fitted[:: -(-len(fitted) // _MAX_NODES)]
    memberships, links = (
        result["memberships"].values[shown],
        fitted_graph(result, graph).adjacency[shown][:, shown],
    )
    positions, main, count = (
        _positions(links, memberships),
        memberships.argmax(axis=1),
        memberships.shape[1],
    )
    pairs = np.column_stack(sp.triu(links, format="coo").coords)
    pairs = pairs[:: max(1, -(-len(pairs) // _MAX_EDGES))]
    ax = style.axes_or_new(ax, (6.4, 6))
    faintness = float(np.clip(12 / np.sqrt(len(pairs) + 1), 0.06, 0.5))
    ax.add_collection(
        LineCollection(
            list(positions[pairs]), colors=style.GREY, linewidths=0.4, alpha=faintness, zorder=1
        )
    )
    strength = 0.25 + 0.75 * (memberships.max(axis=1, keepdims=True) - 1 / count) / (1 - 1 / count)
    tints = 1 - strength * (1 - np.array([to_rgb(style.colour(k)) for k in range(count)])[main])
    size = float(np.clip(12_000 / len(shown), 5, 90))
    ax.scatter(
        positions[:, 0],
        positions[:, 1],
        s=size,
        c=tints.clip(0, 1),
        edgecolors=style.GREY,
        linewidths=0.2,
        zorder=2,
    )
    for k in np.unique(main):
        style.number_badge(
            ax, int(k), np.average(positions, axis=0, weights=memberships[:, k] ** 4)
        )
    if len(shown) < len(fitted):
        ax.set_title(f"{len(shown):,} of {len(fitted):,} nodes", fontsize=10)
    ax.set_axis_off()
    return ax
