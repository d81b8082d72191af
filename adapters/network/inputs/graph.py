"""A graph as a sparse symmetric matrix with node names, from any form that users hold."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import scipy.sparse as sp
from numpy.typing import ArrayLike

from simplexkit.errors import InputError
from simplexkit.extend import Bools, Floats, Ints

from ..._shared.data.names import kept_names, labels
from ..._shared.data.types import Details, Names
from ..._shared.tables.details import as_details

if TYPE_CHECKING:
    import networkx as nx

_NAME_KEYS = ("label", "name", "Label", "Name")
_SYMMETRIC = 1e-9  # relative differences below this are rounding, not direction


@dataclass(frozen=True)
class Graph:
    """A graph.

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
    arcs : sparse array of shape (n, n), or None
        The edges as they were given, from row to column, if direction might matter.
    directed : bool
        Whether the source says that it does.
    sides : array of shape (n,), or None
        True for nodes of the second kind, if the source says that there are two.
    notes : tuple of str
        What was used, dropped or merged when it was read.
    layout : str or None
        How its table was laid out, if it was read from one.
    """

    adjacency: sp.csr_array
    nodes: Names
    weight: str | None = None
    node_data: dict[str, list[object]] = field(default_factory=dict, repr=False)
    arcs: sp.csr_array | None = field(default=None, repr=False)
    directed: bool = False
    sides: Bools | None = field(default=None, repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)
    layout: str | None = field(default=None, repr=False)

    @property
    def n_edges(self) -> int:
        return int(self.adjacency.nnz + np.count_nonzero(self.adjacency.diagonal())) // 2

    def to_networkx(self) -> nx.Graph:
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


def node_details(graph: Graph) -> Details:
    """But for attributes that only draw a node, or repeat its name."""
    return as_details(
        (key, column)
        for key, column in graph.node_data.items()
        if not any(isinstance(value, dict | list | np.ndarray) for value in column)
        and (
            key not in ("id", *_NAME_KEYS) or list(map(str, column)) != list(map(str, graph.nodes))
        )
    )


def without_nodes(graph: Graph, excluded: Sequence[object]) -> Graph:
    """Leave out some nodes, with their edges."""
    kept = kept_names(graph.nodes, excluded, "node")
    smaller = replace(
        graph,
        adjacency=graph.adjacency[kept][:, kept],
        nodes=graph.nodes[kept],
        node_data={key: list(compress(cells, kept)) for key, cells in graph.node_data.items()},
        arcs=None if graph.arcs is None else graph.arcs[kept][:, kept],
        sides=None if graph.sides is None else graph.sides[kept],
        notes=(*graph.notes, f"{np.sum(~kept):,} node(s) were left out, as asked."),
    )
    return _checked(smaller)


def _check_weights(weights: Floats) -> None:
    if not np.isfinite(weights).all():
        raise InputError("An edge weight is NaN or infinite. Remove those edges.")
    if (weights < 0).any():
        raise InputError(
            f"An edge weight is negative ({weights.min():g}), and signed graphs are not supported. "
            "Remove those edges, or ignore the weights with weight=None (--no-weights)."
        )


def _checked(graph: Graph) -> Graph:
    if graph.adjacency.nnz == 0:
        raise InputError("The graph has no edges between different nodes.")
    return graph


def from_edges(
    nodes: Names | Sequence[object],
    sources: Ints | list[int],
    targets: Ints | list[int],
    weights: ArrayLike | None = None,
    *,
    weight: str | None = None,
    directed: bool | None = False,
    sides: Bools | None = None,
    node_data: dict[str, list[object]] | None = None,
) -> Graph:
    """Build from positions in ``nodes``.

    Self-loops are dropped. Repeats in one direction add their weights, or count once if there are
    none. A pair given both ways keeps the larger weight. ``directed`` is None if it is not known.
    """
    sources, targets = np.asarray(sources, np.int32), np.asarray(targets, np.int32)
    values = np.ones(len(sources), bool) if weights is None else np.asarray(weights, np.float64)
    _check_weights(values)
    keep = (sources != targets) & (values != 0)
    matrix = sp.csr_array((values[keep], (sources[keep], targets[keep])), shape=(len(nodes),) * 2)
    adjacency = matrix.maximum(matrix.T).astype(np.float64)
    arcs = None if directed is False else matrix
    n_loops, n_repeats = int(np.sum(sources == targets)), int(keep.sum()) - matrix.nnz
    rule = (
        "count once; count_repeats (--count-repeats) makes them weights"
        if weights is None
        else "add their weights"
    )
    notes = [f"{n_loops:,} self-loops were dropped."] * bool(n_loops)
    notes += [f"{n_repeats:,} repeated edges were merged. Repeats {rule}."] * bool(n_repeats)
    return _checked(
        Graph(
            adjacency,
            labels(nodes),
            None if weights is None else weight,
            node_data or {},
            arcs,
            bool(directed),
            sides,
            tuple(notes),
        )
    )


def _is_symmetric(matrix: sp.csr_array) -> bool:
    """By two products with a random vector, which is far cheaper than transposing."""
    probe = np.random.default_rng(0).uniform(1, 2, matrix.shape[0])
    return bool(np.allclose(matrix @ probe, probe @ matrix, rtol=_SYMMETRIC, atol=0))


def from_matrix(
    matrix: Any, nodes: Iterable[object] | None = None, *, weighted: bool = True, loops: bool = True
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
            f"An adjacency matrix must be square and real, but has shape {matrix.shape}. If its "
            "rows and columns are two kinds of node, set bipartite=True (--bipartite)."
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
    arcs = None if _is_symmetric(matrix) else matrix
    matrix = matrix if arcs is None else matrix.maximum(matrix.T)
    names = np.arange(matrix.shape[0]) if nodes is None else labels(nodes)
    return _checked(
        Graph(
            matrix,
            names,
            None if (matrix.data == 1).all() else "matrix",
            {},
            arcs,
            arcs is not None,
        )
    )


def _declared_sides(node_data: dict[str, list[object]], ends: list[list[int]]) -> Bools | None:
    """As networkx and igraph mark them, if every edge bears that out."""
    for key in ("bipartite", "type"):
        if all(value in (0, 1) for value in node_data.get(key, [None])):
            sides = np.array(node_data[key], bool)
            if (sides[ends[0]] != sides[ends[1]]).all():
                return sides
    return None


def two_mode(table: sp.csr_array) -> sp.csr_array:
    """The adjacency matrix whose first nodes are the rows, and whose others the columns."""
    return sp.csr_array(
        sp.block_array([[None, table], [table.T, None]], format="csr", dtype=np.float64)
    )


def side_names(left: Names, right: Names) -> Names:
    """Names for both sides, marked if they would otherwise clash."""
    if set(map(str, left)).isdisjoint(map(str, right)):
        return labels([*left, *right])
    return labels([*(f"left:{name}" for name in left), *(f"right:{name}" for name in right)])


def from_incidence(table: Any, *, weighted: bool = True) -> Graph:
    names = side_names(table.index, table.columns) if isinstance(table, pd.DataFrame) else None
    try:
        matrix = sp.csr_array(table if sp.issparse(table) else np.asarray(table, np.float64))
    except (TypeError, ValueError) as error:
        raise InputError(f"A two-mode table must be a matrix of numbers ({error}).") from error
    graph = from_matrix(two_mode(matrix), names, weighted=weighted)
    return replace(graph, sides=np.arange(len(graph.nodes)) >= matrix.shape[0])


def from_records(
    nodes: dict[Any, dict[str, object]],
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
    namings = (node_data[key] for key in _NAME_KEYS if by_label and key in node_data)
    unique = (names for names in namings if None not in names and len(set(names)) == len(nodes))
    names = next(
        (names for names in unique if list(map(str, names)) != list(map(str, nodes))), list(nodes)
    )
    return from_edges(
        names,
        ends[0],
        ends[1],
        weights,
        weight=weight,
        directed=directed,
        node_data=node_data,
        sides=_declared_sides(node_data, ends),
    )


def from_networkx(
    graph: nx.Graph, weight: str | None, *, by_label: bool = False, directed: bool | None = None
) -> Graph:
    return from_records(
        dict(graph.nodes(data=True)),
        list(graph.edges(data=True)),
        weight=weight,
        directed=graph.is_directed() if directed is None else directed,
        by_label=by_label,
    )


def from_stored(
    matrix: Any, weight: str | None, bipartite: bool | None, nodes: Iterable[object] | None = None
) -> Graph:
    """A matrix from a file, where a diagonal is self-loops."""
    if bipartite:
        return from_incidence(matrix, weighted=weight is not None)
    return from_matrix(matrix, nodes, weighted=weight is not None, loops=False)
