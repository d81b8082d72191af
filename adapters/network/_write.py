"""Memberships as node attributes, for Gephi and the like."""

import re
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import xarray as xr

from simplexkit.errors import InputError

from .._dataset import component_names
from ._graph import Graph, as_graph

GRAPH_SUFFIXES = (".graphml", ".gexf")
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")
_GEXF_RESERVED = ("id", "pid", "start", "end", "viz", "spells", "parents")


def fitted_graph(result: xr.Dataset, graph: Any) -> Graph:
    """The graph that a result belongs to, checked against it."""
    if graph is None:
        raise InputError(
            "A result does not hold the edges. Pass the graph that was fitted as graph=."
        )
    found = as_graph(graph)
    if list(map(str, found.nodes)) != list(map(str, result["node"].values)):
        raise InputError("The graph has other nodes than the result. Pass the one that was fitted.")
    return found


def _uniform(column: list[Any]) -> list[Any]:
    """The formats give each attribute one plain type."""
    column = [value.item() if isinstance(value, np.generic) else value for value in column]
    types = {type(value) for value in column if value is not None}
    if len(types) == 1 and types <= {bool, int, float}:
        return column
    convert = (
        float if types == {int, float} else lambda value: _NOT_IN_XML.sub("\ufffd", str(value))
    )
    return [None if value is None else convert(value) for value in column]


def write_graph(result: xr.Dataset, graph: Any, path: Path) -> None:
    """Nodes that were not fitted have no memberships, and community -1."""
    source, memberships = fitted_graph(result, graph), result["memberships"].values
    fitted = ~np.isnan(memberships[:, 0])
    data = {
        str(key): _uniform(column)
        for key, column in source.node_data.items()
        if key not in _GEXF_RESERVED
    }
    if "community" in data:
        data["source_community"] = data["community"]
    data["community"] = np.where(fitted, np.nan_to_num(memberships).argmax(axis=1), -1).tolist()
    for name, column in zip(component_names(result), memberships.T, strict=True):
        data[name] = [
            float(value) if inside else None for value, inside in zip(column, fitted, strict=True)
        ]
    names = np.array([_NOT_IN_XML.sub("\ufffd", str(node)) for node in source.nodes], dtype=object)
    if len(set(names)) < len(names):
        raise InputError("Two nodes have names that read the same as text. Rename one.")
    labelled = Graph(source.adjacency, names, source.weight, data).to_networkx()
    (nx.write_gexf if path.suffix.lower() == ".gexf" else nx.write_graphml)(labelled, path)
