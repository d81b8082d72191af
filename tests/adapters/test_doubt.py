"""How sure each row is, and which nodes belong to nothing."""

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp

from simplexkit import metrics, simulate
from simplexkit.adapters.network import communities, mixed_membership
from simplexkit.adapters.topics import fit_topics

pytestmark = pytest.mark.filterwarnings("ignore::simplexkit.SimplexkitWarning")


def coverage(result, name, truth):
    order = metrics.match_vertices(result[name].values.T, truth.T)
    errors = np.abs(result[name].values[:, order] - truth)
    return np.mean(errors < 2 * result[f"{name}_sd"].values[:, order])


def test_two_standard_deviations_usually_hold_the_truth():
    corpus, graph = simulate.corpus(length=50), simulate.graph()
    assert 0.9 < coverage(fit_topics(corpus.counts, 5), "weights", corpus.weights) < 0.995
    assert (
        0.85
        < coverage(mixed_membership(graph.adjacency, 3), "memberships", graph.memberships)
        < 0.995
    )


def test_a_short_document_is_unsure():
    counts = simulate.corpus(300, n_topics=3).counts.toarray()
    counts[0] = np.random.default_rng(0).multinomial(5, counts[0] / counts[0].sum())
    doubt = fit_topics(counts, 3)["weights_sd"].values.max(axis=1)
    assert doubt[0] > 0.15 > 2 * np.median(doubt)


def test_communities_overlap_and_leave_out_the_periphery():
    graph = nx.disjoint_union(nx.complete_graph(20), nx.complete_graph(20))
    graph.add_edges_from([("both", node) for node in range(40)] + [("leaf", 0)])
    found = communities(mixed_membership(graph, 2))
    assert sorted(found, key=lambda nodes: 20 in nodes) == [
        {*range(20), "both"},
        {*range(20, 40), "both"},
    ]


@pytest.mark.parametrize(("between", "doubted"), [(0.27, True), (0.2, False)])
def test_chance_allows_for_a_dense_graph(between, doubted):
    chances = np.kron(between + 3 * (0.27 - between) * np.eye(3), np.ones((50, 50)))
    upper = np.triu(np.random.default_rng(0).random(chances.shape) < chances, 1)
    result = mixed_membership(sp.csr_array(1.0 * (upper + upper.T)), 3)
    assert ("may be chance" in result.attrs["warnings"]) == doubted
