import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.signal import savgol_filter
from scipy.stats import zscore

import simplexkit as sk
from simplexkit.adapters.hyperspectral import unmix
from simplexkit.adapters.hyperspectral.fit.corrections import STEPS, Corrections
from simplexkit.adapters.results import apply_result, save_result
from simplexkit.metrics import membership_l1

RNG, AXIS = np.random.default_rng(0), np.linspace(1100, 2480, 70)
PURE = 1 + 0.001 * AXIS + 0.2 * np.exp(-(((AXIS - np.array([[1400], [1800], [2200]])) / 80) ** 2))
WEIGHTS = np.r_[np.eye(3), RNG.dirichlet([0.5] * 3, 57)]
X = RNG.uniform(0.8, 1.2, (60, 1)) * (WEIGHTS @ PURE) + RNG.uniform(0, 0.5, (60, 1))
X += RNG.normal(scale=1e-4, size=X.shape)
TABLE = pd.DataFrame(X, columns=[f"{value:.0f} nm" for value in AXIS])


def scatter_corrected(rows):
    lines = np.polyfit(rows.mean(axis=0), rows.T, 1)
    return (rows - lines[1][:, None]) / lines[0][:, None]


@pytest.mark.parametrize(
    ("steps", "expected"),
    [
        ("log", np.log10(1 / X)),
        ("snv", zscore(X, axis=1, ddof=1)),
        ("log,msc", scatter_corrected(np.log10(1 / X))),
        ("derivative", savgol_filter(X, 11, 2, deriv=1)),
        (["snv", "derivative2"], savgol_filter(zscore(X, axis=1, ddof=1), 11, 2, deriv=2)),
    ],
)
def test_each_is_the_textbook_formula(steps, expected):
    cube, bands = xr.DataArray(X[:, None], dims=("y", "x", "band")), np.ones(70, bool)
    found = Corrections.of(steps, cube).fitted(cube, bands, None).applied(bands, X)
    assert_allclose(found, expected, atol=1e-9)


def test_scatter_is_named_and_its_correction_gives_the_weights():
    with pytest.warns(sk.SimplexkitWarning, match="preprocess='msc'"):
        plain = unmix(TABLE, 3)
    corrected = unmix(TABLE, 3, preprocess="msc")
    assert "preprocess" not in corrected.attrs["warnings"]
    errors = [membership_l1(each["abundances"].T, WEIGHTS) for each in (corrected, plain)]
    assert errors[0] < 0.08 < 0.3 < errors[1]


@pytest.mark.parametrize("step", STEPS)
def test_a_saved_model_repeats_it_on_a_few_rows_whose_bands_run_backwards(step, tmp_path):
    save_result(model := unmix(TABLE, 3, preprocess=step, method="spa"), tmp_path / "model.nc")
    applied = apply_result(tmp_path / "model.nc", TABLE.iloc[:5, ::-1])
    assert_allclose(applied["abundances"], model["abundances"][:, :5], atol=1e-6)
    with pytest.raises(sk.InputError, match="corrected on other bands"):
        apply_result(model, TABLE.iloc[:, 10:])


def test_lazy_cubes_gaps_fill_and_known_spectra():
    values = X.reshape(6, 10, 70).copy()
    values[5, 9], values[4, 4, 30] = -9999, np.nan
    cube = xr.DataArray(values, {"wavelength": ("band", AXIS)}, ("y", "x", "band"))
    found = unmix(cube.chunk(y=2), endmembers=PURE, preprocess="snv,derivative")["abundances"]
    found = found.values.reshape(3, 60).T
    assert np.isnan(found[-1]).all()
    assert_allclose(found[:-1], WEIGHTS[:-1], atol=0.08)


@pytest.mark.parametrize(("steps", "cause"), [("svn", "snv"), ("snv,snv", "repeats")])
def test_a_wrong_step_is_refused(steps, cause):
    with pytest.raises(sk.InputError, match=cause):
        unmix(TABLE, 3, preprocess=steps)
