"""A `Graph` from any form that users hold."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeAlias, Union

import numpy as np
import pandas as pd
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import Matrix, as_pandas, warn

from ..._shared.data.frames import is_anndata, library_of
from ..._shared.tables.inference import read_frame
from ..._shared.tables.layout import Choice, SavedLayout, TableOptions
from .graph import Graph, from_incidence, from_matrix, from_networkx, from_records
from .shapes import SHAPES, extract_graph

if TYPE_CHECKING:
    import networkx as nx
    from anndata import AnnData

GraphLike: TypeAlias = Union[Graph, "nx.Graph", Matrix, Iterable[tuple[object, ...]]]


def is_graph_object(graph: object) -> bool:
    """As opposed to a matrix. Whoever holds a networkx graph has imported networkx."""
    ours = isinstance(graph, Graph | getattr(sys.modules.get("networkx"), "Graph", Graph))
    return ours or "igraph" in library_of(graph) or is_anndata(graph)


def is_edge_list(graph: object) -> bool:
    """Tuples of two or three. Rows of a matrix are lists, or else make a square of numbers."""
    if not isinstance(graph, list | tuple | set) or not graph:
        return False
    if not all(isinstance(edge, tuple | list) and len(edge) in (2, 3) for edge in graph):
        return False
    if all(isinstance(cell, int | float | np.number) for edge in graph for cell in edge):
        return all(isinstance(edge, tuple) for edge in graph) and len(graph) > 3
    return True


def _from_igraph(graph: Any, weight: str | None) -> Graph:
    nodes = {vertex.index: vertex.attributes() for vertex in graph.vs}
    edges = [(*edge.tuple, edge.attributes()) for edge in graph.es]
    return from_records(nodes, edges, weight=weight, directed=graph.is_directed(), by_label=True)


def from_anndata(data: AnnData, weight: str | None, variable: str | None = None) -> Graph:
    key = variable or "connectivities"
    if key not in data.obsp:
        raise InputError(
            f"It has no graph obsp[{key!r}], only {list(data.obsp)}. Compute the neighbours first, "
            "as scanpy.pp.neighbors does."
        )
    graph = from_matrix(data.obsp[key], data.obs_names, weighted=weight is not None, loops=False)
    return replace(graph, node_data={str(name): cells.tolist() for name, cells in data.obs.items()})


def weight_column(weight: str | None) -> Choice | None:
    """Return the option ``weight`` as a table takes it: None to infer it, and False for none."""
    return False if weight is None else None if weight == "auto" else weight


def _converted(graph: Any, weight: str | None, bipartite: bool | None, layout: str | None) -> Graph:
    graph = as_pandas(graph)
    if "igraph" in library_of(graph):
        return _from_igraph(graph, weight)
    if is_anndata(graph):
        return from_anndata(graph, weight)
    if is_graph_object(graph):
        return from_networkx(graph, weight)
    if isinstance(graph, Iterable) and not (hasattr(graph, "shape") or isinstance(graph, str)):
        graph = list(graph)
    saved = SavedLayout.from_json(layout)
    options = TableOptions(weight=weight_column(weight), bipartite=bipartite, saved=saved)
    if is_edge_list(graph):
        rows = [(*e[:2], e[2].get("weight", 1)) if isinstance(e[-1], dict) else e for e in graph]
        graph = pd.DataFrame(rows)
        options = replace(options, source=0, target=1)
    if isinstance(graph, pd.DataFrame):
        return extract_graph(read_frame(graph, SHAPES, options))
    return (from_incidence if bipartite else from_matrix)(graph, weighted=weight is not None)


def warn_if_directed(graph: Graph) -> None:
    if graph.directed:
        warn(
            "The graph is directed. It was symmetrised: each pair keeps its stronger direction. "
            "For sending and receiving memberships, set directed=True (--directed)."
        )


def as_graph(
    graph: GraphLike,
    weight: str | None = "auto",
    *,
    directed: bool = False,
    bipartite: bool | None = None,
    layout: str | None = None,
) -> Graph:
    if not isinstance(graph, Graph):
        graph = _converted(graph, weight, bipartite, layout)
        if not directed:
            warn_if_directed(graph)
    if weight is None and graph.weight is not None:
        arcs = None if graph.arcs is None else graph.arcs.sign()
        return replace(graph, adjacency=graph.adjacency.sign(), weight=None, arcs=arcs)
    return graph


def weight_name(attrs: Mapping[str, object]) -> str | None:
    """The column or attribute whose weights a result was fitted on, if there was one."""
    weight = attrs.get("weight")
    return None if weight in (None, "none", "repeats") else str(weight)


def by_weight(name: str | None, read: Callable[[str], Graph]) -> Graph:
    """With the weights that a model was fitted on, if these edges have any of that name."""
    if name is not None:
        with suppress(InputError):
            return read(name)
    return read("auto")


def fitted_graph(result: xr.Dataset, graph: GraphLike | None) -> Graph:
    """The graph that a result belongs to, checked against it."""
    if graph is None:
        raise InputError(
            "A result does not hold the edges. Pass the graph that was fitted as graph=."
        )
    for bipartite in (False, True)[: 1 + ("side" in result)]:
        with suppress(InputError):
            layout = result.attrs.get("layout")
            found = as_graph(graph, directed=True, bipartite=bipartite, layout=layout)
            if list(map(str, found.nodes)) == list(map(str, result["node"].values)):
                return found
    raise InputError("The graph has other nodes than the result. Pass the one that was fitted.")
