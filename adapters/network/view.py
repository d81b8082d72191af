"""How a graph's communities are summarised and drawn."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from simplexkit.extend import Floats, style

from .._shared.data.domains import component_names, domain_of
from .._shared.data.types import Names
from .._shared.display import page
from .._shared.display.bars import heat_map
from .._shared.display.summary import present, some
from .._shared.results.components import replaced
from .._shared.results.details import row_labels
from . import DOMAIN
from ._drawing import graph_widget, membership_graph
from .fit.modularity import modularity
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
SUMMED = ("receiving_memberships", "strength", "edge_share")
DETAILS = ("near_pure",)
_VERDICTS = (
    (0.5, "well-separated"),
    (0.3, "marked"),
    (0.0, "loosely separated"),
    (-np.inf, "outward-linking"),
)
_BRIDGING = 0.1  # a node with a lower score is nearly pure, or has hardly any edges
_BRIDGE_SHARE = 0.2  # of a node, that a community must hold for it to be one of its bridges
_SHOWN_NODES, _SHOWN_LINKS = 3, 6


def after_merging(result: xr.Dataset) -> xr.Dataset:
    count, memberships = result.sizes["community"], result["memberships"].values
    main = memberships[~np.isnan(memberships[:, 0])].argmax(axis=1)
    result = result.assign(n_members=("community", np.bincount(main, minlength=count)))
    if "bridge_score" in result:  # the part that comes from a node's number of edges stays
        before = 1 - (result["unmerged_memberships"].values ** 2).sum(axis=1)
        kept = np.maximum(1 - (memberships**2).sum(axis=1), 0) / np.maximum(before, _BRIDGING**6)
        result = replaced(result, bridge_score=(result["bridge_score"] * kept).astype(np.float32))
        best = np.argsort(-result["bridge_score"].fillna(-1).values, kind="stable")
        result = replaced(
            result, bridge_nodes=("bridge", result["node"].values[best[: result.sizes["bridge"]]])
        )
    if "edge_share" in result:
        result = result.assign_attrs(modularity=modularity(result["edge_share"].values))
    return result.assign_attrs(n_communities=count)


def methods(result: xr.Dataset) -> Iterator[str]:
    attrs = result.attrs
    yield f"The graph was taken as {attrs.get('graph_kind', 'undirected')}, " + (
        "without weights."
        if attrs["weight"] == "none"
        else f"with the weights {attrs['weight']!r}."
    )
    if attrs.get("weight_power", 1) != 1:
        yield f"The weights were raised to the power {attrs['weight_power']:g}."
    if attrs["method"] != "auto":
        yield "The pipeline was Mixed-SCORE (Jin, Ke and Luo)."


def _bridges_of(result: xr.Dataset, community: int) -> Names:
    """Nodes with a real part in it, and in another."""
    pull = np.nan_to_num(result["bridge_score"].values)
    pull = pull * (result["memberships"].values[:, community] >= _BRIDGE_SHARE)
    best = np.argsort(-pull, kind="stable")[:_SHOWN_LINKS]
    return np.asarray(row_labels(result)[best[pull[best] > _BRIDGING]])


def _edge_shares(result: xr.Dataset) -> tuple[Floats, str]:
    """Where each community's edges lead. An older result has only the model's matrix."""
    if "edge_share" not in result:
        return result["connectivity"].values, "connectivity"
    shares = result["edge_share"].values
    return shares / np.maximum(shares.sum(axis=1, keepdims=True), 1e-300), "share of its edges"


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
            f"{row_labels(result)[i]} ({scores[i]:.2f})" for i in best if scores[i] > _BRIDGING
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
        "leading_nodes": [
            list(map(str, row)) for row in row_labels(result, leading[:, :_SHOWN_NODES])
        ]
    }


def explore(result: xr.Dataset, data: GraphLike | None) -> Iterator[dict[str, object]]:
    yield graph_widget(result, data)
    names, (links, meaning) = np.array(component_names(result)), _edge_shares(result)
    if "core_nodes" in result:
        strongest = np.argsort(-links, axis=1, kind="stable")[:, :_SHOWN_LINKS]
        yield page.cards(
            "Pick a community",
            (
                f"{name}: {size:,} nodes"
                for name, size in zip(names, result["n_members"].values, strict=True)
            ),
            (
                [
                    page.items("Core nodes", core),
                    page.bars(meaning.capitalize(), names[best], np.nan_to_num(row[best])),
                    page.items(
                        "Its bridges to other communities",
                        _bridges_of(result, k) if "bridge_score" in result else (),
                    ),
                ]
                for k, (core, row, best) in enumerate(
                    zip(
                        row_labels(result, result["core_nodes"].values),
                        links,
                        strongest,
                        strict=True,
                    )
                )
            ),
        )
    yield page.finder(
        "node", row_labels(result), result["memberships"].values, result["degree"].values
    )


def figures(result: xr.Dataset, data: GraphLike | None) -> Iterator[tuple[str, Axes]]:
    yield "Connectivity", connectivity_matrix(result, ax=style.new_axes(5.5, 4.5))


def connectivity_matrix(result: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """The share of each community's edges that lead to each, with nodes in their main ones.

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
    shares, meaning = _edge_shares(result)
    return heat_map(shares, ("from community", "to community"), meaning, ax)
