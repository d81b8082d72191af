import dask.array as da
import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose
from scipy.optimize import minimize, nnls

import simplexkit as sk


def problem(seed):
    """Any shape, with dependent or repeated vertices now and then."""
    rng = np.random.default_rng(seed)
    k, d = rng.integers(2, 14), rng.integers(1, 16)
    vertices = rng.normal(size=(k, d)) * 10.0 ** rng.uniform(-2, 0, d)
    if seed % 5 == 0:
        vertices[-1] = vertices[0]
    X = rng.dirichlet(np.full(k, 0.3), 60) @ vertices + rng.normal(size=(60, d)) * rng.choice(
        [0, 0.01, 3]
    )
    return np.vstack([X, vertices]), vertices


@pytest.mark.parametrize("seed", range(60))
def test_optimality_conditions(seed):
    X, vertices = problem(seed)
    weights = sk.barycentric(X, vertices)
    gradient = (weights @ vertices - X) @ vertices.T
    slack = gradient - gradient.min(axis=1, keepdims=True)
    assert weights.min() >= 0
    assert_allclose(weights.sum(axis=1), 1, atol=1e-12)
    assert (weights * slack).max() < 1e-9


@pytest.mark.parametrize("seed", range(30))
def test_nonnegative_only_matches_scipy(seed):
    X, vertices = problem(seed)
    weights = sk.barycentric(X, vertices, sum_to_one=False)
    assert weights.min() >= 0
    expected = [np.linalg.norm(nnls(vertices.T, x)[0] @ vertices - x) for x in X]
    assert (np.linalg.norm(weights @ vertices - X, axis=1) <= np.array(expected) + 1e-6).all()


def test_simplex_and_sum_only_match_a_general_solver():
    rng = np.random.default_rng(0)
    vertices, x = rng.normal(size=(4, 6)), rng.normal(size=6) * 2
    for nonnegative in (True, False):
        expected = minimize(
            lambda w: np.sum((w @ vertices - x) ** 2),
            np.full(4, 0.25),
            bounds=[(0 if nonnegative else None, None)] * 4,
            constraints={"type": "eq", "fun": lambda w: w.sum() - 1},
            tol=1e-14,
        ).x
        assert_allclose(
            sk.barycentric([x], vertices, nonnegative=nonnegative)[0], expected, atol=1e-6
        )


def test_far_from_the_origin_and_tiny():
    weights = np.random.default_rng(0).dirichlet(np.ones(3), 50)
    for vertices in (np.eye(3) + 1e7, np.eye(3) * 1e-30):
        assert_allclose(sk.barycentric(weights @ vertices, vertices), weights, atol=1e-7)


def test_lazy_and_sparse_input(no_compute):
    X, vertices = problem(1)
    with no_compute():
        lazy = sk.barycentric(da.from_array(X, chunks=(17, 2)), vertices)
    assert_allclose(lazy.compute(), sk.barycentric(X, vertices), atol=1e-9)
    assert_allclose(sk.barycentric(sp.csr_array(X), vertices), lazy.compute(), atol=1e-9)


def test_errors_name_the_cause():
    X = np.zeros((30, 3))
    X[21, 1] = np.nan
    with pytest.raises(sk.InputError, match="NaN at row 21, column 1"):
        sk.barycentric(da.from_array(X, chunks=10), np.eye(3)).compute()
    with pytest.raises(sk.InputError, match="3 columns but vertices has 2"):
        sk.barycentric(X, np.eye(2))
    with pytest.raises(sk.InputError, match="not independent"):
        sk.barycentric(X[:2], np.ones((2, 3)), nonnegative=False)
