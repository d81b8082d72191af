"""A graph in a table: an edge list, an adjacency list, or an adjacency or incidence matrix."""

import re

from simplexkit.extend import warn

from ..._shared.reading.source import FileSource
from ..._shared.reading.table_formats import TableFormats
from ..._shared.tables.inference import Reading
from ..inputs.graph import Graph
from ..inputs.shapes import SHAPES, extract_graph
from ._node_link import with_listed_nodes

FORMATS = TableFormats(SHAPES, loose=("edgelist",)).formats(adjlist=(".adjlist",))


def graph_in(reading: Reading, source: FileSource, *, count_repeats: bool) -> Graph:
    """Return a file's graph, with what the file says about it outside its table."""
    konect = re.match(r"%[ \t]*(asym|bip)\b", source.start)  # An example is: % bip unweighted
    kind = konect[1] if konect else None
    if kind == "bip":  # Each side numbers its nodes from one.
        warn("The graph is bipartite. Its two sides were kept apart, as left:ID and right:ID.")
    graph = extract_graph(
        reading, count_repeats=count_repeats, directed=kind == "asym", bipartite=kind == "bip"
    )
    return with_listed_nodes(graph, source)
