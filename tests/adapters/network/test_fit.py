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
    assert_allclose(
        mixed_membership(wide * 7.5, 3)["memberships"], expected["memberships"], atol=1e-3
    )
    assert_array_equal(expected["degree"], wide.sum(axis=1))


def test_directed_and_disconnected_with_names():
    graph = nx.DiGraph(
        [((u, "a"), (v, "a")) for u, v in nx.karate_club_graph().edges] + [("p", "q")]
    )
    with pytest.warns(sk.SimplexkitWarning) as caught:
        result = mixed_membership(graph, 2)
    assert ["symmetrised" in str(w.message) for w in caught] == [True, False]
    assert "34 of 36" in str(caught[1].message)
    assert list(result["node"].values) == list(graph)
    assert_array_equal(result["memberships"].isnull().all("community"), [False] * 34 + [True] * 2)
    with pytest.warns(sk.SimplexkitWarning, match="MINORITY"):
        mixed_membership(nx.disjoint_union_all([nx.barbell_graph(4, 0)] * 3), 2)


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

    monkeypatch.setattr("simplexkit.adapters._shared.eigen.eigsh", fail)
    assert_allclose(score_embedding(GRAPH.adjacency, 3), expected, atol=1e-8)
    with pytest.raises(sk.InputError, match="did not converge"):
        score_embedding(nx.path_graph(4000), 2)


def test_threaded_products_change_nothing(monkeypatch):
    expected = mixed_membership(GRAPH.adjacency, 3)
    monkeypatch.setattr("simplexkit.adapters._shared.eigen._ENTRIES_PER_TASK", 1000)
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
