"""How a graph's communities are summarised and drawn."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from simplexkit.extend import style

from .._shared.data.domains import component_names, domain_of
from .._shared.display import page
from .._shared.display.bars import heat_map
from .._shared.display.summary import present, some
from . import DOMAIN
from ._drawing import graph_widget, membership_graph
from .inputs.conversion import GraphLike
from .inputs.graph import Graph

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["connectivity_matrix", "membership_graph"]

MODEL = "The model is the degree-corrected mixed-membership block model."
FIGURES = {
    "modularity": (
        "modularity",
        ".2f",
        "The share of edges within communities, beyond chance. Above 0.3, they are distinct.",
    ),
    "held_out_gain": (
        "held-out gain",
        ".2f",
        "How much better unseen edges are predicted than by degrees alone, in "
        "log-likelihood for each edge. Zero is no better.",
    ),
}
DETAILS = ("near_pure",)
_VERDICTS = (
    (0.5, "well-separated"),
    (0.3, "marked"),
    (0.0, "loosely separated"),
    (-np.inf, "outward-linking"),
)
_BRIDGING = 0.1  # a node with a lower score is nearly pure, or has hardly any edges
_SHOWN_NODES, _SHOWN_LINKS = 3, 6


def headline(result: xr.Dataset) -> str:
    attrs, n_nodes = result.attrs, result.sizes["node"]
    notes = [f"{n_nodes:,} in all"] * (attrs["n_fitted"] < n_nodes) + [
        f"{attrs['n_edges']:,} edges"
    ]
    notes += [f"weight: {attrs['weight']}"] * (attrs["weight"] != "none")
    return f"communities of {attrs['n_fitted']:,} nodes ({', '.join(notes)})"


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


def remarks(result: xr.Dataset) -> Iterator[str]:
    if "bridge_score" in result:
        scores = np.nan_to_num(result["bridge_score"].values)
        best = np.argsort(-scores, kind="stable")[:_SHOWN_NODES]
        shown = [
            f"{result['node'].values[i]} ({scores[i]:.2f})" for i in best if scores[i] > _BRIDGING
        ]
        if shown:
            yield f"The highest bridge scores are those of {', '.join(shown)}."


def describe(result: xr.Dataset) -> dict[str, list[object]]:
    if "core_nodes" in result:
        leading = result["core_nodes"].values
    else:  # an older result
        pull = np.nan_to_num(result["memberships"].values.T) ** 4 * result["degree"].values
        leading = result["node"].values[np.argsort(-pull, axis=1, kind="stable")]
    return present(result, members="n_members") | {
        "leading_nodes": [list(map(str, row[:_SHOWN_NODES])) for row in leading]
    }


def explore(result: xr.Dataset, data: GraphLike | None) -> Iterator[dict[str, object]]:
    yield graph_widget(result, data)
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


def figures(result: xr.Dataset, data: GraphLike | None) -> Iterator[tuple[str, Axes]]:
    yield "Connectivity", connectivity_matrix(result, ax=style.new_axes(5.5, 4.5))


def connectivity_matrix(result: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """How readily each two communities link, beside how readily they do within themselves.

    Parameters
    ----------
    result : Dataset
        The result of a fit.
    ax : matplotlib Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib Axes
        What was drawn on.
    """
    domain_of(result, DOMAIN)
    return heat_map(result["connectivity"].values, ("community", "community"), "connectivity", ax)
