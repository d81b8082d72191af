"""From a graph to its communities, with what is known of them and with their scatter."""

from dataclasses import replace
from functools import partial

import numpy as np
import scipy.sparse as sp

from simplexkit.errors import InputError
from simplexkit.extend import Bools, Floats, Found, KnownRows, VertexStep

from ..._shared.counts.thinning import scatter_of_weights, thinned
from ..._shared.data.types import Names
from ..inputs.graph import Graph, two_mode
from .parts import subgraph
from .pipeline import GraphFit, all_nodes, fit_adjacency, powered
from .seeded import seeded


def as_undirected(
    graph: Graph, directed: bool, bipartite: bool | None
) -> tuple[sp.csr_array, Bools | bool | None]:
    """A directed graph is a two-mode one, of each node as a sender and as a receiver."""
    if not directed:
        return (
            graph.adjacency,
            bipartite if graph.sides is None or bipartite is False else graph.sides,
        )
    if bipartite:
        raise InputError("Set directed or bipartite, not both.")
    arcs = graph.adjacency if graph.arcs is None else graph.arcs
    return two_mode(arcs), np.arange(2 * len(graph.nodes)) >= len(graph.nodes)


def _fitted(
    adjacency: sp.csr_array,
    count: int,
    sides: Bools | bool | None,
    step: VertexStep,
    known: KnownRows | None,
    names: Names | None = None,
) -> GraphFit:
    fit = fit_adjacency(adjacency, count, sides, step, names)
    if known is None:
        return fit
    known = known.among(fit.inside, "lie in no component that could be fitted")
    edges = powered(subgraph(adjacency, fit.inside), fit.weight_power)
    return replace(fit, model=seeded(edges, fit.model, known, fit.second))


def _placed_again(
    adjacency: sp.csr_array,
    count: int,
    sides: Bools | bool | None,
    step: VertexStep,
    known: KnownRows | None,
    seed: int,
) -> Floats:
    """The nodes' memberships in communities that were fitted to half of the edges."""
    upper = sp.csr_array(sp.triu(adjacency))
    kept = thinned(upper.sign(), 0.5, seed) * upper
    if known is not None:  # so that none of them is cut off
        kept = kept.maximum(adjacency * np.isin(np.arange(upper.shape[0]), known.rows))
    fit = _fitted(sp.csr_array(kept.maximum(kept.T)), count, sides, step, known)
    edges = adjacency[:, fit.inside]
    linked = edges.sum(axis=1) > 0
    return all_nodes(fit.model.place(powered(edges[linked], fit.weight_power))[0], linked)


def learn(
    adjacency: sp.csr_array,
    count: int,
    sides: Bools | bool | None,
    step: VertexStep,
    known: KnownRows | None,
    names: Names,
) -> tuple[GraphFit, Found]:
    once = replace(step, n_resamples=0)
    fit = _fitted(adjacency, count, sides, once, known, names)
    memberships = fit.model.place()[0]
    found = fit.model.found.revised(memberships) if step.is_auto else fit.model.found
    if not step.n_resamples:
        return fit, found
    again = partial(_placed_again, adjacency, count, sides, once, known)
    scatter = scatter_of_weights(all_nodes(memberships, fit.inside), again, step.n_resamples)
    return fit, replace(found, uncertainty=scatter)
