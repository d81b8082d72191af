"""New nodes, placed by their edges to the nodes of a saved result.

Under the model a node's edges are a mixture of K laws, as a document's words are.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
import scipy.sparse as sp
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import Bools, Floats

from .._shared.counts.factors.likelihood import posterior_weights
from .._shared.counts.thinning import Gain, held_out_gain
from .._shared.counts.weight_prior import WeightPrior
from .._shared.data.names import as_text, labels, matching
from .._shared.results.applied import as_applied, drift_in_gain
from .._shared.results.details import with_details
from .fit.pipeline import powered
from .fit.roles import roles
from .fit.strength import with_strength
from .inputs.conversion import GraphLike, as_graph, by_weight, weight_name
from .inputs.edges import from_pairs
from .inputs.graph import Graph, node_details

_SIDE_MARK = "^(?:left|right):"
_PRIOR = WeightPrior(0.1)  # edges to each community, so that one edge does not make a node certain


@dataclass(frozen=True)
class Targets:
    """Fitted nodes, as the far ends of edges."""

    fitted: Bools
    laws: Floats  # where the edges of a pure node of each community lead
    volumes: Floats  # and how many it has, at a theta of one
    frequencies: Floats
    prior: WeightPrior

    @classmethod
    def of(
        cls, model: xr.Dataset, ends: str = "memberships", among: Bools | bool = True
    ) -> Targets:
        memberships = model[ends].values
        theta = model["degree" if "receiving_memberships" in model else "theta"].values
        fitted = among & ~np.isnan(memberships[:, 0]) & (theta > 0)
        rates = np.maximum(model["connectivity"].values @ memberships[fitted].T, 0) * theta[fitted]
        volumes, degree = rates.sum(axis=1) + np.finfo(float).tiny, model["degree"].values[fitted]
        degree = degree ** model.attrs.get("weight_power", 1)
        prior = WeightPrior.of(model.attrs)
        return cls(
            fitted,
            rates / volumes[:, None],
            volumes,
            degree / degree.sum(),
            prior if prior.concentration else _PRIOR,
        )

    def _shares(self, edges: sp.csr_array) -> Floats:
        return posterior_weights(edges, self.laws, self.prior)

    def place(self, edges: sp.csr_array) -> tuple[Floats, Floats]:
        """Memberships and theta, which are NaN for a node with no edge to these."""
        edges = edges[:, self.fitted]
        amounts = self._shares(edges) * edges.sum(axis=1)[:, None] / self.volumes
        theta = np.where(np.diff(edges.indptr) > 0, amounts.sum(axis=1), np.nan)
        return amounts / theta[:, None], theta

    def gain(self, edges: sp.csr_array) -> Gain:
        return held_out_gain(edges[:, self.fitted], self.laws, self.frequencies, self._shares)


def placed(
    model: xr.Dataset, edges: sp.csr_array, ends: str
) -> tuple[Floats, Floats, Floats, Gain]:
    """Memberships, theta, side and gain. In a two-mode graph, edges lead to the other side."""
    if "side" not in model:
        targets = Targets.of(model, ends)
        return *targets.place(edges), np.zeros(edges.shape[0]), targets.gain(edges)
    side = model["side"].values
    own = (edges @ np.where(side == 0, 1.0, -1.0) > 0).astype(float)
    targets_of = [Targets.of(model, ends, side == 1 - kind) for kind in (0, 1)]
    first, second = (targets.place(edges) for targets in targets_of)
    larger = int(own.mean() > 0.5)
    return (
        np.where(own[:, None], second[0], first[0]),
        np.where(own, second[1], first[1]),
        own,
        targets_of[larger].gain(edges[own == larger]),
    )


def onto_fitted(given: pd.Index, known: pd.Index) -> sp.csr_array:
    """What takes edges to the ``given`` nodes to edges to the model's."""
    onto = matching(given, known)
    if onto.nnz == 0:
        raise InputError(
            "The graph has none of the model's nodes. Give the new nodes' edges to them."
        )
    return onto


