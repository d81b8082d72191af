"""Mixed memberships of a graph's nodes."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp
import xarray as xr

from simplexkit.extend import (
    Bools,
    Count,
    Floats,
    KnownWeights,
    Method,
    VertexStep,
    check_count,
    finish,
    interpreted,
    single_threaded_blas,
    warn,
)
from simplexkit.selection import VertexCount

from .._shared.counts.eigen import LARGE_ENTRIES
from .._shared.results.bookkeeping import Variables, alone_in_shares
from .._shared.results.details import DetailsLike, joined_details, with_details
from .._shared.results.known_weights import known_rows, settled_count
from . import DOMAIN
from .fit.learn import as_undirected, learn
from .fit.parts import Parts, subgraph
from .fit.pipeline import GraphFit, all_nodes, check_size, choose_count
from .fit.roles import roles
from .fit.score import score_ratios
from .fit.strength import with_overlap, with_strength
from .inputs.conversion import GraphLike, as_graph
from .inputs.graph import Graph, node_details

_INTERPRETED_ENTRIES = 600  # up to here, plain Python is sooner done than numba is loaded
_LEAST_STAR = 10  # In a smaller community, one node is often in nearly all the edges.


def _about_unplaced(placed: Bools, step: VertexStep) -> list[str]:
    size, n = int(placed.sum()), len(placed)
    if size == n:
        return []
    why = (
        "are isolated, or in components too small for a community of their own"
        if step.is_auto
        else "are outside its largest component, which is all that a published method fits"
    )
    message = (
        f"The graph is not connected. {size} of {n} nodes were fitted; the other {n - size} {why}, "
        "and have NaN memberships."
    )
    if 2 * size <= n:
        message = (
            f"ONLY A MINORITY OF THE NODES WAS FITTED. {message} Ask for more communities, or fit "
            "the others separately."
        )
    return [message]


def _about_bookkeeping(graph: Graph, memberships: Floats) -> list[str]:
    """Each edge has two ends, so a node that is in all of a community's has half of their ends."""
    ends = np.nan_to_num(memberships).T * graph.adjacency.sum(axis=1)
    shares = 2 * ends / np.maximum(ends.sum(axis=1, keepdims=True), np.finfo(float).tiny)
    is_large = np.nansum(memberships, axis=0) >= _LEAST_STAR
    return Variables("node", graph.nodes, are_rows_too=True).cautions(
        alone_in_shares(shares[is_large]), graph.adjacency
    )


def choose_n_communities(graph: GraphLike) -> VertexCount:
    """Choose K by modularity, up to what the Bethe Hessian detects, with other good choices.

    Parameters
    ----------
    graph : Graph, matrix, edge list or networkx graph
        The graph, in any form that `mixed_membership` takes.

    Returns
    -------
    VertexCount
        The choice is in ``n_vertices``, and other good ones are in ``alternatives``.

    Examples
    --------
    >>> import networkx as nx
    >>> choose_n_communities(nx.ring_of_cliques(4, 10)).n_vertices
    4
    """
    graph = as_graph(graph)
    with single_threaded_blas():
        return choose_count(graph.adjacency, graph.sides)


def score_embedding(
    graph: GraphLike, n_communities: int, *, weight: str | None = "auto"
) -> xr.DataArray:
    """The SCORE rows, (node, ratio): points in a simplex whose vertices are the communities.

    Nodes outside the largest component have NaN. The eigenvalues are in the attributes.

    Parameters
    ----------
    graph : Graph, matrix, edge list or networkx graph
        The graph, in any form that `mixed_membership` takes.
    n_communities : int or "auto"
        K, the number of communities.
    weight : str or None
        The edge attribute to use. "auto" takes "weight" or "value"; None ignores weights.

    Returns
    -------
    DataArray of shape (node, K - 1)
        Ratios of the graph's eigenvectors to its first.

    Examples
    --------
    >>> import networkx as nx
    >>> score_embedding(nx.karate_club_graph(), 3).shape
    (34, 2)
    """
    count, graph = check_count("n_communities", n_communities), as_graph(graph, weight)
    inside = Parts(graph.adjacency).largest
    for caution in _about_unplaced(inside, VertexStep("spa")):
        warn(caution)
    count = count or choose_count(graph.adjacency, False, whole=False).n_vertices
    check_size(inside, count)
    values, ratios = score_ratios(subgraph(graph.adjacency, inside), count)
    return xr.DataArray(
        all_nodes(ratios, inside),
        {"node": graph.nodes},
        ("node", "ratio"),
        attrs={"eigenvalues": values},
    )


