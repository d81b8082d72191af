import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import nnls

import simplexkit as sk
from simplexkit import metrics, simulate
from simplexkit.adapters.hyperspectral import choose_n_endmembers, open_cube, pixel_matrix, unmix
from simplexkit.adapters.results import save_result

SCENE = simulate.cube((20, 30), n_endmembers=3, n_bands=25, noise=0.002)


def labelled(values=SCENE.cube):
    coords = {
        "y": np.arange(20) * -30.0,
        "x": np.arange(30) * 30.0,
        "wavelength": ("band", SCENE.wavelengths),
    }
    return xr.DataArray(values, coords, ("y", "x", "band"))


def fractions(result, scene):
    return result["abundances"].values[
        metrics.match_spectra(result["endmembers"], scene.endmembers)
    ]


def test_a_linear_scene_gives_the_true_fractions():
    scene = simulate.cube(noise=0)
    assert_allclose(fractions(unmix(scene.cube, 4), scene), scene.abundances, atol=1e-8)
    assert_allclose(fractions(unmix(SCENE.cube, 3), SCENE), SCENE.abundances, atol=0.03)


@pytest.mark.parametrize("design", [{"shading": 0.2}, {"n_pure": 0, "alpha": 2.0}])
def test_shaded_and_highly_mixed_scenes(design):
    scene = simulate.cube(**design)
    result = unmix(scene.cube, 4, model="scaled")
    assert metrics.spectral_angle(result["endmembers"], scene.endmembers) < 1.5
    assert np.abs(fractions(result, scene) - scene.abundances).mean() < 0.015


def test_dim_order_and_chunking_change_nothing(small_blocks, no_compute):
    expected = unmix(labelled(), 3)
    lazy = unmix(labelled().transpose("band", "x", "y").chunk(band=1, x=7), 3)
    with no_compute():
        assert lazy["abundances"].chunks
        assert_array_equal(lazy["endmembers"], expected["endmembers"])
    xr.testing.assert_identical(lazy.compute(), expected)
    assert_array_equal(expected["wavelength"], SCENE.wavelengths)


@pytest.mark.parametrize("model", ["scaled", "normalized"])
def test_scaled_models_are_nonnegative_least_squares(model):
    result = unmix(SCENE.cube, endmembers=SCENE.endmembers, model=model).isel(y=3, x=4)
    norms = np.linalg.norm(SCENE.endmembers, axis=1) if model == "normalized" else 1
    amounts, residual = nnls(SCENE.endmembers.T / norms, SCENE.cube[3, 4])
    assert_allclose(result["abundances"] * result["brightness"], amounts, atol=1e-9)
    assert result["residual"] == pytest.approx(residual / 5)
    assert_array_equal(result["endmembers"], SCENE.endmembers)


@pytest.mark.parametrize("fill", [np.nan, -9999.0, 0.0])
def test_fill_and_bad_bands(fill):
    cube = SCENE.cube.copy()
    cube[:2], cube[..., 5], cube[..., 6], cube[9, 9, 0] = fill, np.nan, -0.01, np.nan
    with (
        pytest.warns(sk.SimplexkitWarning, match="60 pixels look like undeclared")
        if fill == fill
        else np.errstate()
    ):
        result = unmix(cube, 3)
    assert_array_equal(np.flatnonzero(result["endmembers"].isnull().any("endmember")), [5, 6])
    assert result["residual"].isnull().sum() == 60  # the pixel with one gap is unmixed
    assert result["abundances"][:, :2].isnull().all()
    assert (
        metrics.spectral_angle(
            result["endmembers"].dropna("band"), np.delete(SCENE.endmembers, [5, 6], 1)
        )
        < 0.5
    )


@pytest.mark.parametrize("lazy", [False, True])
def test_a_mask_leaves_pixels_out(lazy, small_blocks):
    cube, mask = labelled(SCENE.cube.copy()), np.zeros((20, 30), bool)
    cube[5:9], mask[5:9] = 50 + SCENE.cube[5:9], True
    result = unmix(cube.chunk(y=3) if lazy else cube, 3, mask=mask)
    assert_array_equal(result["residual"].isnull(), mask)
    assert result["endmembers"].max() < 1
    assert pixel_matrix(cube, mask=mask).shape == (480, 25)


def test_known_endmembers_are_matched_by_wavelength():
    first = unmix(labelled(), 3)
    other = labelled().isel(band=slice(None, 2, -1))
    other["wavelength"] = other["wavelength"] / 1000
    again = unmix(other, endmembers=first)
    assert_array_equal(again["endmembers"], first["endmembers"][:, :2:-1])
    assert_allclose(again["abundances"], first["abundances"], atol=0.01)
    with pytest.raises(sk.InputError, match="25 bands but the cube has 22"):
        unmix(other.values, endmembers=first)


def test_anyones_estimator_plugs_in():
    class Oracle:
        def fit(self, X):
            self.vertices_ = SCENE.endmembers

    assert_array_equal(unmix(SCENE.cube, 3, method=Oracle())["endmembers"], SCENE.endmembers)
    assert (
        unmix(SCENE.cube, method=sk.VertexHunter(3, method="pp-spa", radius=0.05)).attrs["radius"]
        == 0.05
    )
    with pytest.raises(sk.InputError, match=r"Oracle.vertices_ must be .* \(4, 25\)"):
        unmix(SCENE.cube, 4, method=Oracle())


