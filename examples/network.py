"""Who stands between the communities of Les Misérables?"""

import networkx as nx

from simplexkit.adapters.network import mixed_membership
from simplexkit.adapters.results import save_result

graph = nx.les_miserables_graph()  # with a file: graph = read_graph("edges.csv")
result = mixed_membership(graph, 4, weight=None)

memberships = result["memberships"].to_pandas()
print(memberships.loc[memberships.max(axis=1).nsmallest(5).index].round(2))
save_result(result, "miserables.gexf", graph=graph)  # for Gephi
