"""Several scenes, stacks of dates, and polygons."""

import json

import numpy as np
import pandas as pd
import pyogrio
import pytest
import rasterio
import shapely
import spectral
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from pyproj import Geod, Transformer
from rasterio.transform import from_origin

from simplexkit import InputError, SimplexkitWarning, simulate
from simplexkit.adapters.hyperspectral import find_endmembers, open_cube, read_endmembers, unmix
from simplexkit.adapters.report import write_report
from simplexkit.adapters.results import (
    apply_result,
    compare,
    load_result,
    merge_components,
    save_result,
)
from simplexkit.metrics import match_spectra, spectral_angle

RNG = np.random.default_rng(0)
SPECTRA = simulate.cube(n_endmembers=3, n_bands=60).endmembers
BANDS = np.linspace(400, 990, 60)
# Each material fills a third of the columns, so no tile of a third shows them all.
TRUTH = RNG.dirichlet([0.2] * 3, (30, 60)) * (np.arange(60)[:, None] // 20 != np.arange(3)) + 1e-9
TRUTH /= TRUTH.sum(axis=2, keepdims=True)
TRUTH[:4, :12] = np.repeat(np.eye(3), 4, axis=0)
UTM, WEST, NORTH = "EPSG:32632", 500_000, 5_200_000


def scene(weights=TRUTH):
    values = weights @ SPECTRA + RNG.normal(0, 0.003, (*weights.shape[:2], 60))
    return xr.DataArray(values, {"wavelength": ("band", BANDS)}, ("y", "x", "band"))


CUBE = scene()


def write_tiff(path, cube=CUBE, crs=UTM, corner=(WEST, NORTH), step=10):
    path.parent.mkdir(exist_ok=True)
    height, width, count = cube.shape
    grid = {"crs": crs, "transform": from_origin(*corner, step, step)}
    with rasterio.open(path, "w", "GTiff", width, height, count, dtype="float32", **grid) as file:
        file.write(np.moveaxis(cube.values, 2, 0))
        file.descriptions = [f"{value} nm" for value in cube["wavelength"].values]
    return path


def write_boxes(path, boxes, crs="EPSG:4326"):
    """Each box is a label, and then its first and last columns and rows on the UTM grid."""
    moved = Transformer.from_crs(UTM, crs, always_xy=True).transform
    shapes = [
        shapely.box(WEST + 10 * left, NORTH - 10 * bottom, WEST + 10 * right, NORTH - 10 * top)
        for _, left, right, top, bottom in boxes
    ]
    shapes = shapely.transform(shapes, lambda points: np.column_stack(moved(*points.T)))
    labels = [np.array([box[0] for box in boxes], object)]
    pyogrio.raw.write(
        path, shapely.to_wkb(shapes), labels, ["name"], crs=crs, geometry_type="Polygon"
    )
    return path


def test_tiles_give_the_answer_of_their_mosaic(small_blocks):
    whole = unmix(CUBE, 3)["endmembers"]
    model = find_endmembers([CUBE[:, :20], CUBE[:, 20:43].chunk(), CUBE[:, 43:]], 3)
    assert spectral_angle(model["endmembers"], whole) < 0.1
    assert model.attrs["n_pixels_used"] == 1800


def test_scenes_may_differ_in_their_bands():
    dead = CUBE[:, 20:40].where(BANDS != 500, 0)[..., ::-1]
    finer = CUBE[:, 40:].swap_dims(band="wavelength").interp(wavelength=np.arange(441.0, 990, 5))
    with pytest.warns(SimplexkitWarning, match="1 of the scenes have other wavelengths"):
        found = find_endmembers([CUBE[:, :20], dead, finer], 3)["endmembers"]
    used = np.isfinite(found.values[0])
    assert_array_equal(used, (BANDS > 441) & (BANDS < 986) & (BANDS != 500))
    assert spectral_angle(found.values[:, used], SPECTRA[:, used]) < 0.5
    with pytest.raises(InputError, match="scene 1 do not overlap"):
        find_endmembers([CUBE, CUBE.assign_coords(wavelength=("band", BANDS + 1000))], 3)


def test_a_folder_of_scenes_and_a_batch_with_a_bad_file(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, columns in zip("abc", np.split(np.arange(60), 3), strict=True):
        write_tiff(tmp_path / "tiles" / f"{name}.tif", CUBE[:, columns])
    line = "unmix tiles -k 3 -o m.nc -o m.sli -o maps/{name}.tif --misfit maps/{name}_misfit.tif"
    assert command(f"{line} --cover cover.csv --report m.html")[0] == 0
    applied = apply_result("m.nc", "tiles/b.tif")
    assert_allclose(rasterio.open("maps/b.tif").read(), applied["abundances"], atol=1e-6)
    assert_allclose(rasterio.open("maps/b_misfit.tif").read(1), applied["residual"], rtol=1e-3)
    assert_allclose(
        pd.read_csv("cover.csv", index_col=0).loc["b.tif", "cover"], applied["cover"], atol=1e-6
    )
    for library in (spectral.open_image("m.hdr").spectra, read_endmembers("m.sli")):
        assert_allclose(library, applied["endmembers"], rtol=1e-6)
    (tmp_path / "tiles" / "b.tif").write_bytes(b"II*\0 cut short")
    line = "apply m.nc tiles/*.tif --drop-bands 0 -o out/{name}.nc --skip-existing --json"
    for others in ("done", "skipped"):
        code, out, err = command(line)
        assert [each["status"] for each in json.loads(out)["files"]] == [others, "failed", others]
        assert (code, "1 of 3 files failed: tiles/b.tif" in err) == (1, True)
    assert load_result("out/c.nc").attrs["n_bands_used"] == 59
    write_tiff(tmp_path / "more" / "a.tif")
    for line, said in {
        "apply m.nc tiles/a.tif tiles/c.tif -o x.tif": "Put {name}",
        "unmix tiles/a.tif tiles/c.tif -o x.tif": "Put {name}",
        "unmix tiles/a.tif more/a.tif -o {name}.nc": "Two inputs would both write",
        "apply m.nc tiles/a.tif tiles/c.tif -o tiles/{name}.tif": "overwrite the input",
    }.items():
        assert said in command(line)[0]


@pytest.mark.parametrize(
    ("name", "crs"), [("a.geojson", "EPSG:4326"), ("a.gpkg", "EPSG:3857"), ("a.shp", UTM)]
)
def test_a_region_keeps_its_pixels_and_their_place(tmp_path, name, crs):
    path = write_tiff(tmp_path / "s.tif")
    region = write_boxes(
        tmp_path / name, [("a", 5.2, 14.8, 3.2, 8.8), ("b", 20.2, 29.8, 6.2, 11.8)], crs
    )
    whole, kept = open_cube(path), np.zeros((30, 60), bool)
    kept[3:9, 5:15] = kept[6:12, 20:30] = True
    part = open_cube(path, region=region)
    xr.testing.assert_allclose(part, whole.where(kept[..., None])[3:12, 5:30])
    result = unmix(whole.load(), endmembers=SPECTRA, region=region)
    assert_array_equal(result["residual"].notnull(), kept[3:12, 5:30])
    save_result(result, tmp_path / "o.tif")
    assert rasterio.open(tmp_path / "o.tif").transform == from_origin(WEST + 50, NORTH - 30, 10, 10)


def test_polygons_that_cannot_be_placed(tmp_path):
    far = write_boxes(tmp_path / "far.shp", [("a", 500, 510, 0, 5)])
    with pytest.raises(InputError, match=r"s\.tif: The polygons miss the scene"):
        open_cube(write_tiff(tmp_path / "s.tif"), region=far)
    with pytest.raises(InputError, match="scene has no CRS"):
        unmix(CUBE, 3, region=far)
    far.with_suffix(".prj").unlink()
    with pytest.raises(InputError, match="polygons have no CRS"):
        open_cube(tmp_path / "s.tif", region=far)


def test_training_areas_and_zones(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_tiff(tmp_path / "s.tif")
    write_boxes(
        "known.gpkg", [(n, 4 * k, 4 * k + 4, 0, 4) for k, n in enumerate(["soil", "leaf", "rock"])]
    )
    write_boxes("zones.geojson", [("west", 0, 30, 0, 30), ("all", 0, 60, 0, 30)])
    assert command("unmix s.tif --known known.gpkg --zones zones.geojson -o r.nc -o r.xlsx")[0] == 0
    assert load_result("r.nc")["endmember"].values.tolist() == ["soil", "leaf", "rock"]
    table = pd.read_excel("r.xlsx", "means_by_name", index_col=0)
    assert_allclose(table.loc["west", "hectares"], TRUTH[:, :30].sum(axis=(0, 1)) / 100, atol=0.05)
    assert_allclose(table.loc["all", "mean"], TRUTH.mean(axis=(0, 1)), atol=0.005)
    halves = [
        write_tiff(tmp_path / f"{i}.tif", CUBE[:, i : i + 6], corner=(WEST + 10 * i, NORTH))
        for i in (0, 6)
    ]
    found = find_endmembers(halves, known_weights="known.gpkg")["endmembers"]
    assert_allclose(found, SPECTRA, atol=0.01)


@pytest.mark.parametrize("most_cells", [2**18, 100])
def test_areas_of_a_scene_in_degrees(tmp_path, monkeypatch, most_cells):
    monkeypatch.setattr("simplexkit.adapters.hyperspectral._zones._MOST_CELLS", most_cells)
    cube = open_cube(write_tiff(tmp_path / "s.tif", crs="EPSG:4326", corner=(10, 70), step=0.5))
    found = compare(unmix(cube, endmembers=SPECTRA), np.repeat([1, 2], 900).reshape(30, 60))
    east = np.linspace(10, 40, 500)
    for zone, (north, south) in zip(found["hectares"], ((70, 62.5), (62.5, 55)), strict=True):
        area = Geod(ellps="WGS84").polygon_area_perimeter(
            np.r_[east, east[::-1]], np.repeat([south, north], 500)
        )[0]
        assert_allclose(zone.sum(), area / 1e4, rtol=1e-4)
    assert found["n_rows"].values.tolist() == [900, 900]


@pytest.mark.parametrize("library", ["stackstac", "odc-stac"])
def test_a_stack_of_dates(tmp_path, library):
    later = TRUTH.copy()
    later[10:20, :20] = [1, 0, 0]
    dates = pd.to_datetime(["2020-06-01", "2021-06-01", "2022-06-01", "2023-06-01"])
    stack = xr.concat([CUBE, scene(), scene(later), CUBE * np.nan], pd.Index(dates, name="time"))
    stack = stack.drop_vars("wavelength").transpose("time", "band", ...).chunk(time=1)
    stack = stack.assign_coords(
        x=WEST + 10.0 * np.arange(60),
        y=NORTH - 10.0 * np.arange(30),
        band=[f"B{i}" for i in range(60)],
    )
    stack = stack.assign_attrs(crs=UTM.lower(), transform=from_origin(WEST, NORTH, 10, 10))
    stack = stack.assign_coords(id=("time", list("abcd")), center_wavelength=("band", BANDS / 1000))
    if library == "odc-stac":
        grid = open_cube(write_tiff(tmp_path / "s.tif"))
        stack = (
            stack.reset_coords(drop=True)
            .to_dataset("band")
            .assign_coords({n: grid[n] for n in ("x", "y", "spatial_ref")})
        )
    with pytest.warns(SimplexkitWarning, match="No pixel can be used on 2023"):
        result = unmix(stack, 3)
    own = result.isel(endmember=match_spectra(result["endmembers"], SPECTRA))
    assert_allclose(own["cover"][2], later.mean(axis=(0, 1)), atol=0.005)
    assert_allclose(own["cover_change"][1], (later - TRUTH).mean(axis=(0, 1)), atol=0.002)
    assert own["exceeds_noise"].sum("endmember").values.tolist() == [0, 3, 0]
    assert own["changed"][1, 10:20, :20].mean() == 1 > 0.005 > own["changed"][0].mean()
    save_result(result, tmp_path / "r.nc")
    save_result(load_result(tmp_path / "r.nc"), tmp_path / "c.tif", table="change")
    with rasterio.open(tmp_path / "c.tif") as file:
        assert (file.count, file.descriptions[3]) == (9, "2021-06-01 to 2022-06-01 endmember_0")
        assert file.transform == from_origin(WEST, NORTH, 10, 10)
    assert_allclose(
        apply_result(tmp_path / "r.nc", stack[{"time": [0, 2]}])["cover"],
        result["cover"][[0, 2]],
        atol=1e-6,
    )
    zones = write_boxes(
        tmp_path / "z.geojson", [("felled", 0, 20, 10, 20), ("east", 40, 60, 0, 30)]
    )
    found = compare(own, zones)
    assert_allclose(found["hectares"].sel(group="felled")[:3, 0], [0, 0, 2], atol=0.03)
    merged = merge_components(result, [[0, 1]])
    write_report(merged, tmp_path / "m.html")
    write_report(result, tmp_path / "r.html", data=stack, comparisons=[found])
    save_result(result, tmp_path / "tables")
    assert len(pd.read_csv(tmp_path / "tables" / "cover_change.csv")) == 9
