import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.linalg import ArpackNoConvergence

import simplexkit as sk
from simplexkit import metrics, simulate
from simplexkit.adapters.network import choose_n_communities, mixed_membership, score_embedding

GRAPH = simulate.graph(300)


def l1(graph, method):
    found = mixed_membership(graph.adjacency, len(graph.connectivity), method=method)[
        "memberships"
    ].values
    fitted = ~np.isnan(found[:, 0])
    return metrics.membership_l1(found[fitted], graph.memberships[fitted])


@pytest.mark.parametrize("between", [0.2, 3.0])
def test_mixed_score_is_exact_on_the_expected_matrix(between):
    theta, truth = np.random.default_rng(0).uniform(0.2, 1, 300), GRAPH.memberships
    connectivity = np.where(np.eye(3, dtype=bool), 1, between)
    result = mixed_membership(
        np.outer(theta, theta) * (truth @ connectivity @ truth.T), 3, method="spa"
    )
    assert metrics.membership_l1(result["memberships"], truth) < 1e-8
    assert_allclose(result["theta"], theta)
    assert_allclose(result["connectivity"], connectivity)


@pytest.mark.parametrize(
    ("design", "ratio"),
    [
        ({}, 0.6),
        ({"n_communities": 5}, 0.6),
        ({"between": 6.0, "mean_degree": 80}, 0.7),
        ({"pure_share": 0.01}, 1.0),
    ],
)
@pytest.mark.study
def test_auto_beats_plain_spa(design, ratio):
    graphs = [simulate.graph(seed=seed, **design) for seed in range(3)]
    assert sum(l1(g, "auto") for g in graphs) <= ratio * sum(l1(g, "spa") for g in graphs)


def test_more_than_forty_communities():
    graph = simulate.graph(1700, n_communities=42, between=0.005, pure_share=0.9, alpha=0.05)
    found = mixed_membership(graph.adjacency, 42)["memberships"].fillna(0)
    assert metrics.label_errors(found, graph.memberships.argmax(axis=1)) < 0.08 * 1700


def test_every_form_gives_the_same_answer():
    expected = mixed_membership(GRAPH.adjacency, 3)
    wide = GRAPH.adjacency.copy()
    wide.indices, wide.indptr = wide.indices.astype(np.int64), wide.indptr.astype(np.int64)
    for form in (
        wide,
        sp.coo_matrix(wide),
        wide.toarray().astype(bool),
        nx.from_scipy_sparse_array(wide),
    ):
        xr.testing.assert_equal(mixed_membership(form, 3), expected)
    heavier = mixed_membership(wide * 7.5, 3)
    assert_array_equal(heavier["memberships"], expected["memberships"])
    assert_allclose(heavier["theta"], expected["theta"] * np.sqrt(7.5))
    assert_array_equal(expected["degree"], wide.sum(axis=1))


def test_directed_and_disconnected_with_names():
    graph = nx.DiGraph(
        [((u, "a"), (v, "a")) for u, v in nx.karate_club_graph().edges] + [("p", "q")]
    )
    with pytest.warns(sk.SimplexkitWarning) as caught:
        result = mixed_membership(graph, 2)
    assert ["directed=True" in str(w.message) for w in caught] == [True, False]
    assert "34 of 36" in str(caught[1].message)
    assert list(result["node"].values) == list(graph)
    assert_array_equal(result["memberships"].isnull().all("community"), [False] * 34 + [True] * 2)
    with pytest.warns(sk.SimplexkitWarning, match="MINORITY"):
        mixed_membership(nx.disjoint_union_all([nx.barbell_graph(4, 0)] * 5), 2)


@pytest.mark.parametrize(
    "graph",
    [
        nx.barbell_graph(3, 0),
        nx.path_graph(2),
        nx.path_graph(5),
        nx.star_graph(5),
        nx.cycle_graph(8),
    ],
)
@pytest.mark.parametrize("method", ["auto", "spa"])
def test_tiny_graphs(graph, method):
    assert_allclose(
        mixed_membership(graph, 2, method=method)["memberships"].sum("community", skipna=False), 1
    )


def test_falls_back_when_arpack_fails(monkeypatch):
    expected = score_embedding(GRAPH.adjacency, 3)

    def fail(*arguments, **options):
        raise ArpackNoConvergence("no", [], [])

    monkeypatch.setattr("simplexkit.adapters._shared.counts.eigen.eigsh", fail)
    assert_allclose(score_embedding(GRAPH.adjacency, 3), expected, atol=1e-8)
    with pytest.raises(sk.InputError, match="did not converge"):
        score_embedding(nx.path_graph(4000), 2)


def test_threaded_products_change_nothing(monkeypatch):
    expected = mixed_membership(GRAPH.adjacency, 3)
    monkeypatch.setattr("simplexkit.adapters._shared.counts.eigen._ENTRIES_PER_TASK", 1000)
    xr.testing.assert_identical(mixed_membership(GRAPH.adjacency, 3), expected)


@pytest.mark.parametrize("k", range(2, 11))
def test_counts_communities(k):
    graph = simulate.graph(200 * k, n_communities=k, between=0.03, pure_share=0.8, seed=k)
    assert choose_n_communities(graph.adjacency).n_vertices == k


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        (np.zeros((5, 5)), "no edges"),
        (np.ones((4, 5)), "square"),
        (-np.ones((5, 5)), "negative"),
        (np.full((5, 5), np.nan), "NaN"),
        (nx.path_graph(2), "too few for 3"),
        (nx.star_graph(6), "rank 2"),
        ("edges.csv", "read_graph"),
    ],
)
def test_errors(graph, message):
    with pytest.raises(sk.InputError, match=message):
        mixed_membership(graph, 3)


