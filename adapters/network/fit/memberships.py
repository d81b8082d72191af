"""Mixed memberships of a graph's nodes."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp
import xarray as xr
from scipy.sparse.csgraph import breadth_first_order, connected_components

from simplexkit.errors import InputError
from simplexkit.extend import (
    Bools,
    Count,
    Floats,
    Method,
    VertexStep,
    check_count,
    finish,
    single_threaded_blas,
    warn,
)
from simplexkit.selection import VertexCount

from .. import DOMAIN
from .._graph import Graph, GraphLike, as_graph
from .auto import refined_score
from .count import count_communities
from .model import Communities
from .score import mixed_score, score_ratios


def _largest_component(graph: Graph) -> tuple[sp.csr_array, Bools]:
    adjacency, n = graph.adjacency, len(graph.nodes)
    # The component of the best-connected node nearly always holds most nodes, and is cheap to find.
    hub = int(np.diff(adjacency.indptr).argmax())
    inside = np.zeros(n, bool)
    inside[breadth_first_order(adjacency, hub, return_predecessors=False)] = True
    if 2 * inside.sum() <= n:
        component = connected_components(adjacency, directed=False)[1]
        inside = component == np.bincount(component).argmax()
    size = int(inside.sum())
    if size == n:
        return adjacency, inside
    message = (
        f"The graph is not connected. Its largest component, {size} of {n} nodes, was fitted; "
        f"the other {n - size} have NaN memberships."
    )
    if 2 * size <= n:
        message = f"ONLY A MINORITY OF THE NODES WAS FITTED. {message} Fit the others separately."
    warn(message)
    rows = adjacency[inside]
    position = (np.cumsum(inside) - 1).astype(rows.indices.dtype)
    return sp.csr_array(
        (rows.data, position[rows.indices], rows.indptr), shape=(size, size)
    ), inside


def _check_size(adjacency: sp.csr_array, count: int) -> None:
    if count > adjacency.shape[0]:
        raise InputError(
            f"The largest component has {adjacency.shape[0]} node(s), too few for {count} "
            "communities. Ask for fewer."
        )


def _all_nodes(values: Floats, inside: Bools) -> Floats:
    if inside.all():
        return values
    full = np.full((len(inside), *values.shape[1:]), np.nan)
    full[inside] = values
    return full


def choose_n_communities(graph: GraphLike) -> VertexCount:
    """Choose K for the largest component, from the negative eigenvalues of its Bethe Hessian."""
    adjacency, _ = _largest_component(as_graph(graph))
    _check_size(adjacency, 2)
    return count_communities(adjacency)


def score_embedding(
    graph: GraphLike, n_communities: int, *, weight: str | None = "auto"
) -> xr.DataArray:
    """The SCORE rows, (node, ratio): points in a simplex whose vertices are the communities.

    Nodes outside the largest component have NaN. The eigenvalues are in the attributes.
    """
    count, graph = check_count("n_communities", n_communities), as_graph(graph, weight)
    adjacency, inside = _largest_component(graph)
    count = count or count_communities(adjacency).n_vertices
    _check_size(adjacency, count)
    values, ratios = score_ratios(adjacency, count)
    return xr.DataArray(
        _all_nodes(ratios, inside),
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
) -> xr.Dataset:
    """Estimate how much each node belongs to each of K communities.

    The model is ``E[A_ij] = theta_i theta_j pi_i' P pi_j``, with memberships pi that sum to one.

    Parameters
    ----------
    graph : Graph, networkx graph, sparse or dense adjacency matrix, or labelled DataFrame
        A directed graph is symmetrised, and only the largest component is fitted, with warnings.
    n_communities : int or "auto"
        By default that of the estimator given as ``method``, or else "auto".
    method : str or estimator
        "auto", or the vertex step for Mixed-SCORE as published: a method's name, a
        `VertexHunter`, or any estimator with ``fit`` and ``vertices_``.
    weight : str or None
        The edge attribute to use. "auto" takes "weight" or "value"; None ignores weights.
    n_resamples : int
        If not zero, bootstrap the vertex step this many times.

    Returns
    -------
    Dataset
        ``memberships(node, community)``, ``degree(node)``, ``theta(node)`` and
        ``connectivity(community, other_community)``, which is P.

    References
    ----------
    Jin, Ke and Luo, "Mixed membership estimation for social networks".
    """
    return fit_graph(as_graph(graph, weight), n_communities, VertexStep.of(method, n_resamples))[0]


def fit_graph(graph: Graph, asked: Count, step: VertexStep) -> tuple[xr.Dataset, Communities]:
    """The result, and the model that can place further nodes."""
    count = step.count("n_communities", asked)
    adjacency, inside = _largest_component(graph)
    _check_size(adjacency, count or 2)
    evidence = None
    with single_threaded_blas():
        if count is None:
            evidence = count_communities(adjacency)
            count = evidence.n_vertices
        fit = (refined_score if step.is_auto else mixed_score)(adjacency, count, step)
        memberships, theta = fit.place(adjacency)
    result = xr.Dataset(
        {
            "memberships": (("node", "community"), _all_nodes(memberships, inside)),
            "degree": ("node", graph.adjacency.sum(axis=1)),
            "theta": ("node", _all_nodes(theta, inside)),
            "connectivity": (("community", "other_community"), fit.connectivity),
        },
        {"node": graph.nodes, "other_community": np.arange(count)},
    )
    settings = {
        "n_communities": count,
        "n_edges": graph.n_edges,
        "n_fitted": int(inside.sum()),
        "weight": graph.weight or "none",
    }
    found = fit.found.revised(memberships) if step.is_auto else fit.found
    return finish(DOMAIN, result, replace(found, count=evidence), settings), fit
