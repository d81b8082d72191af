"""How sure each row is, and which nodes belong where."""

import networkx as nx
import numpy as np
import pandas as pd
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


def test_communities_overlap_and_hold_the_periphery():
    graph = nx.disjoint_union(nx.complete_graph(20), nx.complete_graph(20))
    graph.add_edges_from([("both", node) for node in range(40)] + [("leaf", 0)])
    found = communities(mixed_membership(graph, 2))
    assert sorted(found, key=lambda nodes: 20 in nodes) == [
        {*range(20), "both", "leaf"},
        {*range(20, 40), "both"},
    ]


def test_a_hub_is_not_put_where_its_membership_is_slight():
    result = mixed_membership(nx.les_miserables_graph(), 7)
    for k, nodes in enumerate(communities(result)):
        shares = result["memberships"].sel(node=list(nodes))
        assert (shares[:, k] >= 0.25 * shares.max("community")).all()
    assert set().union(*communities(result)) == set(result["node"].values)


def test_bridge_scores_reach_the_summary_and_the_exports(command, tmp_path):
    graph = nx.disjoint_union(nx.complete_graph(12), nx.complete_graph(12))
    graph.add_edges_from([("both", node) for node in range(6, 18)])
    nx.write_edgelist(graph, tmp_path / "edges.txt", data=False)
    outputs = ("-o", tmp_path / "g.gexf", "-o", tmp_path / "b.csv", "--table", "bridge_score")
    code, out, _ = command("network -k 2", tmp_path / "edges.txt", *outputs)
    scores = pd.read_csv(tmp_path / "b.csv", index_col="node")["bridge_score"]
    assert (code, "bridge scores are those of both" in out) == (0, True)
    assert scores["both"] == pytest.approx(0.5 * (1 - 12**-0.5), abs=0.01)
    assert scores.drop("both").max() < 0.1
    assert nx.read_gexf(tmp_path / "g.gexf").nodes["both"]["bridge_score"] == pytest.approx(
        scores["both"]
    )


def test_strength_tells_an_outsider_from_a_node_in_two_communities():
    graph = nx.disjoint_union(nx.complete_graph(20), nx.complete_graph(20))
    graph.add_edges_from([("both", node) for node in range(40)] + [("neither", 0), ("neither", 20)])
    result = mixed_membership(graph, 2)
    assert (
        result["strength"].sel(node="both") > 1.2 * result["strength"].sel(node="neither")
    ).all()
    totals = (result["theta"] * result["memberships"]).sum("node")
    assert result["strength"].sum("node").values == pytest.approx(totals.values, rel=1e-5)


@pytest.mark.parametrize(("between", "doubted"), [(0.27, True), (0.2, False)])
def test_chance_allows_for_a_dense_graph(between, doubted):
    chances = np.kron(between + 3 * (0.27 - between) * np.eye(3), np.ones((50, 50)))
    upper = np.triu(np.random.default_rng(0).random(chances.shape) < chances, 1)
    result = mixed_membership(sp.csr_array(1.0 * (upper + upper.T)), 3)
    assert ("may be chance" in result.attrs["warnings"]) == doubted