@pytest.mark.parametrize(
    ("name", "method", "most"),
    [
        ("polblogs", "auto", 63),
        ("polbooks", "auto", 18),
        ("football", "auto", 10),
        ("polblogs", "pp-spa", 65),
    ],
)
def test_real_labels(real, name, method, most):
    graph, labels = real.labelled_graph(name)
    found = mixed_membership(graph, len(set(labels)), method=method)["memberships"].values
    fitted = ~np.isnan(found[:, 0])
    assert metrics.label_errors(found[fitted], labels[fitted]) <= most


def test_real_circles(real):
    networks = map(real.ego_network, real.EGO_NETWORKS)
    assert (
        np.mean(
            [
                metrics.membership_auc(mixed_membership(g, c.shape[1])["memberships"], c)
                for g, c in networks
            ]
        )
        >= 0.83
    )


def misplaced(memberships, labels):
    return metrics.label_errors(np.nan_to_num(memberships), labels) / len(labels)


def blocks(rows, columns, chances, seed=0):
    return np.random.default_rng(seed).random((len(rows), len(columns))) < chances[rows][:, columns]


def test_separate_parts_are_all_fitted():
    chances = [[0.25, 0.02], [0.02, 0.25]]
    parts = [nx.stochastic_block_model([n, n], chances, seed=n) for n in (80, 50)]
    graph = nx.disjoint_union_all([*parts, nx.path_graph(2), nx.empty_graph(1)])
    with pytest.warns(sk.SimplexkitWarning, match="260 of 263"):
        found = mixed_membership(graph, 4)["memberships"].values
    assert misplaced(found[:260], np.repeat(range(4), [80, 80, 50, 50])) <= 0.02
    assert np.isnan(found[260:]).all()


@pytest.mark.parametrize("method", ["auto", "spa"])
@pytest.mark.parametrize("k", [2, 3])
def test_two_mode_communities_span_both_sides(method, k):
    rows, columns = np.arange(150) % k, np.arange(90) % k
    table = sp.csr_array(blocks(rows, columns, 0.02 + 0.3 * np.eye(k)))
    told = mixed_membership(table, k, bipartite=True, method=method)
    found = mixed_membership(sp.block_array([[None, table], [table.T, None]]), k, method=method)
    for result in (told, found):
        assert misplaced(result["memberships"].values, np.r_[rows, columns]) <= 0.05
        assert_array_equal(result["side"], np.arange(240) >= 150)
    with pytest.raises(sk.InputError, match="bipartite=True"):
        mixed_membership(table, k)


@pytest.mark.parametrize("method", ["auto", "spa"])
def test_sending_and_receiving_are_told_apart(method):
    sends, receives = np.arange(300) % 3, np.arange(300) // 100
    result = mixed_membership(
        blocks(sends, receives, 0.01 + 0.25 * np.eye(3)), 3, directed=True, method=method
    )
    assert misplaced(result["memberships"].values, sends) <= 0.05
    assert misplaced(result["receiving_memberships"].values, receives) <= 0.05


def test_a_few_heavy_edges_do_not_decide():
    labels, rng = np.arange(240) % 3, np.random.default_rng(1)
    upper = np.triu(blocks(labels, labels, 0.02 + 0.25 * np.eye(3)), 1) * rng.lognormal(
        0, 3, (240, 240)
    )
    result = mixed_membership(upper + upper.T, 3)
    assert misplaced(result["memberships"].values, labels) <= 0.05
    assert result.attrs["weight_power"] < 1


def test_modularity_and_roles():
    graph = nx.barbell_graph(8, 0)
    graph.add_edges_from((16, other) for other in (0, 1, 2, 13, 14, 15))
    result = mixed_membership(graph, 2)
    main = result["memberships"].argmax("community").values
    groups = [np.flatnonzero(main == k) for k in range(2)]
    assert result.attrs["modularity"] == pytest.approx(nx.community.modularity(graph, groups))
    assert (result["bridge_nodes"][0], sorted(result["n_members"].values)) == (16, [8, 9])
    assert_array_equal(main[result["core_nodes"].values], [[0] * 5, [1] * 5])


def test_a_random_graph_is_called_that():
    assert (
        "may be chance" in mixed_membership(nx.gnm_random_graph(800, 8000, 0), 3).attrs["warnings"]
    )
    assert mixed_membership(GRAPH.adjacency, 3).attrs["warnings"] == ""


@pytest.mark.parametrize("between", [0.05, 8.0])
def test_the_way_of_very_large_graphs(monkeypatch, between):
    graph = simulate.graph(2000, between=between, mean_degree=60, pure_share=0.8)
    expected = l1(graph, "auto")
    monkeypatch.setattr("simplexkit.adapters._shared.counts.eigen.LARGE_ENTRIES", 1000)
    assert l1(graph, "auto") < 1.25 * expected


def test_kernels_agree_whether_compiled_or_not(monkeypatch):
    expected = mixed_membership(nx.karate_club_graph(), 2)
    monkeypatch.setattr("simplexkit.adapters.network.api._INTERPRETED_ENTRIES", 0)
    xr.testing.assert_allclose(mixed_membership(nx.karate_club_graph(), 2), expected)
