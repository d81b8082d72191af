import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist, pdist
from sklearn.datasets import load_wine
from sklearn.metrics import adjusted_mutual_info_score

import simplexkit as sk
from simplexkit import simulate
from simplexkit._auto.proposals import faces
from simplexkit._auto.proposals.clumps import Centres
from simplexkit.metrics import vertex_error


def error(X, vertices, method="auto", **options):
    return vertex_error(
        sk.VertexHunter(len(vertices), method=method).fit(X, **options).vertices_, vertices
    )


def mean_error(method, n_seeds=6, **design):
    clouds = (simulate.points(seed=seed, **design) for seed in range(n_seeds))
    return np.mean([error(cloud.X, cloud.vertices, method) for cloud in clouds])


@pytest.mark.parametrize("noise", [0.5, 1.0])
@pytest.mark.parametrize("n_features", [4, 50])
@pytest.mark.parametrize("alpha", [1.0, 0.3])
@pytest.mark.study
def test_at_most_half_the_error_of_pp_spa(noise, n_features, alpha):
    design = {"noise": noise, "n_features": n_features, "alpha": alpha}
    assert mean_error("auto", 12, **design) <= 0.5 * mean_error("pp-spa", 12, **design)


@pytest.mark.parametrize(
    "design",
    [
        {"alpha": 3.0, "noise": 0.5},
        {"noise": 0.2},
        {"n_features": 2},
        {"n_vertices": 5, "n_features": 10, "noise": 0.5},
        {"n_vertices": 10, "n_features": 20, "noise": 0.3},
    ],
)
@pytest.mark.study
def test_no_worse_than_pp_spa(design):
    assert mean_error("auto", **design) <= mean_error("pp-spa", **design)


@pytest.mark.parametrize(
    "design", [{}, {"n_features": 2}, {"n_vertices": 10, "n_features": 12}, {"n": 250_000}]
)
def test_exact_without_noise(design):
    assert mean_error("auto", 1, noise=0, **design) < 1e-8


@pytest.mark.study
def test_error_falls_with_n():
    assert mean_error("auto", 10, n=10_000, noise=0.5) < 0.7 * mean_error("auto", 10, noise=0.5)


def test_finds_vertices_that_no_point_is_near():
    cloud = simulate.points(5000, n_vertices=4, alpha=3.0, n_pure=0, noise=0.02)
    assert error(cloud.X, cloud.vertices) < 0.3 * error(cloud.X, cloud.vertices, "n-findr")


@pytest.mark.parametrize("d", [2, 4, 50])
@pytest.mark.parametrize("reach", [30, 1e6])
@pytest.mark.study
def test_outliers_are_reported_and_harmless(d, reach):
    cloud = simulate.points(n_features=d, noise=0.3)
    dirty = cloud.X.copy()
    dirty[:10] = np.random.default_rng(0).uniform(-reach, reach, (10, d))
    hunter = sk.VertexHunter().fit(dirty)
    assert vertex_error(hunter.vertices_, cloud.vertices) <= 1.5 * error(cloud.X, cloud.vertices)
    assert set(range(10)) <= set(hunter.outliers_)
    assert len(hunter.outliers_) <= 15


@pytest.mark.parametrize("seed", range(4))
def test_a_small_far_cluster_is_a_vertex(seed):
    rng, cloud = np.random.default_rng(seed), simulate.points(noise=0.1, seed=seed)
    far = np.array([0, 0, 0, 30.0])
    cloud.X[:5] = far + rng.normal(scale=0.1, size=(5, 4))
    cloud.X[5:15] = rng.uniform(-30, 30, (10, 4))
    assert error(cloud.X, np.vstack([cloud.vertices, far])) < 0.4


@pytest.mark.study
def test_reliability_helps_when_noise_differs_by_point():
    weighted, plain = [], []
    for seed in range(5):
        rng, cloud = np.random.default_rng(seed), simulate.points(n_features=2, noise=0, seed=seed)
        spread = 0.4 * np.exp(rng.normal(size=1000))
        X = cloud.X + spread[:, None] * rng.normal(size=cloud.X.shape)
        weighted.append(error(X, cloud.vertices, sample_weight=spread**-2))
        plain.append(error(X, cloud.vertices))
    assert np.mean(weighted) < 0.7 * np.mean(plain)


def test_one_heavy_row_does_not_make_the_others_outliers():
    cloud, weight = simulate.points(200, noise=0.1), np.r_[1e4, np.ones(199)]
    hunter = sk.VertexHunter().fit(cloud.X, sample_weight=weight)
    assert len(hunter.outliers_) < 10


def test_reports_what_it_chose():
    choices = sk.VertexHunter().fit(simulate.points(3000, noise=0.2, alpha=2.0).X).choices_
    assert choices["converged"]
    assert choices["noise"] == pytest.approx(0.2, rel=0.05)
    assert choices["concentration"] == pytest.approx(2.0, rel=0.2)


