"""What the places of the pixels add: to the endmembers, and to the maps."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import gaussian_filter

from simplexkit import metrics, simulate
from simplexkit.adapters.hyperspectral import unmix
from simplexkit.adapters.hyperspectral.fit.neighbours import Neighbours
from simplexkit.adapters.results import apply_result, load_result
from simplexkit.errors import InputError
from simplexkit.extend import Block

SPECTRA = simulate.cube((4, 4), n_endmembers=4, n_bands=30, n_pure=1).endmembers
NOISE = 0.04


def fields(shape=(36, 30), k=3):
    """Squares of six pixels, each of one material or of an even mixture of two."""
    rng = np.random.default_rng(0)
    squares = np.eye(k)[rng.integers(k, size=(2, shape[0] // 6, shape[1] // 6))].mean(axis=0)
    return squares.repeat(6, axis=0).repeat(6, axis=1)


def noisy(fractions, noise=NOISE):
    clean = fractions @ SPECTRA[: fractions.shape[2]]
    return clean + noise * np.random.default_rng(1).normal(size=clean.shape)


def neighbours_of(cube):
    index = np.arange(cube.shape[0] * cube.shape[1])
    block = Block(cube.reshape(len(index), -1), index, np.ones(len(index)))
    return Neighbours.of(block, index, cube.shape[1])


def shuffled(cube):
    return np.random.default_rng(0).permutation(cube.reshape(-1, cube.shape[2])).reshape(cube.shape)


def test_roughness_is_that_of_a_loop_over_the_unmasked_neighbours():
    rng = np.random.default_rng(0)
    cube, kept = rng.random((7, 5, 6)), rng.random((7, 5)) < 0.6
    index, directions = np.flatnonzero(kept), cube / np.linalg.norm(cube, axis=2, keepdims=True)
    found = Neighbours.of(Block(cube[kept], index, np.ones(len(index))), index[::2], 5)
    for (y, x), roughness in zip(np.argwhere(kept)[::2], found.roughness, strict=True):
        squares = sorted(
            np.sum((directions[i, j] - directions[y, x]) ** 2)
            for i, j in np.argwhere(kept)
            if max(abs(i - y), abs(j - x)) == 1
        )
        expected = np.mean(squares[: (len(squares) + 1) // 2]) if squares else np.nan
        assert_allclose(roughness, expected, rtol=1e-4)


@pytest.mark.parametrize("k", [2, 3, 4])
def test_neighbours_show_the_factors_and_the_noise(k):
    found = neighbours_of(noisy(fields((60, 60), k), 0.02))
    assert found.are_alike()
    assert found.n_shared_factors() == k - 1
    assert found.noise(k - 1) == pytest.approx(0.02, rel=0.05)


def test_a_target_spills_over_and_a_faulty_pixel_does_not():
    fractions = np.pad(fields(), [(0, 0), (0, 0), (0, 1)])
    fractions[8:11, 8:11] += np.outer([0.3, 1, 0.3], [0.3, 1, 0.3])[..., None] * [0, 0, 0, 1]
    cube = noisy(fractions, 0.005)
    cube[20, 20] = np.random.default_rng(0).random(30)
    corroborated = neighbours_of(cube).are_corroborated().reshape(36, 30)
    assert corroborated[9, 9]
    assert not corroborated[20, 20]


def test_shuffled_pixels_give_the_answer_of_a_table():
    cube = shuffled(noisy(fields()))
    assert_array_equal(unmix(cube, 3)["endmembers"], unmix(cube.reshape(-1, 30), 3)["endmembers"])


def test_a_list_of_spectra_has_no_neighbours():
    spectra = noisy(fields()).reshape(-1, 30)
    assert_array_equal(unmix(spectra[:, None], 3)["endmembers"], unmix(spectra, 3)["endmembers"])


def test_smooth_mixtures_with_no_pure_pixel_are_still_read_from_the_faces():
    amounts = np.exp(
        3 * gaussian_filter(np.random.default_rng(0).normal(size=(60, 60, 3)), (1.5, 1.5, 0))
    )
    result = unmix(noisy(amounts / amounts.sum(axis=2, keepdims=True), 0.003), 3)
    assert result.attrs["reading"] == "faces"


@pytest.mark.parametrize(("name", "angle"), [("Samson", 1.6), ("Jasper", 3)])
def test_a_real_scene_survives_noise_and_a_crop(real, name, angle):
    cube, spectra, _ = real.scene(name)
    cube = cube.values.astype(float)[:88, :88]
    cube += np.random.default_rng(0).normal(size=cube.shape) * np.sqrt(np.mean(cube**2)) / 18
    assert metrics.spectral_angle(unmix(cube, len(spectra))["endmembers"], spectra) < angle


@pytest.mark.parametrize("model", ["linear", "scaled"])
def test_smoothing_cuts_the_error_and_keeps_a_lone_pixel(model):
    fractions = fields()
    fractions[12:18, 12:18], fractions[14, 14] = [1, 0, 0], [0, 0, 1]
    plain, smooth = (
        unmix(noisy(fractions), endmembers=SPECTRA[:3], model=model, smooth=smooth)
        for smooth in (None, True)
    )
    before, after = (
        np.std(result["abundances"].values - fractions.transpose(2, 0, 1))
        for result in (plain, smooth)
    )
    assert after < before / 3
    assert smooth["abundances"][2, 14, 14] > 0.8
    assert_allclose(smooth["residual"], plain["residual"])
    assert smooth.attrs["smoothing_noise"] == pytest.approx(NOISE, rel=0.1)


def test_smoothing_leaves_a_clean_image_alone():
    result = unmix(noisy(fields(), 0), endmembers=SPECTRA[:3], smooth=True)
    assert_allclose(result["abundances"], fields().transpose(2, 0, 1), atol=1e-6)


def test_chunks_change_nothing_with_masks_and_gaps(small_blocks, monkeypatch, no_compute):
    cube, mask = noisy(fields()), np.zeros((36, 30), bool)
    mask[4:8], mask[20, 3], cube[30, 5], cube[25, 7, :4] = True, True, np.nan, np.nan
    expected = unmix(cube, 3, mask=mask, smooth=True)
    assert_array_equal(expected["abundances"][0].isnull(), mask | np.isnan(cube[..., -1]))
    monkeypatch.setattr("simplexkit.adapters.hyperspectral.fit.smoothing._ROWS_PER_TASK", 7)
    xr.testing.assert_identical(unmix(cube, 3, mask=mask, smooth=True), expected)
    lazy = xr.DataArray(cube, dims=("y", "x", "band")).chunk(y=5, x=7, band=11)
    found = unmix(lazy, 3, mask=mask, smooth=True)
    with no_compute():
        assert found["abundances"].chunks
    xr.testing.assert_identical(found.compute(), expected)


def test_a_saved_model_smooths_as_its_fit_did(command, tmp_path):
    cube = noisy(fields())
    np.save(tmp_path / "cube.npy", cube)
    assert command("unmix -k 3 --smooth -o", tmp_path / "r.nc", tmp_path / "cube.npy")[0] == 0
    saved = load_result(tmp_path / "r.nc")
    assert_allclose(apply_result(saved, cube)["abundances"], saved["abundances"], atol=1e-6)
    plain = unmix(cube, endmembers=saved, smooth=False)
    assert "smooth" not in plain.attrs
    assert np.abs(plain["abundances"] - saved["abundances"]).max() > 0.02


def test_smoothing_with_classes_and_with_known_pixels():
    truth, cube = fields().transpose(2, 0, 1), noisy(fields())
    labels = np.where(truth.max(axis=0) == 1, truth.argmax(axis=0) + 1, 0)
    bundles = {"endmembers": np.r_[SPECTRA[:3], 1.01 * SPECTRA[:3]], "classes": list("abcabc")}
    for options in bundles, {"known_weights": labels}, {"known_weights": labels, "model": "scaled"}:
        before, after = (
            np.std(unmix(cube, smooth=smooth, **options)["abundances"].values - truth)
            for smooth in (False, True)
        )
        assert after < before / 2


@pytest.mark.parametrize(
    ("cube", "smooth", "message"),
    [(noisy(fields())[0], True, "needs an image"), (noisy(fields()), 0.5, "True or False")],
)
def test_smoothing_refuses(cube, smooth, message):
    with pytest.raises(InputError, match=message):
        unmix(cube, 3, smooth=smooth)
