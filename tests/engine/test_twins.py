"""Each kernel's numpy twin gives the kernel's own answer."""

import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import simplexkit as sk
from simplexkit import simulate
from simplexkit._auto.score import weight_distributions as laws
from simplexkit._kernels import least_squares_twin  # noqa: F401  (names the twins)
from simplexkit._kernels.density import ALPHAS, cumulant_table
from simplexkit._kernels.least_squares import solve_groups, solve_rows
from simplexkit.adapters.hyperspectral.fit.neighbours import _group_sums
from simplexkit.adapters.hyperspectral.fit.scene import _classify
from simplexkit.adapters.hyperspectral.inputs.decode import HUGE, SATURATED, USUAL_FILLS
from simplexkit.extend import through_numpy


@pytest.mark.parametrize("k", [2, 3, 7, 20])
@pytest.mark.parametrize("sum_to_one", [True, False])
def test_weights(k, sum_to_one):
    rng = np.random.default_rng(k)
    X, vertices = rng.normal(size=(300, 25)), rng.normal(size=(k, 25))
    arguments = (
        vertices @ vertices.T,
        X @ vertices.T,
        rng.normal(size=(300, k)).clip(max=0),
        sum_to_one,
    )
    (found, n_unsettled), (expected, _) = (
        solve_rows.twin(*arguments),
        solve_rows.compiled(*arguments),
    )
    assert n_unsettled == 0
    assert_allclose(found, expected, atol=1e-9)


@pytest.mark.parametrize("sum_to_one", [True, False])
def test_weights_in_groups_with_points_on_the_faces(sum_to_one):
    rng = np.random.default_rng(0)
    vertices = 5 + rng.normal(size=(6, 4, 9))
    on_faces = rng.dirichlet(np.ones(4), 40) * (rng.random((40, 4)) < 0.5)
    X = np.concatenate([vertices, on_faces @ vertices, 5 + rng.normal(size=(6, 30, 9))], axis=1)
    across = vertices.transpose(0, 2, 1)
    arguments = vertices @ across, X @ across, sum_to_one
    found = solve_groups.twin(*arguments)
    assert_allclose(found, solve_groups.compiled(*arguments), atol=1e-9)
    assert_allclose(found[:, :4], [np.eye(4)] * 6, atol=1e-9)


def test_the_twin_leaves_repeated_vertices_to_the_kernel():
    vertices = np.array([[1.0, 0], [0, 1], [0, 1]])
    assert solve_rows.twin(vertices @ vertices.T, np.ones((1, 3)), np.zeros((1, 3)), False) is None


@pytest.mark.parametrize("k", [2, 5])
@pytest.mark.parametrize("noise", [0.003, 0.2])
def test_densities_and_their_gradient(k, noise):
    rng = np.random.default_rng(0)
    weights = rng.dirichlet([0.3] * k, 200) + noise * rng.normal(size=(200, k))
    root, chosen = rng.normal(size=(k, k)), rng.integers(5, 25, (4, k))
    chosen[0] = np.flatnonzero(ALPHAS == 1)
    terms = np.column_stack([[0, 0.3, 0, 1], rng.random((4, 2)), 1 + rng.random(4)])
    arguments = (weights, noise**2 * root @ root.T, 1 + rng.random(200), chosen, terms)
    arguments += (ALPHAS, cumulant_table(), rng.normal(size=200), rng.random(200))
    kernel = laws.log_densities
    for given in (arguments, (*arguments[:-1], np.empty(0))):
        for found, expected in zip(kernel.twin(*given), kernel(*given), strict=True):
            assert_allclose(found, expected, rtol=1e-6, atol=1e-8)


def test_kinds_of_pixel():
    values = np.array([0, 1, 2, np.nan, np.inf, HUGE, SATURATED, -3, *USUAL_FILLS])
    pixels = np.random.default_rng(0).choice(values, (5000, 2))
    arguments = pixels, np.array(USUAL_FILLS, float), HUGE, SATURATED
    assert_array_equal(_classify.twin(*arguments), _classify(*arguments))


def test_sums_over_groups_of_bands():
    pixels = np.random.default_rng(0).random((50, 11), np.float32)
    arguments = pixels, np.array([3, 7, 7, 49]), np.array([0, 1, 5, 11])
    assert_allclose(_group_sums.twin(*arguments), _group_sums(*arguments), rtol=1e-12)


@pytest.mark.parametrize("method", ["auto", "pp-spa"])
def test_whole_fits(method):
    X = simulate.points(600, n_features=10).X
    expected = sk.VertexHunter(3, method=method).fit(X).vertices_
    with through_numpy():
        assert_allclose(sk.VertexHunter(3, method=method).fit(X).vertices_, expected, atol=1e-5)


def test_a_small_cube_is_unmixed_without_numba(tmp_path):
    np.save(tmp_path / "cube.npy", simulate.cube((30, 30)).cube)
    code = (
        "import atexit, sys; from simplexkit.adapters.cli import main;"
        "atexit.register(lambda: print({'numba', 'distributed'} & set(sys.modules))); main()"
    )
    line = [sys.executable, "-c", code, "unmix", "cube.npy", "-q"]
    assert subprocess.check_output(line, cwd=tmp_path, text=True).strip() == "set()"
