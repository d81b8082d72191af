"""Choosing K, diagnostics and uncertainty."""

import dask.array as da
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.datasets import load_wine

import simplexkit as sk
from simplexkit import simulate
from simplexkit.metrics import match_vertices


@pytest.mark.parametrize("k", range(2, 11))
@pytest.mark.parametrize("noise", [0, 0.3])
def test_counts_vertices(k, noise):
    count = sk.choose_n_vertices(
        simulate.points(n_vertices=k, n_features=20, noise=noise, seed=k).X
    )
    assert (count.n_vertices, count.weak) == (k, False)


def test_says_when_the_evidence_is_weak():
    with pytest.warns(sk.SimplexkitWarning, match="K = 3 is weak: there are too few columns"):
        assert (
            sk.VertexHunter("auto").fit(simulate.points(n_features=2, noise=0.1).X).n_vertices_ == 3
        )
    assert (
        "nothing stands"
        in sk.choose_n_vertices(np.random.default_rng(0).normal(size=(500, 9))).weakness
    )


def test_diagnostics_of_known_points():
    vertices = np.array([[0, 0, 0], [2, 0, 0], [1, np.sqrt(3), 0]])
    X = np.array([[0, 0, 0.3], [0.01, 0, -0.3], [1, 0.5, 0.3], [1, -0.4, 0.3]])
    found = sk.diagnose(X, vertices)
    assert_allclose([found.noise, found.outside_share, found.condition], [0.3, 0.25, 1])
    assert found.residual == pytest.approx(np.sqrt(0.09 + 0.16 / 4))
    assert_array_equal(found.n_near_pure, [2, 0, 0])
    assert found.warnings[0].startswith("No pure points were found for vertex 1, 2")


@pytest.mark.parametrize(
    ("third", "words"), [([1, 0.001], "flat"), ([2, 0.02], "1 and 2 are near-duplicates")]
)
def test_warns_of_a_bad_shape(third, words):
    with pytest.warns(sk.SimplexkitWarning, match=words.replace("1 and 2", r"\d and \d")):
        sk.VertexHunter().fit(simulate.points().weights @ np.array([[0, 0], [2, 0], third]))


def test_a_good_fit_warns_of_nothing():
    assert sk.VertexHunter().fit(simulate.points(noise=0.3).X).diagnostics_.warnings == ()


def test_standard_errors_track_the_scatter_between_samples():
    clouds = [simulate.points(noise=0.2, alpha=0.3, seed=seed) for seed in range(12)]
    fits = [sk.VertexHunter().fit(cloud.X).vertices_ for cloud in clouds]
    aligned = np.array([fit[match_vertices(fit, clouds[0].vertices)] for fit in fits])
    found = sk.bootstrap(sk.VertexHunter(), clouds[0].X, n_resamples=12)
    assert 0.5 < found.vertex_errors.mean() / np.linalg.norm(aligned.std(axis=0), axis=1).mean() < 2
    assert_array_equal(found.stability, 1)


def test_bootstrap_repeats_and_exposes_a_spurious_vertex():
    X = simulate.points(noise=0.3, n_features=12).X
    hunter = sk.VertexHunter(4, method="p-spa").fit(X)
    found = sk.bootstrap(hunter, X, n_resamples=10, seed=3)
    assert_array_equal(
        found.replicates,
        sk.bootstrap(hunter, da.from_array(X, 300), n_resamples=10, seed=3).replicates,
    )
    assert found.stability.min() < 0.5


def test_counts_vertices_when_columns_differ_in_noise():
    rng = np.random.default_rng(0)
    X = rng.dirichlet(np.ones(4), 2000) @ rng.normal(size=(4, 20))
    assert (
        sk.choose_n_vertices(X + rng.normal(size=X.shape) * np.geomspace(0.01, 1, 20)).n_vertices
        == 4
    )


def test_takes_the_coarse_description_and_offers_others():
    rng = np.random.default_rng(0)
    X = simulate.points(3000, n_vertices=4, n_features=30, noise=0, alpha=0.2).X
    turn = np.linalg.qr(rng.normal(size=(30, 30)))[0]
    count = sk.choose_n_vertices(
        X + rng.normal(size=X.shape) * np.geomspace(0.15, 0.001, 30) @ turn
    )
    assert (count.n_vertices, count.by_fit, count.weak) == (4, True, False)
    assert count.advice.startswith("4; also ")
    assert (np.diff(count.curve) <= 0).all()
    assert 2 <= len(count.alternatives) <= 3


@pytest.mark.parametrize(("alpha", "warned"), [(0.5, False), (10.0, True)])
def test_a_lack_of_pure_points_is_a_warning_only_if_the_faces_are_unseen(alpha, warned):
    rng = np.random.default_rng(0)
    weights = rng.dirichlet([alpha] * 4, 4000)
    X = weights[weights.max(axis=1) < 0.75] @ rng.normal(size=(4, 20))
    found = sk.VertexHunter(4).fit(X + rng.normal(scale=0.01, size=X.shape)).diagnostics_
    assert not found.n_near_pure.any()
    assert any("No pure points" in message for message in found.warnings) == warned


@pytest.mark.parametrize("extra", ["constant", "total", "rounded total"])
def test_a_redundant_column_does_not_make_every_other_a_vertex(extra):
    X = load_wine().data
    X /= X.std(axis=0)
    total = X.sum(axis=1)
    column = {"constant": 0 * total, "total": total, "rounded total": total.round(1)}[extra]
    assert sk.choose_n_vertices(np.column_stack([X, column])).n_vertices <= 5


def test_many_exact_vertices_in_few_columns_are_counted():
    X = simulate.points(n_vertices=10, n_features=10, noise=0).X
    assert sk.choose_n_vertices(X).n_vertices == 10


def test_counts_beyond_the_values_that_other_domains_seek():
    X = simulate.points(2500, n_vertices=70, n_features=100, noise=0.02, alpha=0.1).X
    assert sk.choose_n_vertices(X).n_vertices == 70


def test_few_wide_rows_of_unequal_noise_give_no_confident_count():
    rng = np.random.default_rng(0)
    X = rng.dirichlet([0.4] * 3, 24) @ rng.normal(size=(3, 2000))
    count = sk.choose_n_vertices(X + rng.lognormal(-1, 0.6, (24, 1)) * rng.normal(size=X.shape))
    assert count.n_vertices <= 5
    assert "too few rows" in count.weakness


def test_a_small_gap_above_a_flat_floor_is_clear():
    rng = np.random.default_rng(0)
    vertices = 2.7 * np.linalg.qr(rng.normal(size=(20_000, 4)))[0].T
    X = rng.dirichlet(np.ones(4), 200) @ vertices + rng.normal(scale=0.1, size=(200, 20_000))
    evidence = sk.choose_n_vertices(X)
    assert (evidence.n_vertices, evidence.weak) == (4, False)
    assert evidence.values[2] < 1.15 * evidence.values[3]
