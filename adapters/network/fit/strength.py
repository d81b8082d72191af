"""How strongly, and how surely, each node belongs to each community."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np
import scipy.sparse as sp
import xarray as xr

from simplexkit.errors import InputError

from ..._shared.counts.weight_sd import with_weight_sd
from ..._shared.data.domains import domain_of
from .. import DOMAIN
from .overlap import depths
from .parts import subgraph
from .pipeline import GraphFit, all_nodes, powered

_ENDS = 50_000  # nodes that are plenty to show where each community's edges lead


def _strength(result: xr.Dataset) -> xr.DataArray:
    return result["memberships"].astype(np.float32) * result["theta"].astype(np.float32)


def with_strength(
    result: xr.Dataset, adjacency: sp.csr_array, model: xr.Dataset | None = None
) -> xr.Dataset:
    """With ``strength`` and ``memberships_sd``. Edges lead to its own nodes, or the model's."""
    fitted = result if model is None else model
    ends = np.nan_to_num(
        _strength(fitted.isel(node=slice(0, None, 1 + len(fitted["node"]) // _ENDS)))
    )
    laws = np.maximum(fitted["connectivity"].values @ ends.T, 0)
    n_edges = xr.DataArray(np.diff(adjacency.indptr), dims="node")
    return with_weight_sd(result.assign(strength=_strength(result)), "memberships", n_edges, laws)


def with_overlap(result: xr.Dataset, adjacency: sp.csr_array, fit: GraphFit) -> xr.Dataset:
    """With a ``strength`` that ranks the nodes better, and has the same total in each community."""
    edges = powered(subgraph(adjacency, fit.inside), fit.weight_power)
    found, plain = depths(edges, fit.model.place()[0]), result["strength"]
    found *= np.nansum(plain.values, axis=0) / found.sum(axis=0)
    return result.assign(strength=plain.copy(data=all_nodes(found, fit.inside).astype(np.float32)))


def communities(result: xr.Dataset, *, threshold: float = 0.25) -> list[set[Hashable]]:
    """The communities as sets of nodes, as networkx gives them. They may overlap.

    Parameters
    ----------
    result : Dataset
        From `mixed_membership`.
    threshold : float
        A node that was placed belongs to its main community. It belongs to another too if its
        membership there is at least this share of its largest, and if theta times that
        membership is at least this share of the median among that community's main members.

    Returns
    -------
    list of K sets
        In the result's order.

    Examples
    --------
    >>> import networkx as nx
    >>> from simplexkit.adapters.network import mixed_membership
    >>> found = communities(mixed_membership(nx.barbell_graph(5, 0), 2))
    >>> sorted(min(nodes) for nodes in found)
    [0, 5]
    """
    domain_of(result, DOMAIN)
    if not threshold > 0:
        raise InputError(f"threshold must be positive, not {threshold!r}.")
    strength, nodes = np.nan_to_num(_strength(result).values), result["node"].values
    memberships = np.nan_to_num(result["memberships"].values)
    largest = memberships.max(axis=1)
    main, found = np.where(largest > 0, memberships.argmax(axis=1), -1), []
    for k, (column, shares) in enumerate(zip(strength.T, memberships.T, strict=True)):
        usual = np.median(column[main == k]) if (main == k).any() else np.inf
        also = (column >= threshold * usual) & (shares > 0) & (shares >= threshold * largest)
        found.append(set(nodes[(main == k) | also].tolist()))
    return found