def mixed_membership(
    graph: GraphLike,
    n_communities: Count = None,
    *,
    method: Method = "auto",
    weight: str | None = "auto",
    n_resamples: int = 0,
    directed: bool = False,
    bipartite: bool | None = None,
    known_weights: KnownWeights | None = None,
    details: DetailsLike | None = None,
) -> xr.Dataset:
    """Estimate how much each node belongs to each of K communities.

    The model is ``E[A_ij] = theta_i theta_j pi_i' P pi_j``, with memberships pi that sum to one.

    Parameters
    ----------
    graph : Graph, adjacency matrix, edge list, or networkx, igraph or AnnData object
        An edge list is a frame or a list of tuples. Nodes that cannot be placed get NaN.
    n_communities : int or "auto"
        By default that of the estimator given as ``method``, or else "auto".
    method : str or estimator
        "auto", or the vertex step for Mixed-SCORE as published: a method's name, a
        `VertexHunter`, or any estimator with ``fit`` and ``vertices_``.
    weight : str or None
        The edge attribute to use. "auto" takes "weight" or "value"; None ignores weights.
    n_resamples : int
        If not zero, repeat the whole fit this many times, each on half of the edges.
    directed : bool
        Give each node sending and receiving memberships. Otherwise direction is ignored.
    bipartite : bool, optional
        Whether nodes are of two kinds, so that communities should span both. By default this is
        found out. If true, a matrix has one kind as rows and the other as columns.
    known_weights : array, frame or mapping, optional
        The memberships of some nodes: an (n, K) array whose other rows are NaN, a frame indexed by
        name, or a mapping from name to label. The communities come in that order, with those names.
    details : frame, mapping of columns, or path of a table, optional
        More about the nodes, joined by name as by `add_details`. They become coordinates,
        as do the graph's node attributes.

    Returns
    -------
    Dataset
        ``memberships(node, community)``, ``degree(node)``, ``theta(node)`` and
        ``connectivity(community, other_community)``, which is P. ``strength`` says how deep inside
        each community a node lies, and ``memberships_sd`` how sure its memberships are. Also each
        community's ``n_members``, ``core_nodes`` and ``steadiness``; each node's ``bridge_score``,
        and the ``bridge_nodes`` that lead in it; and, where they apply,
        ``receiving_memberships`` or each node's ``side``.

    References
    ----------
    Jin, Ke and Luo, "Mixed membership estimation for social networks".

    Examples
    --------
    >>> import networkx as nx
    >>> result = mixed_membership(nx.karate_club_graph(), 2)
    >>> sorted(result["core_nodes"].values[:, 0].tolist())
    [0, 33]
    """
    graph = as_graph(graph, weight, directed=directed, bipartite=bipartite)
    step = VertexStep.of(method, n_resamples)
    known, count = (
        known_rows(known_weights, graph.nodes, step),
        step.count("n_communities", n_communities),
    )
    about = joined_details(graph.nodes, node_details(graph), details)
    adjacency, sides = as_undirected(graph, directed, bipartite)
    # Equal weights say nothing, and rounding in them must not steer the fit.
    unit = adjacency.data[0] if np.ptp(adjacency.data) == 0 else 1.0
    adjacency = adjacency if unit == 1 else adjacency.sign()
    small = adjacency.nnz <= _INTERPRETED_ENTRIES and not step.n_resamples
    with single_threaded_blas(), interpreted(small):
        count, evidence = settled_count(
            count, known, lambda: choose_count(adjacency, sides, whole=step.is_auto)
        )
        fit, found = learn(adjacency, count, sides, step, known, np.tile(graph.nodes, 1 + directed))
        result, modularity = _labelled(graph, adjacency, fit, sides, directed)
    result = with_strength(result.assign(theta=result["theta"] * np.sqrt(unit)), graph.adjacency)
    # Smoothing needs neighbours to be alike, and a very large graph cannot afford it.
    overlaps = step.is_auto and modularity > 0 and not directed and adjacency.nnz <= LARGE_ENTRIES
    if overlaps:
        with single_threaded_blas():
            result = with_overlap(result, adjacency, fit)
    fitted = fit.inside[: len(graph.nodes)] | fit.inside[-len(graph.nodes) :]
    found = replace(found, count=evidence).warning(*_about_unplaced(fitted, step))
    found = found.warning(*_about_bookkeeping(graph, result["memberships"].values))
    settings = {
        "read": " ".join(graph.notes) or None,
        "layout": graph.layout,
        "n_communities": count,
        "n_edges": graph.n_edges,
        "n_fitted": int(fitted.sum()),
        "weight": graph.weight or "none",
        "weight_power": fit.weight_power,
        "graph_kind": "directed"
        if directed
        else "undirected"
        if fit.second is None
        else "two-mode",
        "modularity": modularity,
        "smoothed_strength": overlaps or None,
    }
    return with_details(finish(DOMAIN, result, found, settings), "node", about)


def _labelled(
    graph: Graph, adjacency: sp.csr_array, fit: GraphFit, sides: Bools | bool | None, directed: bool
) -> tuple[xr.Dataset, float]:
    """The result's variables, and its modularity."""
    memberships, theta = (all_nodes(values, fit.inside) for values in fit.model.place())
    n, count = len(graph.nodes), memberships.shape[1]
    variables, modularity = roles(adjacency, memberships, np.tile(graph.nodes, 1 + directed))
    variables["bridge_score"] = "node", variables["bridge_score"][1][:n]
    result = xr.Dataset(
        {
            "memberships": (("node", "community"), memberships[:n]),
            "degree": ("node", graph.adjacency.sum(axis=1)),
            "theta": ("node", theta[:n]),
            "connectivity": (("community", "other_community"), fit.model.connectivity),
            **variables,
        },
        {"node": graph.nodes, "other_community": np.arange(count)},
    )
    if directed:
        result["receiving_memberships"] = ("node", "community"), memberships[n:]
        senders = memberships[:n][fit.inside[:n]]
        result["n_members"] = "community", np.bincount(senders.argmax(axis=1), minlength=count)
    elif fit.second is not None:
        side = sides if isinstance(sides, np.ndarray) else all_nodes(fit.second, fit.inside)
        result["side"] = "node", np.nan_to_num(side, nan=-1).astype(np.int8)
    return result, modularity
