"""The list of nodes in node-link JSON, whose list of links is read as any edge list is."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd
import scipy.sparse as sp

from ..._shared.data.names import as_text, labels, matching, typed_names
from ..._shared.reading.containers.json import parsed_json
from ..._shared.reading.source import FileSource
from ..inputs.graph import Graph

_NAME_KEYS = "id", "key", "name", "label"


def with_listed_nodes(graph: Graph, source: FileSource) -> Graph:
    """Links give a node by its id or, as D3 has it, by its position in the list."""
    is_json = source.container is not None and source.container.name == "JSON"
    document = source.view(parsed_json) if is_json else None
    nodes = document.get("nodes") if isinstance(document, dict) else None
    if not nodes or graph.sides is not None or not all(isinstance(node, dict) for node in nodes):
        return graph
    keys = {
        key: pd.Index([str(node[key]) for node in nodes])
        for key in _NAME_KEYS
        if all(key in node for node in nodes)
    }
    names = [each for each in keys.values() if each.is_unique]
    positions, linked = pd.Index(map(str, range(len(nodes)))), as_text(graph.nodes)
    ids = next((each for each in (*names, positions) if linked.isin(each).all()), None)
    if ids is None:  # some links lead to nodes that are not listed
        listed = (*names, positions)[0]
        ids = listed.append(linked[~linked.isin(listed)])
        nodes = nodes + [{}] * (len(ids) - len(nodes))
    onto = matching(linked, ids)

    def moved(matrix: sp.csr_array) -> sp.csr_array:
        return sp.csr_array(onto.T @ matrix @ onto).sorted_indices()

    fields = dict.fromkeys(key for node in nodes for key in node if key != "id")
    return replace(
        graph,
        adjacency=moved(graph.adjacency),
        arcs=None if graph.arcs is None else moved(graph.arcs),
        nodes=labels(typed_names(pd.Series(names[0] if ids is positions and names else ids))),
        node_data={key: [node.get(key) for node in nodes] for key in fields},
    )
