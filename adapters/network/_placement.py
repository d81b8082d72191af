"""Where each node goes, and its colour, in any picture of a graph."""

import numpy as np
import scipy.sparse as sp

from simplexkit.extend import Floats, style

_MAX_SPRING_NODES = 1500  # a force layout is quadratic


def node_positions(links: sp.csr_array, memberships: Floats) -> Floats:
    """Communities around a circle with nodes between them, relaxed by springs if there are few."""
    n, count = memberships.shape
    angles = 2 * np.pi * np.arange(count) / count
    jitter = np.random.default_rng(0).normal(scale=min(0.12, 0.7 / count), size=(n, 2))
    positions: Floats = memberships @ np.column_stack([np.cos(angles), np.sin(angles)]) + jitter
    if n > _MAX_SPRING_NODES or not links.nnz:
        return positions
    import networkx as nx

    graph = nx.from_scipy_sparse_array(links.sign())
    relaxed = nx.spring_layout(graph, pos=dict(enumerate(positions)), iterations=30, seed=0)
    return np.array([relaxed[node] for node in range(n)])


def node_colours(memberships: Floats) -> Floats:
    """Red, green and blue of its main community, and paler the more mixed it is."""
    from matplotlib.colors import to_rgb

    count = memberships.shape[1]
    purity = (memberships.max(axis=1, keepdims=True) - 1 / count) / (1 - 1 / count)
    colours = np.array([to_rgb(style.colour(k)) for k in range(count)])
    tints: Floats = 1 - (0.25 + 0.75 * purity) * (1 - colours[memberships.argmax(axis=1)])
    return tints.clip(0, 1)
