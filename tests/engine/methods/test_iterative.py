"""VCA, minimum volume, archetypes and the sketched search, each against an independent answer."""

from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize, nnls
from scipy.spatial import ConvexHull
from scipy.spatial.distance import pdist

import simplexkit as sk
from simplexkit import simulate
from simplexkit._methods.svs import search
from simplexkit.metrics import spectral_angle, vertex_error


def fitted(X, k, method, **options):
    return sk.VertexHunter(k, method=method, **options).fit(X).vertices_


@pytest.mark.parametrize("seed", range(3))
def test_vca_finds_pure_pixels_whatever_their_brightness(seed):
    scene = simulate.cube((20, 20), noise=0, shading=0.3, seed=seed)
    X = scene.cube.reshape(400, -1)
    assert spectral_angle(fitted(X, 4, "vca", seed=seed), scene.endmembers) < 1e-4
    cloud = simulate.points(noise=0, seed=seed)
    assert vertex_error(fitted(cloud.X - 3, 3, "vca"), cloud.vertices - 3) < 1e-9


def test_vca_follows_its_seed():
    X = simulate.points(noise=0.5, n_features=20).X
    assert_array_equal(fitted(X, 3, "vca", seed=1), fitted(X, 3, "vca", seed=1))
    assert any(not np.allclose(fitted(X, 3, "vca", seed=s), fitted(X, 3, "vca")) for s in (1, 2, 3))


@pytest.mark.parametrize("k", [3, 4, 6])
def test_min_volume_needs_no_pure_points(k):
    rng = np.random.default_rng(k)
    vertices, weights = rng.normal(size=(k, 20)), rng.dirichlet(np.ones(k), 3000)
    X = weights[weights.max(axis=1) < 0.75] @ vertices
    found = fitted(X + rng.normal(scale=0.03, size=X.shape), k, "min-volume")
    assert vertex_error(found, vertices) < 0.06 * pdist(vertices).mean()


def test_min_volume_agrees_with_a_general_solver():
    cloud = simulate.points(400, n_features=2, noise=0, n_pure=0)
    hull = np.c_[cloud.X, np.ones(400)][ConvexHull(cloud.X).vertices]

    def lifted(flat):
        return np.c_[flat.reshape(3, 2), np.ones(3)]

    holds = {"type": "ineq", "fun": lambda flat: (hull @ np.linalg.inv(lifted(flat))).ravel()}
    best = minimize(
        lambda flat: abs(np.linalg.det(lifted(flat))), cloud.vertices.ravel(), constraints=holds
    )
    assert vertex_error(fitted(cloud.X, 3, "min-volume"), best.x.reshape(3, 2)) < 0.15


def test_archetypes_fit_as_well_as_plain_alternation():
    X = simulate.points(150, noise=0.3).X

    def on_simplex(corners, target):
        return nnls(np.vstack([corners.T, np.full(len(corners), 1e3)]), np.r_[target, 1e3])[0]

    def misfit(corners):
        return np.sum((sk.barycentric(X, corners) @ corners - X) ** 2)

    plain = fitted(X, 3, "spa")
    for _ in range(60):
        weights = sk.barycentric(X, plain)
        for k, own in enumerate(weights.T):
            plain[k] = on_simplex(X, plain[k] + own @ (X - weights @ plain) / (own @ own)) @ X
    found = fitted(X, 3, "archetypes")
    assert misfit(found) <= 1.01 * misfit(plain)
    assert_allclose([on_simplex(X, corner) @ X for corner in found], found, atol=1e-3)


def test_svs_is_the_exhaustive_search_and_finds_clumps():
    centres = np.random.default_rng(0).normal(size=(9, 2))

    def farthest(chosen):
        return np.linalg.norm(sk.barycentric(centres, chosen) @ chosen - centres, axis=1).max()

    assert search(centres, 3)[0] == pytest.approx(
        min(farthest(np.array(c)) for c in combinations(centres, 3))
    )
    cloud = simulate.points(n_pure=250, noise=0.2)
    assert vertex_error(fitted(cloud.X, 3, "svs"), cloud.vertices) < 0.25
