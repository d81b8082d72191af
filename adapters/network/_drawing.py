"""The picture of a graph's communities, for matplotlib and for the report."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import scipy.sparse as sp
import xarray as xr

from simplexkit.extend import Floats, Ints, style

from .._shared.data.domains import domain_of
from .._shared.data.types import Names
from .._shared.display import page
from .._shared.results.details import row_labels
from . import DOMAIN
from ._placement import node_colours, node_positions
from .inputs.conversion import GraphLike, fitted_graph

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_NODES, _MAX_EDGES = 5000, 8000
_NAMED, _NAME_LENGTH = 3, 22  # nodes of each community, and characters of each name
_NAME_BOX = 0.22, 0.035  # of the picture: a name is left out if another lies this near
_SIDE, _MARGIN = 1000, 50  # of the report's square


@dataclass(frozen=True)
class _Drawing:
    names: Names
    memberships: Floats
    positions: Floats
    edges: Ints  # pairs of nodes
    core: Ints  # the nodes to name: each community's first, then each one's second, and so on
    caption: str  # if only some nodes are drawn

    @classmethod
    def of(cls, result: xr.Dataset, graph: GraphLike | None) -> _Drawing:
        fitted = np.flatnonzero(result["memberships"].notnull().all("community"))
        weights, degree = result["memberships"].values[fitted], result["degree"].values[fitted]
        ranked = [np.argsort(-(column**4) * degree, kind="stable")[:_NAMED] for column in weights.T]
        core = fitted[list(dict.fromkeys(np.transpose(ranked).ravel()))]
        shown = np.union1d(fitted[:: -(-len(fitted) // _MAX_NODES)], core)
        links = sp.csr_array((len(shown),) * 2)
        if graph is not None:
            links = fitted_graph(result, graph).adjacency[shown][:, shown]
        edges, weights = sp.triu(links, format="coo"), result["memberships"].values[shown]
        return cls(
            row_labels(result)[shown],
            weights,
            node_positions(links, weights),
            np.column_stack(edges.coords)[:: max(1, -(-edges.nnz // _MAX_EDGES))],
            np.searchsorted(shown, core),
            f"{len(shown):,} of {len(fitted):,} nodes" * (len(shown) < len(fitted)),
        )


def graph_widget(result: xr.Dataset, graph: GraphLike | None) -> dict[str, object]:
    from matplotlib.colors import to_hex

    drawing = _Drawing.of(result, graph)
    low, high = drawing.positions.min(axis=0), drawing.positions.max(axis=0)
    places = (drawing.positions - (low + high) / 2) / np.where(high > low, high - low, 1.0)
    places = np.round(_SIDE / 2 + (_SIDE - 2 * _MARGIN) * places).astype(int).tolist()
    notes = (
        "A node has the colour of its main community, and is paler the more mixed it is.",
        "The core nodes are named.",
        f"The picture has {drawing.caption}." * bool(drawing.caption),
        "A saved result has no edges, so nodes are placed by their memberships." * (graph is None),
    )
    nodes = zip(drawing.names, places, drawing.memberships, strict=True)
    return {
        "kind": "graph",
        "title": "Point at a node",
        "nodes": [[page.short(name), *place, *page.percentages(row)] for name, place, row in nodes],
        "tints": list(map(to_hex, node_colours(drawing.memberships))),
        "edges": drawing.edges.tolist(),
        "labelled": drawing.core.tolist(),
        "note": " ".join(filter(None, notes)),
    }


def membership_graph(result: xr.Dataset, graph: GraphLike, *, ax: Axes | None = None) -> Axes:
    """The graph, each node in its main community's colour and paler the more mixed it is.

    Each community's leading node is named. Of a large graph, an even sample of the nodes is drawn,
    placed by membership.

    Parameters
    ----------
    result : Dataset
        The result of a fit.
    graph : Graph, matrix, edge list or networkx graph
        The graph, in any form that `mixed_membership` takes.
    ax : matplotlib Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib Axes
        What was drawn on.
    """
    from matplotlib.collections import LineCollection
    from matplotlib.patheffects import withStroke

    domain_of(result, DOMAIN)
    drawing, ax = _Drawing.of(result, graph), style.axes_or_new(ax, (6.4, 6))
    positions, memberships = drawing.positions, drawing.memberships
    faintness = float(np.clip(12 / np.sqrt(len(drawing.edges) + 1), 0.06, 0.5))
    lines = list(positions[drawing.edges])
    ax.add_collection(
        LineCollection(lines, colors=style.GREY, linewidths=0.4, alpha=faintness, zorder=1)
    )
    size, (x, y) = float(np.clip(12_000 / len(positions), 5, 90)), positions.T
    ax.scatter(
        x,
        y,
        s=size,
        c=node_colours(drawing.memberships),
        edgecolors=style.GREY,
        linewidths=0.2,
        zorder=2,
    )
    for k in np.unique(memberships.argmax(axis=1)):
        style.number_badge(ax, int(k), np.average(positions, 0, memberships[:, k] ** 4))
    places = (positions - positions.min(axis=0)) / (np.ptp(positions, axis=0) + 1e-12)
    named: list[int] = []
    for node in drawing.core[: memberships.shape[1]]:
        if (np.abs(places[named] - places[node]) < _NAME_BOX).all(axis=1).any():
            continue
        named.append(node)
        ax.annotate(
            style.literal(page.short(drawing.names[node], _NAME_LENGTH)),
            (x[node], y[node]),
            xytext=(0, 11),
            textcoords="offset points",
            ha="center",
            fontsize=9,
            path_effects=[withStroke(linewidth=3, foreground="white")],
        )
    if drawing.caption:
        ax.set_title(drawing.caption, fontsize=10)
    ax.set_axis_off()
    return ax
