import math

import numpy as np
import pytest
from scipy.spatial import ConvexHull

import simplexkit as sk
from simplexkit import bounds
from simplexkit.metrics import vertex_error

EXAMPLE = np.array([[20.0, 20, 10], [20, 30, 10], [30, 22, 10]])


def test_section_3_example():
    assert bounds.g(EXAMPLE) == pytest.approx(35790.18, abs=0.01)
    assert bounds.g_new(EXAMPLE) == pytest.approx(547.30, abs=0.01)


def test_beta_new_ignores_noise_that_stays_inside():
    weights = np.vstack([np.eye(3), np.full(3, 1 / 3)])
    X = weights @ EXAMPLE + [[0, 0, 0.01], [0, 0, 0], [0, 0, 0], [0.5, 0, 0]]
    assert bounds.beta(X, EXAMPLE, weights) == pytest.approx(0.5)
    assert bounds.beta_new(X, EXAMPLE, weights) == pytest.approx(0.01)
    assert not bounds.theorem1_bound(X[1:], EXAMPLE, weights[1:]).conditions_hold


@pytest.mark.parametrize("bound", [bounds.gillis_vavasis_bound, bounds.theorem1_bound])
def test_spa_obeys_the_bound_where_its_conditions_hold(bound):
    n_held = 0
    for seed in range(80):
        rng = np.random.default_rng(seed)
        k = rng.integers(2, 6)
        vertices = rng.normal(size=(k, 8))
        weights = np.vstack([np.eye(k), rng.dirichlet(np.full(k, 0.2), 50)])
        X = weights @ vertices + rng.normal(scale=10 ** rng.uniform(-6, -1), size=(len(weights), 8))
        found = bound(X, vertices, weights)
        n_held += found.conditions_hold
        assert not found.conditions_hold or vertex_error(X[sk.spa(X, k)], vertices) <= found.value
    assert 15 < n_held < 70


def test_volume_matches_qhull():
    vertices = np.random.default_rng(0).normal(size=(5, 4))
    assert bounds.simplex_volume(np.pad(vertices, ((0, 0), (0, 2)))) == pytest.approx(
        ConvexHull(vertices).volume
    )


def test_tunings_for_a_triangle():
    n, c2 = 10**6, 0.5 / math.sqrt(2 * math.e**2)
    second, third = (
        bounds.theorem2_tuning(EXAMPLE, n, 0.1, delta=0.25),
        bounds.theorem3_tuning(EXAMPLE, n, 0.1, c0=0.25),
    )
    assert (second.min_neighbors, second.case) == (14, 1)
    assert second.radius == pytest.approx(c2 * 0.1 * math.sqrt(2 * math.log(n) / n**0.75))
    assert third.radius == pytest.approx(second.radius * math.exp(0.125))
    assert bounds.theorem2_tuning(EXAMPLE / 1000, n, 0.1).case == 2