def test_denoise_beats_the_nearest_point():
    cloud = simulate.points(noise=0.7)
    hunter, truth = sk.VertexHunter().fit(cloud.X), cloud.weights @ cloud.vertices
    nearest = hunter.inverse_transform(hunter.transform(cloud.X))
    assert np.mean((hunter.denoise(cloud.X) - truth) ** 2) < 0.9 * np.mean((nearest - truth) ** 2)


def planted(design, k, seed, n=3000, d=25):
    """Points, vertices and each column's noise, where no one law of weights or noise holds."""
    rng = np.random.default_rng(seed)
    vertices, noise = rng.normal(size=(k, d)), np.full(d, 0.12)
    weights = rng.dirichlet(np.ones(k), 40 * n)
    if design == "uneven columns":
        noise = np.geomspace(0.04, 4, d)
    elif design == "no pure points":
        weights, noise = weights[weights.max(axis=1) < 0.7], noise / 3
    elif design == "lopsided":
        weights = rng.dirichlet(np.geomspace(0.3, 6, k), n)
    elif design == "a few recipes":
        weights = rng.dirichlet(np.full(k, 4), 6)[rng.integers(6, size=n)]
    if design in ("lopsided", "a few recipes"):
        weights[: 12 * k] = np.tile(np.eye(k), (12, 1))
    return weights[:n] @ vertices + noise * rng.normal(size=(n, d)), vertices, noise


@pytest.mark.parametrize(
    "design", ["uneven columns", "no pure points", "lopsided", "a few recipes"]
)
@pytest.mark.parametrize("k", [3, 5])
@pytest.mark.study
def test_holds_whatever_the_weights_and_noise(design, k):
    errors = []
    for seed in range(3):
        X, vertices, noise = planted(design, k, seed)
        found = sk.VertexHunter(k).fit(X).vertices_
        errors.append(
            vertex_error(found / noise, vertices / noise) / pdist(vertices / noise).mean()
        )
    assert np.mean(errors) < 0.06


def test_units_do_not_matter_to_the_wine_table():
    X, kinds = load_wine(return_X_y=True)
    raw, scaled = (sk.VertexHunter().fit_transform(table) for table in (X, X / X.std(axis=0)))
    assert_allclose(raw, scaled, atol=0.01)
    assert adjusted_mutual_info_score(kinds, raw.argmax(axis=1)) > 0.75


def test_a_dominant_column_of_a_narrow_table_is_named_and_standardize_mends_it():
    cloud, units = simulate.points(n_features=2, noise=0.05), np.array([1e4, 1])
    with pytest.warns(sk.SimplexkitWarning, match="Column 0 .* standardize=True"):
        sk.VertexHunter().fit(cloud.X * units)
    hunter = sk.VertexHunter(standardize=True).fit(cloud.X * units)
    assert vertex_error(hunter.vertices_ / units, cloud.vertices) < 0.15
    assert sk.metrics.membership_l1(hunter.transform(cloud.X * units), cloud.weights) < 0.08


def test_many_outliers_are_a_warning():
    X = simulate.points(n_features=20, noise=0.1).X
    X[:40] = np.random.default_rng(0).uniform(-30, 30, (40, 20))
    with pytest.warns(sk.SimplexkitWarning, match="4% of the points were set aside"):
        sk.VertexHunter().fit(X)


@pytest.mark.parametrize("seed", [0, 2])
def test_the_polish_does_not_give_up_a_rare_vertex(seed):
    rng = np.random.default_rng(seed)
    vertices, weights = 3 * np.linalg.qr(rng.normal(size=(20, 6)))[0].T, np.zeros((1_000_000, 6))
    weights[500:, :5], weights[:500, 5] = rng.dirichlet(np.ones(5), 999_500), 1
    X = np.float32(weights @ vertices) + 0.1 * rng.standard_normal((1_000_000, 20), np.float32)
    assert error(X, vertices) < 0.1


def test_a_vertex_with_one_point_in_two_thousand():
    cloud, rare = simulate.points(400_000, n_features=12, noise=0.1), np.r_[0, 0, np.ones(10)]
    cloud.X[:200] = rare + np.random.default_rng(1).normal(scale=0.1, size=(200, 12))
    assert np.linalg.norm(sk.VertexHunter(4).fit(cloud.X).vertices_ - rare, axis=1).min() < 0.15


def test_clumps_that_vary_are_read_from_their_middles():
    rng = np.random.default_rng(0)
    vertices, shapes = 4 * rng.normal(size=(3, 20)), rng.normal(size=(3, 2, 20))
    kinds = rng.integers(3, size=3000)
    X = vertices[kinds] + np.einsum(
        "ij,ijk->ik", rng.normal(scale=0.2, size=(3000, 2)), shapes[kinds]
    )
    hunter = sk.VertexHunter().fit(X + rng.normal(scale=0.02, size=X.shape))
    assert (hunter.choices_["reading"], "middle" in hunter.choices_["reason"]) == ("corners", True)
    assert vertex_error(hunter.vertices_, vertices) < 0.3
    mixed = simulate.points(noise=0.1, alpha=3.0, n_pure=0).X
    assert sk.VertexHunter().fit(mixed).choices_["reading"] == "faces"


