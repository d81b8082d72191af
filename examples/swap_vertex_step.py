"""The vertex step is a plug-in both ways: ours in your script, or yours in our pipeline."""

import numpy as np
from sklearn.cluster import KMeans

import simplexkit as sk
from simplexkit import metrics, simulate
from simplexkit.adapters.network import mixed_membership

graph = simulate.graph(n_communities=3)

# An existing Mixed-SCORE script...
values, vectors = (part[..., :-4:-1] for part in np.linalg.eigh(graph.adjacency.toarray()))
ratios = vectors[:, 1:] / vectors[:, :1]
# ...in which these two lines replace the vertex hunting:
hunter = sk.VertexHunter(3).fit(ratios, sample_weight=graph.adjacency.sum(axis=1))
weights = hunter.transform(ratios)
weights *= np.sqrt(values[0] + hunter.vertices_**2 @ values[1:])
weights /= weights.sum(axis=1, keepdims=True)
print(f"Our step in your script: L1 error {metrics.membership_l1(weights, graph.memberships):.3f}")


class ClusterCentres:
    """Anything with fit and vertices_ will do."""

    def fit(self, X):
        self.vertices_ = KMeans(3, random_state=0).fit(X).cluster_centers_


found = mixed_membership(graph.adjacency, 3, method=ClusterCentres())["memberships"]
print(f"Your step in our pipeline: L1 error {metrics.membership_l1(found, graph.memberships):.3f}")
