"""Answers that depend neither on the order of a file nor on one random start."""

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal

from simplexkit import simulate
from simplexkit.adapters._shared.counts.canonical import node_order, reordered, table_order
from simplexkit.adapters._shared.counts.consensus import Consensus
from simplexkit.adapters._shared.counts.factors import blocks
from simplexkit.adapters.network import mixed_membership
from simplexkit.adapters.topics import fit_topics

pytestmark = pytest.mark.filterwarnings("ignore::simplexkit.SimplexkitWarning")
GRAPHS = {
    "sparse": nx.gnm_random_graph(300, 330, seed=0),
    "tree": nx.barabasi_albert_graph(300, 1, seed=0),
    "cliques": nx.ring_of_cliques(6, 5),
    "lattice": nx.grid_2d_graph(9, 9),
    "weighted": nx.les_miserables_graph(),
}
COUNTS = simulate.corpus(400, n_terms=150, n_topics=4, length=8).counts


@pytest.mark.parametrize("name", GRAPHS)
def test_every_order_of_the_nodes_gives_one_matrix(name):
    adjacency, found = nx.to_scipy_sparse_array(GRAPHS[name], dtype=float), []
    for seed in range(4):
        order = np.random.default_rng(seed).permutation(adjacency.shape[0])
        given = adjacency[order][:, order]
        order = node_order(given)
        found.append(reordered(given, order, order).toarray())
        assert_array_equal(found[-1], given.toarray()[np.ix_(order, order)])
        assert_array_equal(found[-1], found[0])


def test_every_order_of_rows_and_columns_gives_the_same_topics():
    rng = np.random.default_rng(0)
    rows, columns = map(rng.permutation, COUNTS.shape)
    other = sp.csr_array(COUNTS[rows][:, columns])
    assert_array_equal(*(reordered(c, *table_order(c)).toarray() for c in (COUNTS, other)))
    first, second = fit_topics(COUNTS, 7), fit_topics(other, 7)
    assert_allclose(second["weights"], first["weights"][rows], atol=1e-3)
    assert_allclose(second["topics"], first["topics"][:, columns], atol=1e-6)


@pytest.mark.parametrize("name", ["sparse", "cliques"])
@pytest.mark.parametrize("directed", [False, True])
def test_the_lines_of_an_edge_list_may_come_in_any_order(name, directed):
    edges = [(f"n{a}", f"n{b}") for a, b in GRAPHS[name].edges]
    first, second = (
        mixed_membership(lines, 4, directed=directed) for lines in (edges, edges[::-1])
    )
    assert_allclose(second["memberships"].sel(node=first["node"]), first["memberships"], atol=1e-9)


def test_a_sample_holds_the_same_documents_in_any_order(monkeypatch):
    monkeypatch.setattr(blocks, "_SAMPLE_ROWS", 100)
    rows = np.random.default_rng(0).permutation(400)
    first, second = (blocks.survey(blocks.as_counts(c)) for c in (COUNTS, COUNTS[rows]))
    assert 70 < len(first.rows) < 130
    assert_array_equal(np.sort(rows[second.rows]), first.rows)
    copies = blocks.survey(blocks.as_counts(sp.vstack([COUNTS[:4]] * 100)))
    assert np.bincount(copies.rows % 4).min() > 10


def test_a_consensus_matches_groups_and_mixes_a_row_that_goes_either_way():
    groupings = [[0, 0, 0, 1, 1, 2, 2], [2, 2, 2, 0, 0, 1, 1], [1, 1, 2, 2, 2, 0, 0]]
    found = Consensus.of(list(np.array(groupings)), np.array([2.0, 1, 1]), 3)
    expected = np.eye(3)[groupings[0]]
    expected[2] = 0.75, 0.25, 0
    assert_allclose(found.shares, expected)
    assert_allclose(found.steadiness, [2.8 / 3, 2.8 / 3, 1])


def test_the_warning_names_the_communities_that_are_drawn_by_chance():
    graph = nx.disjoint_union(nx.complete_graph(25), nx.random_regular_graph(8, 300, seed=0))
    graph.add_edge(0, 25)
    result = mixed_membership(graph, 4)
    clique = int(result["memberships"].sel(node=1).argmax("community"))
    assert result["steadiness"][clique] > 0.95
    assert result["steadiness"].drop_sel(community=clique).max() < 0.8
    others = ", ".join(map(str, np.flatnonzero(result["steadiness"] < 0.6)))
    assert f"disagree about community {others} (" in result.attrs["warnings"]
    assert mixed_membership(nx.ring_of_cliques(4, 10), 4)["steadiness"].min() == pytest.approx(1)
