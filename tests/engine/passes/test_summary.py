"""The moments of a long table, whose residuals' scatter comes from a sample, against numpy's."""

import dask.array as da
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import subspace_angles

import simplexkit as sk
from simplexkit._auto import hunt
from simplexkit._kernels.rows import sum_products
from simplexkit.extend import Rows, Summary

N, D = 120_001, 60


def table(lengths, noise=0.05, dtype=np.float32, seed=0):
    """Its vertices are orthogonal, and have these lengths."""
    rng = np.random.default_rng(seed)
    vertices = np.linalg.qr(rng.normal(size=(D, len(lengths))))[0].T * np.c_[lengths]
    X = rng.dirichlet(np.ones(len(lengths)), N) @ vertices + noise * rng.normal(size=(N, D))
    return X.astype(dtype), vertices


def plane_error(scatter, vertices):
    axes = np.linalg.eigh(scatter)[1][:, 1 - len(vertices) :]
    return np.linalg.norm(subspace_angles(axes, (vertices[1:] - vertices[0]).T))


@pytest.mark.parametrize("n", [1, 3, 4, 1030])
def test_the_thin_product(n):
    rng = np.random.default_rng(n)
    factors, values, origin = rng.normal(size=(n, 3)), rng.normal(size=(n, 7)), rng.normal(size=7)
    assert_allclose(sum_products(factors.T, values, origin), factors.T @ (values - origin))


@pytest.mark.parametrize(
    ("dtype", "unit", "offset"),
    [(np.float32, 1, 100), (np.float32, 1e25, 0), (np.float32, 1e-25, 0), (np.float64, 1, 1e6)],
)
def test_the_mean_is_exact_and_the_plane_is_as_good(dtype, unit, offset):
    X, vertices = table([3, 3, 3, 3], dtype=dtype)
    X, weight = (X + offset) * dtype(unit), np.random.default_rng(1).integers(0, 4, N)
    moments = Summary.of(Rows.of(X, weight)).moments
    assert moments.n_effective < moments.n_rows / 2
    assert (moments.n_rows, moments.weight) == (np.count_nonzero(weight), weight.sum())
    X = X.astype(float) / unit
    assert_allclose(moments.mean / unit, np.average(X, 0, weight), rtol=0, atol=1e-5)
    exact, found = np.cov(X.T, aweights=weight, ddof=0), moments.scatter / moments.weight / unit**2
    assert_allclose(np.linalg.eigvalsh(found), np.linalg.eigvalsh(exact), rtol=0.1)
    assert plane_error(found, vertices) < 1.05 * plane_error(exact, vertices)


@pytest.mark.parametrize("k", [3, 12])
@pytest.mark.parametrize("noise", [0, 0.02])
def test_sampling_adds_no_vertex(k, noise):
    X, _ = table(np.geomspace(10, 1, k), noise, np.float64)
    assert Summary.of(Rows.of(X)).moments.n_effective < N / 2
    assert sk.extend.VertexStep().choose(Rows.of(X)).n_vertices == k


def test_under_heavy_noise_every_row_is_multiplied():
    X, _ = table([3, 3, 3, 3], noise=1)
    moments = Summary.of(Rows.of(X)).moments
    assert moments.n_effective == N
    assert_allclose(moments.scatter / N, np.cov(X.T), atol=1e-4)


@pytest.mark.parametrize(("lengths", "n_further"), [([3, 3, 3], 0), ([3, 3, 0.1, 0.1], 1)])
def test_only_a_faint_vertex_costs_a_further_pass(monkeypatch, lengths, n_further):
    X, vertices = table(lengths)
    passes, measure = [], hunt.measure
    monkeypatch.setattr(hunt, "measure", lambda *a, **k: passes.append(1) or measure(*a, **k))
    found = sk.VertexHunter(len(lengths)).fit(X).vertices_
    assert len(passes) == n_further
    assert plane_error(np.cov(found.T), vertices) < 1.1 * plane_error(np.cov(X.T), vertices)


def test_chunks_change_nothing():
    X, _ = table([3, 3, 3])
    whole, chunked = (
        Summary.of(Rows.of(each)).moments for each in (X, da.from_array(X, (7000, 40)))
    )
    assert_array_equal(whole.scatter, chunked.scatter)


@pytest.mark.parametrize("row", [0, 70_001])
@pytest.mark.parametrize(("value", "word"), [(np.nan, "NaN"), (np.inf, "infinity")])
def test_a_bad_value_is_found_though_its_row_is_not_sampled(row, value, word):
    X, _ = table([3, 3, 3])
    X[row, 5] = value
    with pytest.raises(sk.InputError, match=f"{word} at row {row}, column 5"):
        Summary.of(Rows.of(X))
