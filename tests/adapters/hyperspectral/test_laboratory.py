"""Spectra as instruments export them, and rasters that only GDAL reads."""

import numpy as np
import pandas as pd
import pytest
import scipy.io

import simplexkit as sk
from simplexkit.adapters.hyperspectral import open_cube, read_endmembers, unmix
from simplexkit.adapters.report import write_report
from simplexkit.adapters.results import load_result, save_result

pytestmark = pytest.mark.filterwarnings("ignore::simplexkit.SimplexkitWarning")
AXIS = np.linspace(1800, 400, 71)
PURE = 0.1 + np.exp(-(((AXIS - np.array([[700], [1100], [1500]])) / 90) ** 2))
RNG = np.random.default_rng(0)
WEIGHTS = np.vstack([np.eye(3), RNG.dirichlet([0.4] * 3, 117)])
SPECTRA = (WEIGHTS @ PURE + RNG.normal(0, 0.002, (120, 71))).round(5)
NAMES = [f"run_{i}" for i in range(120)]
WIDE = pd.DataFrame(SPECTRA, pd.Index(NAMES, name="sample"), pd.Index(AXIS, name="cm-1"))
STAGE = pd.MultiIndex.from_product([np.arange(10) * 2.5, np.arange(12) * 1.5], names=["Y", "X"])


def by_falling_axis(cube):
    key = next(key for key in ("wavenumber", "axis") if key in cube.coords)
    return cube.sortby(key, ascending=False).values


LAYOUTS = {
    "wide": lambda: WIDE.to_csv(),
    "transposed": lambda: WIDE.T.to_csv(sep="\t"),
    "long": lambda: WIDE.stack().rename("intensity").to_csv(),
    "settings above": lambda: "Laser: 785 nm\nExposure: 2 s\n\n" + WIDE.T.to_csv(),
    "with an assay": lambda: WIDE.assign(protein=WEIGHTS[:, 0].round(2)).to_csv(),
    "with a total": lambda: pd.concat([WIDE, WIDE.sum().to_frame("Total").T]).to_csv(),
    "decimal commas": lambda: WIDE.T.to_csv(sep=";", decimal=","),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_table_of_samples(layout, tmp_path):
    (tmp_path / "a.txt").write_text(LAYOUTS[layout]())
    cube = open_cube(tmp_path / "a.txt")
    assert "wavelength" not in cube.coords
    assert list(cube["y"].values) == NAMES
    np.testing.assert_allclose(by_falling_axis(cube).squeeze(), SPECTRA, atol=1e-6)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (LAYOUTS["long"]() + "Total,99999,5\n", "Row 8520 is of a sample"),
        (LAYOUTS["long"]().replace("run_1,", "run1,", 1), "Row 71 is of a sample"),
        (WIDE.stack().droplevel(0).rename("intensity").iloc[:-9].to_csv(), "axes of their own"),
    ],
    ids=["total", "misspelt", "one cut short"],
)
def test_a_long_table_that_does_not_fold_is_refused(text, said, tmp_path):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(sk.InputError, match=said):
        open_cube(tmp_path / "a.csv")


@pytest.mark.parametrize("long", [False, True])
def test_a_map_keeps_the_stage(long, tmp_path):
    table = WIDE.set_axis(STAGE).sample(frac=1, random_state=0)
    (table.stack().rename("intensity") if long else table).to_csv(tmp_path / "map.txt", sep="\t")
    cube = open_cube(tmp_path / "map.txt")
    np.testing.assert_allclose(cube["y"], STAGE.levels[0])
    np.testing.assert_allclose(cube["x"], STAGE.levels[1])
    np.testing.assert_allclose(by_falling_axis(cube), SPECTRA.reshape(10, 12, -1), atol=1e-6)


def test_a_folder_of_spectra_and_its_report(tmp_path):
    (folder := tmp_path / "runs").mkdir()
    for name in NAMES[:30]:
        WIDE.loc[name].to_csv(folder / f"{name}.csv")
    cube = open_cube(folder)
    assert list(cube["y"].values) == NAMES[:30]
    np.testing.assert_allclose(by_falling_axis(cube).squeeze(), SPECTRA[:30], atol=1e-6)
    result = unmix(cube, 3)
    assert set(result["abundances"].dims) == {"endmember", "sample"}
    write_report(result, tmp_path / "report.html", data=cube)
    assert "30 spectra" in (tmp_path / "report.html").read_text("utf-8")


def test_a_matlab_struct(tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"run": {"spectra": SPECTRA, "wavenumber": AXIS}})
    cube = open_cube(tmp_path / "a.mat")
    np.testing.assert_allclose(by_falling_axis(cube).squeeze(), SPECTRA, atol=1e-6)


def jcamp_block(name, values):
    head = f"##TITLE={name}\n##JCAMP-DX=4.24\n##XUNITS=1/CM\n##XFACTOR=1\n##YFACTOR=1\n"
    head += f"##FIRSTX={AXIS[0]}\n##LASTX={AXIS[-1]}\n##NPOINTS=71\n##XYDATA=(X++(Y..Y))\n"
    return head + "".join(f"{x} {y:.6f}\n" for x, y in zip(AXIS, values, strict=False)) + "##END=\n"


