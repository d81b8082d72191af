"""The published methods, against literal versions of their papers."""

from itertools import product

import dask.array as da
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import qr
from scipy.spatial.distance import cdist

import simplexkit as sk
from simplexkit import simulate
from simplexkit.bounds import simplex_volume
from simplexkit.metrics import vertex_error


def pivots(X, k):
    """SPA is QR with column pivoting."""
    return qr(X.T, pivoting=True, mode="economic")[2][:k]


def brute_means(X, radius, least):
    inside = cdist(X, X) <= radius
    rows = np.flatnonzero(inside.sum(axis=1) >= least)
    return inside[rows] @ X / inside[rows].sum(axis=1, keepdims=True), rows


def lifted(points, like=None):
    height = np.linalg.norm(points if like is None else like, axis=1).max()
    return np.column_stack([np.full(len(points), height), points])


def literal(X, k, project, denoise):
    mean = X.mean(axis=0)
    axes = (
        np.linalg.svd(X - mean, full_matrices=False)[2][: k - 1] if project else np.eye(X.shape[1])
    )
    points = means = (X - mean) @ axes.T
    if denoise:
        means = brute_means(points, np.linalg.norm(points, axis=1).max() / 5, 3)[0]
    return mean + means[pivots(lifted(means, points), k)] @ axes, len(X) - len(means)


@pytest.mark.parametrize("seed", range(5))
def test_spa_is_pivoted_qr(seed, small_blocks):
    X = np.random.default_rng(seed).normal(size=(700, 9)) + seed
    assert_array_equal(sk.spa(X, 7), pivots(X, 7))
    assert_array_equal(sk.spa(da.from_array(X, chunks=(33, 4)), 7), pivots(X, 7))


def test_spa_refuses_to_pick_from_nothing():
    with pytest.raises(sk.InputError, match="rank 2"):
        sk.spa(np.random.default_rng(0).normal(size=(20, 2)), 3)


@pytest.mark.parametrize(("d", "grid"), list(product((1, 2, 5, 12), (False, True))))
def test_pseudo_points_equal_brute_force(d, grid):
    X = np.random.default_rng(d).normal(size=(900, d))
    X, radius = (X.round(), 2.0) if grid else (X, 0.6 * d**0.6)  # a grid has ties and duplicates
    means, rows = sk.pseudo_points(X, radius, min_neighbors=5)
    expected, expected_rows = brute_means(X, radius, 5)
    assert_array_equal(rows, expected_rows)
    assert_allclose(means, expected, atol=1e-9, rtol=0)


@pytest.mark.parametrize("k", [2, 3, 5])
@pytest.mark.parametrize(
    ("method", "project", "denoise"),
    [("pp-spa", True, True), ("p-spa", True, False), ("d-spa", False, True), ("spa", False, False)],
)
def test_as_published(method, project, denoise, k, small_blocks):
    X = simulate.points(800, n_vertices=k, n_features=5, noise=0.3, seed=k).X
    hunter = sk.VertexHunter(k, method=method).fit(X)
    vertices, n_pruned = literal(X, k, project, denoise)
    assert_allclose(hunter.vertices_, vertices, atol=1e-9)
    assert hunter.n_pruned_ == n_pruned
    assert_array_equal(hunter.nearest_rows_, cdist(vertices, X).argmin(axis=1))


def test_section_5_figures():
    clouds = [simulate.points(seed=seed) for seed in range(20)]
    for method, expected in {"spa": 3.8, "p-spa": 3.0, "d-spa": 2.4, "pp-spa": 2.3}.items():
        errors = [
            vertex_error(sk.VertexHunter(method=method).fit(c.X).vertices_, c.vertices)
            for c in clouds
        ]
        assert np.mean(errors) == pytest.approx(expected, abs=0.3)


def test_users_tuning_is_used():
    X = simulate.points().X
    hunter = sk.VertexHunter(method="d-spa", radius=1.0, min_neighbors=8).fit(X)
    assert (hunter.radius_, hunter.n_pruned_) == (1.0, len(X) - len(brute_means(X, 1.0, 8)[1]))


def test_robust_spa_passes_over_an_outlier_that_spa_takes():
    cloud = simulate.points(noise=0.01, n_features=10)
    cloud.X[0, 5] = 4
    errors = {
        m: vertex_error(sk.VertexHunter(method=m).fit(cloud.X).vertices_, cloud.vertices)
        for m in ("spa", "robust-spa")
    }
    assert errors["robust-spa"] < 0.1 < 1 < errors["spa"]


def test_smoothed_spa_takes_medians():
    X = simulate.points(noise=0.3).X
    residual, expected = lifted(X - X.mean(axis=0)), []
    for _ in range(3):
        nearest = np.argsort(-residual @ residual[np.linalg.norm(residual, axis=1).argmax()])[:9]
        expected.append(np.median(X[nearest], axis=0))
        basis = np.linalg.qr(lifted(np.array(expected) - X.mean(axis=0), X - X.mean(axis=0)).T)[0]
        residual = residual - residual @ basis @ basis.T
    assert_allclose(
        sk.VertexHunter(method="smoothed-spa", min_neighbors=9).fit(X).vertices_, expected
    )


def test_n_findr_ends_where_no_swap_gains_volume():
    X = simulate.points(120, n_vertices=4, n_features=3, n_pure=0).X
    hunter = sk.VertexHunter(4, method="n-findr").fit(X)
    assert_array_equal(hunter.vertices_, X[hunter.nearest_rows_])
    swaps = (np.vstack([np.delete(hunter.vertices_, k, axis=0), x]) for k in range(4) for x in X)
    assert max(map(simplex_volume, swaps)) <= simplex_volume(hunter.vertices_) * (1 + 1e-9)
