"""A graph as a sparse symmetric matrix with node names, from any form that users hold."""

import sys
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeAlias, Union

import numpy as np
import pandas as pd
import scipy.sparse as sp
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import Matrix, warn

from .._shared.io.square import aligned
from .._shared.names import labels

if TYPE_CHECKING:
    import networkx as nx

_SYMMETRIC = 1e-9  # relative differences below this are rounding, not direction


@dataclass(frozen=True)
class Graph:
    """An undirected graph.

    Attributes
    ----------
    adjacency : sparse array of shape (n, n)
        Symmetric and non-negative.
    nodes : array of shape (n,)
        The names.
    weight : str or None
        Where the edge weights came from; None if every edge counts as one.
    node_data : dict
        Each node attribute of the source, as a list in the order of ``nodes``.
    """

    adjacency: sp.csr_array
    nodes: np.ndarray[Any, Any]
    weight: str | None = None
    node_data: dict[str, list[Any]] = field(default_factory=dict, repr=False)

    @property
    def n_edges(self) -> int:
        return int(self.adjacency.nnz + np.count_nonzero(self.adjacency.diagonal())) // 2

    def to_networkx(self) -> "nx.Graph":
        import networkx as nx

        graph, names = nx.Graph(), self.nodes.tolist()
        for i, name in enumerate(names):
            graph.add_node(name)
            graph.nodes[name].update(
                {key: column[i] for key, column in self.node_data.items() if column[i] is not None}
            )
        upper = sp.triu(self.adjacency, format="coo")
        ends = self.nodes[upper.row].tolist(), self.nodes[upper.col].tolist()
        graph.add_weighted_edges_from(zip(*ends, upper.data.tolist(), strict=True))
        return graph


GraphLike: TypeAlias = Union[Graph, "nx.Graph", Matrix]


def _check_weights(weights: Any) -> None:
    if not np.isfinite(weights).all():
        raise InputError("An edge weight is NaN or infinite. Remove those edges.")
    if (weights < 0).any():
        raise InputError(
            f"An edge weight is negative ({weights.min():g}), and signed graphs are not supported. "
            "Remove those edges, or ignore the weights with weight=None (--no-weights)."
        )


def _warn_directed() -> None:
    warn("The graph is directed. It was symmetrised: each pair keeps its stronger direction.")


def _checked(graph: Graph) -> Graph:
    if graph.adjacency.nnz == 0:
        raise InputError("The graph has no edges between different nodes.")
    return graph


def from_edges(
    nodes: Any,
    sources: Any,
    targets: Any,
    weights: Any = None,
    *,
    weight: str | None = None,
    directed: bool = False,
    node_data: dict[str, list[Any]] | None = None,
) -> Graph:
    """Build from positions in ``nodes``.

    Self-loops are dropped. Repeats in one direction add their weights, or count once if there are
    none. A pair given both ways keeps the larger weight.
    """
    sources, targets = np.asarray(sources, np.int32), np.asarray(targets, np.int32)
    values = np.ones(len(sources), bool) if weights is None else np.asarray(weights, np.float64)
    _check_weights(values)
    keep = (sources != targets) & (values != 0)
    matrix = sp.csr_array((values[keep], (sources[keep], targets[keep])), shape=(len(nodes),) * 2)
    if directed:
        _warn_directed()
    adjacency = matrix.maximum(matrix.T).astype(np.float64)
    return _checked(
        Graph(adjacency, labels(nodes), None if weights is None else weight, node_data or {})
    )


def _is_symmetric(matrix: sp.csr_array) -> bool:
    """By two products with a random vector, which is far cheaper than transposing."""
    probe = np.random.default_rng(0).uniform(1, 2, matrix.shape[0])
    return bool(np.allclose(matrix @ probe, probe @ matrix, rtol=_SYMMETRIC, atol=0))


