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


def communities(result: xr.Dataset, *, threshold: float = 0.25) -> list[set[Hashable]]:
    """The communities as sets of nodes, as networkx gives them. They may overlap or omit nodes.

    Parameters
    ----------
    result : Dataset
        From `mixed_membership`.
    threshold : float
        A node belongs where its strength, theta times its membership, is at least this share of
        the median among the nodes that are mostly in that community.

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
    main, found = np.where(strength.any(axis=1), strength.argmax(axis=1), -1), []
    for k, column in enumerate(strength.T):
        usual = np.median(column[main == k]) if (main == k).any() else np.inf
        found.append(set(nodes[column >= threshold * usual].tolist()))
    return found