def test_pseudo_points_match_brute_force():
    rng = np.random.default_rng(0)
    points, mass, radii = (
        rng.normal(size=(700, 3)),
        rng.uniform(1, 3, 700),
        rng.uniform(0.3, 1, 700),
    )
    inside = cdist(points, points) <= radii[:, None]
    means, counts = faces.pseudo_points(points, mass, radii)
    same = counts == inside.sum(axis=1)  # single precision may move a point across a ball's edge
    assert same.mean() > 0.99
    assert_allclose(
        means[same], ((inside * mass) @ points / (inside @ mass)[:, None])[same], atol=1e-5
    )


@pytest.mark.parametrize("by_point", [False, True])
@pytest.mark.parametrize(
    "design", [{"noise": 0.5}, {"noise": 0.1, "n_features": 30, "n_vertices": 5}]
)
@pytest.mark.study
def test_heavy_tails_cost_little(by_point, design):
    errors = []
    for seed in range(5):
        rng, cloud = np.random.default_rng([seed, 1]), simulate.points(seed=seed, **design)
        clean = cloud.weights @ cloud.vertices
        spread = np.sqrt(rng.chisquare(3, (len(clean), 1) if by_point else clean.shape))
        errors.append(error(clean + (cloud.X - clean) / spread, cloud.vertices))
    assert np.mean(errors) < 2 * mean_error("auto", 5, **design)


def test_names_the_winner_and_says_whether_a_simplex_shows():
    clear = sk.VertexHunter().fit(simulate.points(noise=0.1, n_features=10).X)
    assert clear.choices_["shows_simplex"]
    assert clear.choices_["lead"] >= 0
    assert clear.choices_["disagreement"] < 0.03
    blob = np.random.default_rng(0).normal(size=(600, 10)) * np.r_[9, 6, np.ones(8)]
    with pytest.warns(sk.SimplexkitWarning, match="hardly show a simplex.*known weights"):
        assert not sk.VertexHunter().fit(blob).choices_["shows_simplex"]


@pytest.mark.parametrize(("k", "noise", "limit"), [(8, 0, 1e-8), (4, 0.004, 0.15)])
def test_lone_pure_points_are_vertices_and_no_outliers(k, noise, limit):
    rng = np.random.default_rng(k)
    vertices = rng.normal(size=(k, 25))
    X = np.vstack([vertices, rng.dirichlet([12] * k, 800) @ vertices])
    hunter = sk.VertexHunter(k).fit(X + rng.normal(scale=noise, size=X.shape))
    assert vertex_error(hunter.vertices_, vertices) < limit
    assert not set(hunter.outliers_) & set(range(k))


@pytest.mark.parametrize("extra", ["copy", "total", "rounded total"])
def test_a_redundant_column_does_not_hide_the_noise(extra):
    cloud = simulate.points(1500, n_features=2, noise=0.25)
    widen = np.c_[np.eye(2), [1, extra != "copy"]]
    X = (cloud.X @ widen).round(3 if extra == "rounded total" else 15)
    hunter = sk.VertexHunter().fit(X)
    assert hunter.diagnostics_.noise > 0.15
    assert vertex_error(hunter.vertices_[:, :2], cloud.vertices) < 0.4


def test_a_table_of_zeros_and_ones_has_finite_vertices():
    for seed in range(5):
        X = np.random.default_rng(seed).random((200, 3)) < [0.3, 0.4, 0.5]
        with pytest.warns(sk.SimplexkitWarning, match="coarse grid"):
            assert np.isfinite(sk.VertexHunter(4).fit(X).vertices_).all()


def test_vertices_are_not_negative_where_the_data_is_not():
    rng = np.random.default_rng(0)
    X = rng.dirichlet([0.5] * 7, 500) @ (rng.random((7, 9)) * (rng.random((7, 9)) < 0.5))
    assert sk.VertexHunter(4).fit(X).vertices_.min() >= 0


@pytest.mark.parametrize(
    ("fault", "words"), [("wild", "Column 7 is nearly all"), ("spike", "spike")]
)
def test_a_wild_column_or_spikes_are_named_and_take_no_vertex(fault, words):
    rng = np.random.default_rng(0)
    vertices = rng.random((3, 30))
    X = rng.dirichlet([0.5] * 3, 400) @ vertices + rng.normal(scale=0.005, size=(400, 30))
    if fault == "wild":
        X[:, 7] += rng.normal(scale=3, size=400)
    else:
        X[np.arange(60), rng.integers(30, size=60)] += rng.uniform(5, 20, 60)
    with pytest.warns(sk.SimplexkitWarning, match=words):
        found = sk.VertexHunter().fit(X).vertices_
    assert vertex_error(np.delete(found, 7, axis=1), np.delete(vertices, 7, axis=1)) < 0.06


@pytest.mark.parametrize("seed", range(5))
def test_rounding_does_not_choose_among_directions(seed):
    rng = np.random.default_rng(seed)
    centres, totals = 1 + rng.random((60, 12)), 1 + rng.random(60)
    found = [
        Centres.of_groups(centres * unit, totals, cone=True).search(7) for unit in (1, 1.1, 1.3, 3)
    ]
    assert np.ptp(found, axis=0).max() < 1e-12
