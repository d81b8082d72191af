"""The README's report: the characters of Les Misérables, as a page to explore."""

import networkx as nx

from simplexkit.adapters.network import mixed_membership
from simplexkit.adapters.report import write_report

graph = nx.les_miserables_graph()
write_report(mixed_membership(graph), "novel.html", data=graph, title="Les Misérables")
