"""A graph format with lines such as ``Ada -> Grace, Edsger``."""

import re

import networkx as nx

from simplexkit.extend import Format, Source


def read(source: Source) -> nx.Graph:
    graph = nx.Graph()
    for line in filter(str.strip, source.text.split("\n")):
        node, others = line.split("->")
        graph.add_edges_from((node.strip(), other.strip()) for other in others.split(","))
    return graph


FORMAT = Format("arrows", read=read, recognise=lambda source: re.match(r".+ -> ", source.start))
