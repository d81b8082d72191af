"""GraphML."""

from pathlib import Path

import xarray as xr

from simplexkit.extend import Format

from ..._shared.reading.source import FileSource
from ..inputs.graph import Graph, from_networkx
from ._xml import annotated, has_root, with_direction


def _read(source: FileSource, *, weight: str | None) -> Graph:
    import networkx as nx

    content, directed = with_direction(source, b"edgedefault", b"directed")
    graph = nx.read_graphml(content)
    if (default := graph.graph.get("edge_default")) and isinstance(default, dict):
        for _, _, attributes in graph.edges(data=True):
            attributes.update(default | attributes)
    return from_networkx(graph, weight, by_label=True, directed=directed)


def _write(result: xr.Dataset, path: Path, graph: object) -> None:
    import networkx as nx

    nx.write_graphml(annotated(result, graph), path)


FORMAT = Format(
    "graphml",
    read=_read,
    recognise=lambda source: has_root(source, "graphml"),
    suffixes=(".graphml",),
    write=_write,
    writes=(".graphml",),
)