def with_sides_of(model: xr.Dataset, graph: Graph) -> Graph:
    """The two kinds of node are marked where their names clash, as they may in only one graph."""
    if "side" not in model:
        return graph
    marked = bool(as_text(model["node"].values).str.match(_SIDE_MARK).all())
    names = as_text(graph.nodes)
    if marked == names.str.match(_SIDE_MARK).all():
        return graph
    if not marked:
        return replace(graph, nodes=labels(names.str.replace(_SIDE_MARK, "", regex=True)))
    if graph.sides is not None:
        return replace(
            graph, nodes=labels(np.where(graph.sides, "right:", "left:") + names.to_numpy())
        )
    if graph.arcs is None:
        raise InputError(
            "The model has two kinds of node. Read these edges with bipartite=True (--bipartite)."
        )
    arcs = sp.coo_array(graph.arcs)
    split = from_pairs(
        graph.nodes,
        np.column_stack(arcs.coords),
        arcs.data if graph.weight else None,
        header=[],
        weight=graph.weight,
        directed=False,
        bipartite=True,
    )
    return with_sides_of(model, split)


def apply_communities(model: xr.Dataset, graph: GraphLike) -> xr.Dataset:
    """The nodes are those of the new graph. Any that the model placed keep their memberships."""
    directed, weight = "receiving_memberships" in model, weight_name(model.attrs)
    read = partial(as_graph, graph, directed=directed, layout=model.attrs.get("layout"))
    graph = read(None) if model.attrs.get("weight") == "none" else by_weight(weight, read)
    graph = with_sides_of(model, graph)
    given, known = as_text(graph.nodes), as_text(model["node"].values)
    onto, position = onto_fitted(given, known), known.get_indexer(given)
    arcs = graph.arcs if directed and graph.arcs is not None else graph.adjacency
    arcs = powered(arcs, model.attrs.get("weight_power", 1))

    def merged(name: str, new: Floats) -> Floats:
        saved = model[name].values[position].astype(float)
        saved[position < 0] = np.nan
        return np.where(np.isnan(saved), new, saved)

    ends = "receiving_memberships" if directed else "memberships"
    edges = sp.csr_array(arcs @ onto)
    memberships, theta, side, gain = placed(model, edges, ends)
    memberships = merged("memberships", memberships)
    variables, quality = roles(graph.adjacency, memberships, graph.nodes)
    applied = model.drop_dims(["node", "rank", "bridge"], errors="ignore").assign_coords(
        node=graph.nodes
    )
    applied = applied.assign(
        memberships=(("node", "community"), memberships),
        degree=("node", graph.adjacency.sum(axis=1)),
        theta=("node", merged("theta", theta)),
        **variables,
    )
    if directed:
        received = placed(model, sp.csr_array(arcs.T @ onto), "memberships")[0]
        applied[ends] = ("node", "community"), merged(ends, received)
    if "side" in model:
        applied["side"] = "node", merged("side", side).astype(np.int8)
    applied = with_strength(applied, graph.adjacency, model)
    if model.attrs.get("smoothed_strength"):  # a new node has the mean of its fitted neighbours'
        saved = model["strength"].values
        with np.errstate(invalid="ignore"):
            around = edges @ np.nan_to_num(saved) / (edges @ np.isfinite(saved).astype(float))
        applied["strength"] = ("node", "community"), merged("strength", around).astype(np.float32)
    applied = with_details(applied, "node", node_details(graph))
    lost = np.isnan(memberships[:, 0]).sum()
    doubts = drift_in_gain(gain, model) + [
        f"{lost} of {len(given)} nodes have no edge to a fitted node, and have NaN memberships."
    ] * bool(lost)
    if graph.weight is None and weight is not None:
        doubts.append(
            f"The model was fitted on the weights in {weight!r}, but these edges have none. Name "
            "their weights with weight (--weight)."
        )
    figures = {"modularity": quality, "held_out_gain": gain.mean, "n_edges": graph.n_edges}
    return as_applied(
        applied, model, figures | {"n_fitted": len(given) - lost}, doubts, read=graph.notes
    )
