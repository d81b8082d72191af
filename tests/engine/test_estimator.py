import pickle
import subprocess
import sys

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import simplexkit as sk
from simplexkit import simulate

CLOUD = simulate.points(600, noise=0.3, n_features=5)


@parametrize_with_checks([sk.VertexHunter(), sk.VertexHunter(2, method="p-spa")])
def test_scikit_learn_checks(estimator, check):
    check(estimator)


def test_in_a_pipeline_with_pandas_output():
    frame = pd.DataFrame(CLOUD.X, columns=list("abcde"), index=np.arange(600) * 2)
    pipeline = make_pipeline(StandardScaler(), sk.VertexHunter()).set_output(transform="pandas")
    weights = pickle.loads(pickle.dumps(pipeline.fit(frame))).transform(frame)
    assert list(weights) == ["vertexhunter0", "vertexhunter1", "vertexhunter2"]
    assert weights.index.equals(frame.index)


@pytest.mark.parametrize("method", sk.METHODS)
def test_any_chunking_gives_the_same_bits(method, small_blocks):
    expected = sk.VertexHunter(method=method, sketch_size=500).fit(CLOUD.X).vertices_
    for chunks in (((1, 7, 392, 200), (2, 3)), (600, 5), (59, 1)):
        lazy = da.from_array(CLOUD.X, chunks=chunks)
        assert_array_equal(
            sk.VertexHunter(method=method, sketch_size=500).fit(lazy).vertices_, expected
        )


@pytest.mark.parametrize("method", [m for m in sk.METHODS if m != "vca"])  # it has an origin
def test_moves_with_the_data(method):
    rotation = np.linalg.qr(np.random.default_rng(0).normal(size=(5, 5)))[0]
    if method == "smoothed-spa":  # its medians are taken column by column
        rotation = np.eye(5)[::-1]
    before = sk.VertexHunter(method=method).fit(CLOUD.X).vertices_
    for scale in (1e-6, 1e5):
        after = (
            sk.VertexHunter(method=method).fit((CLOUD.X[::-1] @ rotation + 100) * scale).vertices_
        )
        assert_allclose(
            after / scale,
            before @ rotation + 100,
            atol=0.02 if method == "archetypes" else 1e-6,
            rtol=0,
        )


def test_transform_is_lazy_and_inverts(no_compute):
    hunter = sk.VertexHunter().fit(CLOUD.X)
    inside = CLOUD.weights @ hunter.vertices_
    with no_compute():
        back = hunter.inverse_transform(hunter.transform(da.from_array(inside, chunks=100)))
    assert_allclose(back.compute(), inside, atol=1e-10)


@pytest.mark.parametrize("method", ["auto", "pp-spa"])
def test_two_passes_over_lazy_data(method, small_blocks):
    reads = []
    lazy = da.from_array(CLOUD.X, chunks=(100, 5)).map_blocks(
        lambda x: reads.append(len(x)) or x, meta=CLOUD.X[:0]
    )
    sk.VertexHunter(method=method, sketch_size=500).fit(lazy)
    assert sum(reads) == 2 * 600


def test_wide_data_uses_the_same_plane():
    X = simulate.points(150, n_features=1600, noise=0.2).X
    axes = np.linalg.svd(X - X.mean(axis=0), full_matrices=False)[2][:2]
    hunter = sk.VertexHunter(method="p-spa").fit(X)
    offsets = hunter.vertices_ - X.mean(axis=0)
    assert_allclose(offsets @ axes.T @ axes, offsets, atol=1e-7)


def test_float32_far_from_the_origin(monkeypatch):
    monkeypatch.setattr("simplexkit._rows.moments._SINGLE_PRECISION_WORK", 0)
    X = (CLOUD.X + 1000).astype(np.float32)
    single, double = (
        sk.VertexHunter(method="p-spa").fit(x).vertices_ for x in (X, X.astype(float))
    )
    assert_allclose(single, double, atol=1e-5, rtol=0)


def with_value(value):
    X = CLOUD.X.copy()
    X[431, 2] = value
    return X


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize(
    ("X", "options", "message"),
    [
        (with_value(np.nan), {}, "NaN at row 431, column 2"),
        (with_value(-np.inf), {}, "infinity at row 431"),
        (with_value(1e200), {}, "too large"),
        (CLOUD.X, {"n_vertices": 1}, "at least 2"),
        (CLOUD.X, {"n_vertices": 2.5}, "whole number"),
        (CLOUD.X, {"n_vertices": 10**6}, "limit of 256"),
        (CLOUD.X, {"n_vertices": 7}, "at most 6 vertices"),
        (np.tile(CLOUD.X[:2], (50, 1)), {}, "only 2 distinct"),
        (np.ones((50, 3)), {}, "only 1 distinct"),
        (np.outer(np.arange(50.0), [1, 2, 3]), {}, "rank 1.*at most 2"),
        (np.outer(np.arange(50.0), [1, 2, 3]), {"method": "spa"}, "rank 1"),
        (CLOUD.X, {"method": "pp-spa", "radius": 1e-9}, "Pruning left 0.*Raise radius"),
        (CLOUD.X, {"method": "pp-spa", "radius": 1e9}, "span fewer than 3"),
        (simulate.points(n_features=50).X, {"method": "d-spa"}, "Pruning left 0"),
        (CLOUD.X, {"method": "nope"}, "must be one of"),
        (CLOUD.X, {"radius": -1}, "radius must be"),
    ],
)
def test_errors_name_cause_and_fix(X, options, message, lazy, small_blocks):
    with pytest.raises(sk.InputError, match=message):
        sk.VertexHunter(**options).fit(da.from_array(X, chunks=77) if lazy else X)


def test_import_is_light():
    code = "import sys, simplexkit.adapters.cli\n"
    code += "print({'numpy', 'numba', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_kernels_find_a_cache_when_the_install_is_read_only(monkeypatch, tmp_path):
    import numba
    from numba.core import caching

    from simplexkit._kernels.compile import kernel

    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    by_setting = [c for c in caching.CacheImpl._locator_classes if "UserProvided" in c.__name__]
    monkeypatch.setattr(caching.CacheImpl, "_locator_classes", by_setting)

    def double(x):
        return 2 * x

    assert kernel(double)(2) == 4
    assert list(tmp_path.rglob("*.nbc"))


@pytest.mark.parametrize(("offset", "unit"), [(0, 1), (1e4, 1), (0, 1e19), (0, 1e-25)])
def test_nearest_rows_of_large_single_precision_input_are_exact(offset, unit):
    X = ((simulate.points(30_000, noise=0.1).X + offset) * unit).astype(np.float32)
    hunter = sk.VertexHunter().fit(X)
    squares = ((X.astype(float)[:, None] - hunter.vertices_) ** 2).sum(axis=2)
    assert hunter.nearest_rows_.tolist() == squares.argmin(axis=0).tolist()