def test_a_jcamp_library_is_matched_by_wavenumber(tmp_path):
    (tmp_path / "pure.jdx").write_text("".join(map(jcamp_block, "abc", PURE)))
    WIDE.T.iloc[::-1].to_csv(tmp_path / "a.csv")
    result = unmix(open_cube(tmp_path / "a.csv"), endmembers=tmp_path / "pure.jdx")
    assert list(result["endmember"].values) == list("abc")
    np.testing.assert_allclose(result["abundances"].T, WEIGHTS, atol=0.01)
    (tmp_path / "cut.jdx").write_text(jcamp_block("a", PURE[0, :40]))
    with pytest.raises(sk.InputError, match="cut short"):
        read_endmembers(tmp_path / "cut.jdx")


def test_spc(tmp_path):
    file = pytest.importorskip("spc_io").SPC(xarray=AXIS)
    for values in SPECTRA[:5]:
        file.add_subfile(yarray=values)
    stored = bytearray(file.to_spc_raw().to_bytes())
    stored[28] = 1  # the header's code for wavenumbers, which that writer leaves out
    (tmp_path / "a.spc").write_bytes(stored)
    cube = open_cube(tmp_path / "a.spc")
    np.testing.assert_allclose(cube["wavenumber"], AXIS)
    np.testing.assert_allclose(cube.squeeze(), SPECTRA[:5], atol=1e-6)


def write_raster(path, values, driver="GTiff", step=30):
    rasterio = pytest.importorskip("rasterio")
    count, height, width = values.shape
    place = {"crs": "EPSG:32633", "transform": rasterio.Affine(step, 0, 5e5, 0, -step, 4e6)}
    with rasterio.open(
        path, "w", driver, width, height, count, dtype=values.dtype, **place
    ) as file:
        file.write(values)


@pytest.mark.parametrize(("suffix", "driver"), [("img", "HFA"), ("grd", "RRASTER")])
def test_other_rasters(suffix, driver, tmp_path):
    values = SPECTRA.reshape(10, 12, -1).astype("float32")
    write_raster(tmp_path / f"a.{suffix}", values.transpose(2, 0, 1), driver)
    cube = open_cube(tmp_path / f"a.{suffix}")
    np.testing.assert_array_equal(cube, values)
    assert cube["x"][0] == 5e5 + 15


def test_a_landsat_folder(tmp_path):
    stem = "LC08_L2SP_190031_20200101_20200113_02_T1"
    counts = np.random.default_rng(1).integers(8000, 20000, (6, 4, 6), dtype="uint16")
    for band, values in enumerate(counts, 2):
        write_raster(tmp_path / f"{stem}_SR_B{band}.TIF", values[None])
    write_raster(tmp_path / f"{stem}_QA_PIXEL.TIF", counts[:1])
    cube = open_cube(tmp_path)
    assert list(cube["wavelength"].values) == [482, 561, 655, 865, 1609, 2201]
    np.testing.assert_allclose(cube, counts.transpose(1, 2, 0) * 2.75e-5 - 0.2, atol=1e-6)


def test_bands_on_other_grids(tmp_path):
    fine = np.arange(1, 25, dtype="float32").reshape(1, 4, 6)
    write_raster(tmp_path / "scene_B2.tif", fine)
    write_raster(tmp_path / "scene_B10.tif", fine[:, :2, :3], step=60)
    np.testing.assert_array_equal(
        open_cube(tmp_path)[..., 1], np.kron(fine[0, :2, :3], np.ones((2, 2)))
    )
    write_raster(tmp_path / "scene_B3.tif", fine, step=90)
    with pytest.raises(sk.InputError, match=r"scene_B3\.tif"):
        open_cube(tmp_path)


def test_a_saved_model_repeats_the_baseline(tmp_path):
    pytest.importorskip("pybaselines")
    slopes = np.random.default_rng(2).uniform(0, 1, (120, 2)) @ [AXIS / 900, np.ones(71)]
    cube = (SPECTRA + slopes).reshape(10, 12, -1)

    def error(result):
        weights = result["abundances"].values.reshape(3, -1)
        return np.abs(weights[weights[:, :3].argmax(axis=0)] - WEIGHTS.T).mean()

    result = unmix(cube, 3, baseline="asls")
    assert error(result) < min(0.05, error(unmix(cube, 3)) / 2)
    save_result(result, tmp_path / "model.nc")
    again = unmix(cube, endmembers=load_result(tmp_path / "model.nc"))
    np.testing.assert_allclose(again["abundances"], result["abundances"], atol=1e-4)


def test_a_band_of_noise_is_named_and_spoils_no_other():
    cube = SPECTRA.copy()
    cube[:, 11] = np.random.default_rng(3).normal(0, 5, 120)
    with pytest.warns(sk.SimplexkitWarning) as caught:
        result = unmix(cube.reshape(10, 12, -1), 3)
    said = " ".join(str(warning.message) for warning in caught)
    assert "Band 11 is nearly all noise" in said
    assert "Ask for more" not in said
    others = np.delete(result["endmembers"].values, 11, axis=1)
    assert sk.metrics.spectral_angle(others, np.delete(PURE, 11, axis=1)) < 2
