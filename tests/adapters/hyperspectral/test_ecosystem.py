import pickle

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

from simplexkit import simulate
from simplexkit.adapters.hyperspectral import Unmixer, open_cube, unmix

SCENE = simulate.cube((20, 30), n_endmembers=3, n_bands=25, noise=0.002)
PIXELS = SCENE.cube.reshape(-1, 25)


@parametrize_with_checks([Unmixer(2)])
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("model", ["linear", "scaled"])
def test_a_cube_or_its_pixels(model):
    expected = unmix(SCENE.cube, 3, model=model)["abundances"].transpose("y", "x", ...).values
    unmixer = pickle.loads(pickle.dumps(clone(Unmixer(3, model=model)).fit(SCENE.cube)))
    assert_allclose(unmixer.transform(SCENE.cube), expected)
    assert_allclose(unmixer.transform(PIXELS[:1]), expected[0, :1])
    assert_allclose(Unmixer(3, model=model).fit_transform(PIXELS), expected.reshape(-1, 3))


def test_in_a_pipeline():
    cover = SCENE.abundances[0].ravel()
    assert (
        make_pipeline(Unmixer(3), LinearRegression()).fit(PIXELS, cover).score(PIXELS, cover) > 0.99
    )


@pytest.mark.parametrize("chunks", [None, {}])
def test_xarray_opens_a_cube_lazily(tmp_path, small_blocks, chunks):
    path = tmp_path / "scene.npy"
    np.save(path, np.zeros_like(SCENE.cube))
    cube = xr.open_dataarray(path, engine="simplexkit", chunks=chunks, drop_bands=[3])
    np.save(path, SCENE.cube)  # nothing has been read yet
    assert_array_equal(cube[4:9, [7, 2]], SCENE.cube[4:9, [7, 2]])
    result = cube.simplexkit.unmix(3)
    assert result["abundances"].chunks
    xr.testing.assert_identical(result, unmix(open_cube(path, drop_bands=[3]), 3))
    assert list(xr.open_dataset(path, engine="simplexkit")) == ["cube"]