@pytest.mark.parametrize("k", range(2, 11))
def test_counts_endmembers_under_band_dependent_noise(k):
    rng, cube = (
        np.random.default_rng(k),
        simulate.cube(n_endmembers=k, noise=0, shading=0.1, seed=k).cube,
    )
    cube += rng.normal(size=cube.shape) * 10 ** rng.uniform(-3.5, -2, 100)
    assert choose_n_endmembers(cube).n_vertices == k


def test_bootstrap_gives_errors_for_each_band():
    result = unmix(SCENE.cube, 3, n_resamples=4)
    assert 0 < result["endmember_errors"].max() < 0.01
    assert_array_equal(result["stability"], 1)


@pytest.mark.parametrize(
    ("cube", "message"),
    [
        (np.ones((4, 5)), "three dimensions"),
        (np.full((4, 5, 6), np.nan), "No pixel has a valid value"),
        (np.ones((4, 5, 6)), "only 1 distinct"),
        (xr.DataArray(SCENE.cube, dims=list("abc")), "band_dim"),
    ],
)
def test_errors(cube, message):
    with pytest.raises(sk.InputError, match=message):
        unmix(cube, 3)


@pytest.mark.parametrize(
    ("name", "method", "angle", "rmse"),
    [("Samson", "auto", 1.4, 3), ("Jasper", "auto", 3, 5.5), ("Jasper", "pp-spa", 5.2, 5)],
)
def test_real_scenes(real, name, method, angle, rmse):
    cube, spectra, abundances = real.scene(name)
    result = unmix(cube, len(spectra), method=method, model="normalized")
    assert metrics.spectral_angle(result["endmembers"], spectra) <= angle
    assert (
        metrics.abundance_rmse(result["abundances"].values.reshape(len(spectra), -1).T, abundances)
        <= rmse
    )


def test_the_model_is_chosen_or_advised_from_the_residual():
    shaded = simulate.cube((30, 30), shading=0.3).cube
    assert [
        unmix(c, k, model="auto").attrs["model"] for c, k in ((shaded, 4), (SCENE.cube, 3))
    ] == ["scaled", "linear"]
    assert "model='scaled'" in unmix(shaded, 4).attrs["warnings"]
    assert unmix(SCENE.cube, 3).attrs["warnings"] == ""


def test_figures_are_in_the_datas_units():
    result = unmix(SCENE.cube, 3)
    left = np.einsum("kyx,kb->yxb", result["abundances"], result["endmembers"]) - SCENE.cube
    assert result.attrs["rmse"] == pytest.approx(np.sqrt(np.mean(left**2)))
    assert result.attrs["variance_explained"] == pytest.approx(
        1 - np.mean(left**2) / SCENE.cube.var(axis=(0, 1)).mean()
    )
    assert_allclose(result["cover"], result["abundances"].mean(["y", "x"]))
    assert result["abundances"].isel(y=result["purest_row"], x=result["purest_column"]).min() > 0.95


def test_endmembers_are_not_negative_where_the_data_is_not():
    rng = np.random.default_rng(0)
    spectra = np.maximum(rng.normal(size=(4, 40)), 0)
    pixels = np.abs(rng.dirichlet([2] * 4, 900) @ spectra + rng.normal(scale=0.02, size=(900, 40)))
    found = unmix(pixels.reshape(30, 30, 40), 4)["endmembers"]
    assert found.min() == 0
    assert metrics.spectral_angle(found, spectra) < 8


def test_a_bright_cloud_is_passed_over_or_named(real):
    cube, spectra, _ = real.scene("Samson")
    cube = cube.values.astype(float)
    cube[:13, :14] = 2 * cube.max() + np.random.default_rng(0).normal(
        scale=0.02 * cube.max(), size=(13, 14, 156)
    )
    result = unmix(cube, 3, model="scaled")
    assert (
        metrics.spectral_angle(result["endmembers"], spectra) < 3
        or "small, bright group" in result.attrs["warnings"]
    )


def test_two_passes_from_file_to_file(tmp_path, small_blocks):
    reads = []
    lazy = labelled().chunk(y=2)
    lazy.data = lazy.data.map_blocks(lambda x: reads.append(len(x)) or x, meta=SCENE.cube[:0])
    save_result(unmix(lazy, "auto", model="auto"), tmp_path / "r.nc")
    assert sum(reads) == 2 * 20


def test_a_table_of_spectra(write):
    frame = pd.DataFrame(
        SCENE.cube.reshape(600, -1), [f"s{i}" for i in range(600)], SCENE.wavelengths
    )
    expected = unmix(SCENE.cube, 3)
    by_row, by_column = frame.add_suffix("nm").to_csv(), frame.T.rename_axis("wavelength").to_csv()
    for table in (frame, open_cube(write("r.csv", by_row)), open_cube(write("c.csv", by_column))):
        result = unmix(table, 3)
        assert_allclose(
            result["abundances"], expected["abundances"].values.reshape(3, -1), atol=1e-9
        )
        assert (result["sample"][7], result["wavelength"][0]) == ("s7", 400)