def from_matrix(
    matrix: Any, nodes: Any = None, *, weighted: bool = True, loops: bool = True
) -> Graph:
    """With ``loops`` the diagonal stays, which an expected adjacency matrix needs."""
    try:
        matrix = sp.csr_array(matrix if sp.issparse(matrix) else np.asarray(matrix, np.float64))
    except (TypeError, ValueError) as error:
        raise InputError(
            "The graph must be a networkx graph, a square matrix of numbers, or the result of "
            f"read_graph ({error})."
        ) from error
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.dtype.kind == "c":
        raise InputError(
            f"An adjacency matrix must be square and real, but has shape {matrix.shape}."
        )
    matrix = matrix.astype(np.float64, copy=False)
    if not loops:
        matrix = matrix - sp.diags_array(matrix.diagonal())
    if not (matrix.has_canonical_format and matrix.data.all() and weighted):
        matrix = matrix.copy()
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        matrix.data = matrix.data if weighted else np.sign(np.abs(matrix.data))
    _check_weights(matrix.data)
    if not _is_symmetric(matrix):
        _warn_directed()
        matrix = matrix.maximum(matrix.T)
    names = np.arange(matrix.shape[0]) if nodes is None else labels(nodes)
    return _checked(Graph(matrix, names, None if (matrix.data == 1).all() else "matrix"))


def from_records(
    nodes: dict[Any, dict[str, Any]],
    edges: list[tuple[Any, Any, dict[str, Any]]],
    *,
    weight: str | None,
    directed: bool,
    by_label: bool = False,
) -> Graph:
    """Build from nodes and edges with attributes. ``by_label`` names nodes by unique labels."""
    position = {node: i for i, node in enumerate(nodes)}
    try:
        ends = [[position[edge[side]] for edge in edges] for side in (0, 1)]
    except KeyError as error:
        raise InputError(f"An edge names node {error}, which is not declared.") from error
    present = {key for _, _, data in edges for key in data}
    if weight == "auto":
        usual = (
            key
            for name in ("weight", "value")
            for key in sorted(present, key=str)
            if str(key).lower() == name
        )
        weight = next(usual, None)
    elif weight is not None and weight not in present:
        raise InputError(f"No edge has the attribute {weight!r}. They have: {sorted(present)}.")
    try:
        weights = None if weight is None else [float(data.get(weight, 1)) for _, _, data in edges]
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The edge attribute {weight!r} is not a number ({error}). Name another with weight=, "
            "or ignore it with weight=None (--no-weights)."
        ) from error
    keys = dict.fromkeys(key for data in nodes.values() for key in data)
    node_data = {key: [data.get(key) for data in nodes.values()] for key in keys}
    names = node_data.get("label", [None]) if by_label else [None]
    if None in names or len(set(names)) < len(nodes):
        names = list(nodes)
    return from_edges(
        names, ends[0], ends[1], weights, weight=weight, directed=directed, node_data=node_data
    )


def from_networkx(graph: "nx.Graph", weight: str | None, *, by_label: bool = False) -> Graph:
    return from_records(
        dict(graph.nodes(data=True)),
        list(graph.edges(data=True)),
        weight=weight,
        directed=graph.is_directed(),
        by_label=by_label,
    )


def from_stored(matrix: Any, weight: str | None, nodes: Any = None) -> Graph:
    """A matrix from a file, where a diagonal is self-loops."""
    return from_matrix(matrix, nodes, weighted=weight is not None, loops=False)


def is_graph_object(graph: object) -> bool:
    """As opposed to a matrix. Whoever holds a networkx graph has imported networkx."""
    return isinstance(graph, Graph | getattr(sys.modules.get("networkx"), "Graph", Graph))


def as_graph(graph: GraphLike, weight: str | None = "auto") -> Graph:
    if isinstance(graph, Graph):
        if weight is None and graph.weight is not None:
            return Graph(graph.adjacency.sign(), graph.nodes, None, graph.node_data)
        return graph
    if is_graph_object(graph):
        return from_networkx(graph, weight)
    if isinstance(graph, pd.DataFrame):
        return from_matrix(aligned(graph).to_numpy(), graph.index, weighted=weight is not None)
    return from_matrix(graph, weighted=weight is not None)


def fitted_graph(result: xr.Dataset, graph: GraphLike | None) -> Graph:
    """The graph that a result belongs to, checked against it."""
    if graph is None:
        raise InputError(
            "A result does not hold the edges. Pass the graph that was fitted as graph=."
        )
    found = as_graph(graph)
    if list(map(str, found.nodes)) != list(map(str, result["node"].values)):
        raise InputError("The graph has other nodes than the result. Pass the one that was fitted.")
    return found
