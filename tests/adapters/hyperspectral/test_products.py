"""Fill, packing, places and sensors' products, on files made here."""

import h5netcdf
import h5py
import numpy as np
import pyproj
import pytest
import rasterio
import rioxarray
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from rasterio.control import GroundControlPoint

import simplexkit as sk
from simplexkit import metrics, simulate
from simplexkit.adapters.hyperspectral import open_cube, unmix
from simplexkit.adapters.results import save_result

SCENE = simulate.cube((10, 14), n_endmembers=3, n_bands=16, noise=0.001)
CUBE, WAVELENGTHS, DIMS = SCENE.cube.astype(np.float32), SCENE.wavelengths, ("y", "x", "band")
PACKED = np.round(CUBE * 1e4).astype(np.int16)
GRID = rasterio.Affine(30, 0, 5e5, 0, -30, 4e6)
EAST, NORTH = 5e5 + 15 + 30 * np.arange(14), 4e6 - 15 - 30 * np.arange(10)


def check(cube, n_masked=0, wavelengths=None):
    result = unmix(cube, 3)
    assert metrics.vertex_error(result["endmembers"], SCENE.endmembers) < 0.01
    assert result["residual"].isnull().sum() == n_masked
    if wavelengths is not None:
        assert_allclose(result["wavelength"], wavelengths, rtol=1e-4)
    return result


def written(result, folder):
    save_result(result, folder / "out.tif")
    with rasterio.open(folder / "out.tif") as file:
        return file.crs, file.transform, file.gcps[0]


def tiff(path, values, **options):
    file = rasterio.open(path, "w", "GTiff", 14, 10, values.shape[2], dtype=values.dtype, **options)
    file.write(values.transpose(2, 0, 1))
    return file


def netcdf(path, group=None, **variables):
    xr.Dataset(variables).to_netcdf(
        path, "a" if path.exists() else "w", group=group, engine="h5netcdf"
    )
    return path


@pytest.mark.parametrize("fill", [9.97e36, -3.4e38, 1e20, -32768, np.inf])
@pytest.mark.parametrize("bands", [slice(None), 5])
def test_fill_that_is_not_declared(fill, bands):
    cube = CUBE.copy()
    cube[0, :, bands] = fill
    check(cube, 0 if isinstance(bands, int) else 14)  # one gap leaves the other bands to use
    with pytest.raises(sk.InputError, match=r"all fill|No pixel"):
        unmix(np.full_like(cube, fill), 3)


@pytest.mark.parametrize(
    ("bad", "attrs"),
    [
        (-9999, {}),
        (-1, {"_FillValue": np.int16(-1)}),
        (-2, {"_FillValue": np.int16(-1), "missing_value": np.int16(-2)}),
        (20_000, {"valid_range": np.int16([0, 15_000])}),
        (-500, {"valid_min": np.int16(0)}),
        (20_000, {"valid_max": 1.5}),
    ],
)
def test_packing_is_undone_once_whoever_opens_it(tmp_path, bad, attrs):
    values = PACKED.copy()
    values[0, :, 3:] = bad
    stored = xr.DataArray(values, dims=DIMS, attrs={"scale_factor": 1e-4, **attrs})
    stored["wavelength"] = "band", np.int16(WAVELENGTHS * 10), {"scale_factor": 0.1}
    with h5netcdf.File(tmp_path / "c.nc", "w") as file:  # as it is, which xarray would not allow
        file.dimensions = dict(stored.sizes)
        for name, array in (("wavelength", stored["wavelength"]), ("r", stored)):
            file.create_variable(name, array.dims, data=array.values).attrs.update(array.attrs)
    for cube in (stored, open_cube(tmp_path / "c.nc")):
        check(cube, 14, WAVELENGTHS)
    if "valid_range" in attrs:
        check(xr.open_dataset(tmp_path / "c.nc", engine="h5netcdf")["r"], 14)


def test_unsigned():
    stored = np.round(CUBE * 6e4).astype(np.uint16).view(np.int16)
    check(xr.DataArray(stored, dims=DIMS, attrs={"_Unsigned": "true", "scale_factor": 1 / 6e4}))


def test_what_a_geotiff_declares(tmp_path):
    shown = np.full((10, 14), 255, np.uint8)
    shown[0] = 0
    with tiff(tmp_path / "m.tif", PACKED) as file:
        file.write_mask(shown)
        file.scales = [1e-4] * 16
        for band, centre in enumerate(WAVELENGTHS, 1):
            file.update_tags(band, ns="IMAGERY", CENTRAL_WAVELENGTH_UM=centre / 1000)
    check(open_cube(tmp_path / "m.tif"), 14, WAVELENGTHS / 1000)
    check(rioxarray.open_rasterio(tmp_path / "m.tif"))
    with rasterio.open(tmp_path / "a.tif", "w", "GTiff", 14, 10, 17, dtype="float32") as file:
        file.colorinterp = [
            rasterio.enums.ColorInterp.gray,
            *[rasterio.enums.ColorInterp.undefined] * 15,
            rasterio.enums.ColorInterp.alpha,
        ]
        file.write(np.dstack([CUBE, shown]).transpose(2, 0, 1))
    check(open_cube(tmp_path / "a.tif"), 14)
    for band in range(16):
        tiff(
            tmp_path / "p.tif", CUBE[..., [band]], **({"APPEND_SUBDATASET": "YES"} if band else {})
        ).close()
    assert_array_equal(open_cube(tmp_path / "p.tif"), CUBE)


def test_other_shapes(tmp_path):
    check(open_cube(netcdf(tmp_path / "t.nc", r=(("time", *DIMS), CUBE[None]))))
    bands = {f"rho_{w:.0f}": (DIMS[:2], CUBE[..., i]) for i, w in enumerate(WAVELENGTHS)}
    check(open_cube(netcdf(tmp_path / "b.nc", **bands)), 0, WAVELENGTHS)
    with pytest.raises(sk.InputError, match="select one scene"):
        open_cube(netcdf(tmp_path / "s.nc", r=(("time", *DIMS), np.stack([CUBE, CUBE]))))


@pytest.mark.parametrize("grid", [GRID, rasterio.Affine(24, 18, 5e5, 18, -24, 4e6)])
@pytest.mark.parametrize("opener", [open_cube, rioxarray.open_rasterio])
def test_a_cropped_and_thinned_cube_lands_where_it_was(tmp_path, grid, opener):
    tiff(tmp_path / "c.tif", CUBE, crs="EPSG:32633", transform=grid).close()
    result = unmix(opener(tmp_path / "c.tif").isel(y=slice(2, None), x=slice(1, None, 2)), 3)
    crs, transform, _ = written(result.isel(y=slice(1, None)), tmp_path)
    assert crs.to_epsg() == 32633
    assert_allclose(
        rasterio.transform.xy(transform, 4, 3), rasterio.transform.xy(grid, 7, 7), atol=1e-3, rtol=0
    )
    if opener is open_cube:
        with pytest.warns(sk.SimplexkitWarning, match="not evenly spaced"):
            assert written(result.isel(x=[0, 1, 5]), tmp_path)[1].is_identity


def test_control_points_follow_a_crop(tmp_path):
    points = [GroundControlPoint(r, c, 5e5 + c, 4e6 - r) for r, c in ((0, 0), (0, 14), (10, 0))]
    tiff(tmp_path / "c.tif", CUBE, crs="EPSG:32633", gcps=points).close()
    found = written(unmix(open_cube(tmp_path / "c.tif")[2:], 3), tmp_path)[2]
    assert [(p.row, p.col, p.x) for p in found] == [(p.row - 2, p.col, p.x) for p in points]


def test_places_in_netcdf(tmp_path):
    mapping = {k: v for k, v in pyproj.CRS(32633).to_cf().items() if k != "crs_wkt"}
    path = netcdf(
        tmp_path / "c.nc",
        r=(DIMS, CUBE, {"grid_mapping": "crs"}),
        crs=((), 0, mapping),
        x=("x", EAST / 1e3, {"units": "km"}),
        y=("y", NORTH / 1e3, {"units": "km"}),
    )
    crs, transform, _ = written(unmix(open_cube(path), 3), tmp_path)
    assert (crs.to_epsg(), transform.almost_equals(GRID)) == (32633, True)
    path = netcdf(
        tmp_path / "g.nc",
        r=(("lat", "lon", "band"), CUBE),
        lat=40.5 + np.arange(10),
        lon=0.5 + np.arange(14),
    )
    crs, transform, _ = written(unmix(open_cube(path), 3), tmp_path)
    assert (crs.to_epsg(), transform[:6]) == (4326, (1, 0, 0, 0, 1, 40))


@pytest.mark.parametrize("level", ["L1", "L2D"])
def test_prisma(tmp_path, level):
    with h5py.File(tmp_path / "p.he5", "w") as file:
        for name, bands in (("Vnir", np.r_[0, 5:-1:-1]), ("Swir", np.r_[0, 15:5:-1])):
            stored = np.round((CUBE[..., bands] + 0.1) * 65535 / 2).astype(np.uint16)
            stored[0] = stored[..., 0] = 0
            file[f"HDFEOS/SWATHS/PRS_{level}_HCO/Data Fields/{name.upper()}_Cube"] = (
                stored.transpose(0, 2, 1)
            )
            file.attrs[f"List_Cw_{name}"] = file.attrs[f"List_Fwhm_{name}"] = np.r_[
                0, WAVELENGTHS[bands[1:]]
            ]
            scales = {f"L2Scale{name}Min": -0.1, f"L2Scale{name}Max": 1.9}
            file.attrs.update(
                scales
                if level == "L2D"
                else {f"ScaleFactor_{name}": 65535 / 2, f"Offset_{name}": 0.1}
            )
        for corner, at in (("UL", 0), ("LR", -1)):
            file.attrs.update(
                {
                    f"Product_{corner}corner_easting": EAST[at],
                    f"Product_{corner}corner_northing": NORTH[at],
                }
            )
        file.attrs["Epsg_Code"] = 32633
    result = check(open_cube(tmp_path / "p.he5"), 14, WAVELENGTHS)
    assert written(result, tmp_path)[1].almost_equals(GRID) == (level == "L2D")


def test_neon(tmp_path):
    with h5py.File(tmp_path / "n.h5", "w") as file:
        group = file.create_group("SITE/Reflectance")
        group["Reflectance_Data"], group["Metadata/Spectral_Data/Wavelength"] = PACKED, WAVELENGTHS
        group["Reflectance_Data"].attrs.update(Scale_Factor=1e4, Data_Ignore_Value=-9999.0)
        group["Metadata/Coordinate_System/Map_Info"] = (
            "UTM, 1, 1, 500000, 4000000, 30, 30, 33, North, WGS-84, units=Meters, 0"
        )
    crs, transform, _ = written(check(open_cube(tmp_path / "n.h5"), 0, WAVELENGTHS), tmp_path)
    assert (crs.to_epsg(), transform) == (32633, GRID)
    with h5py.File(tmp_path / "n.h5", "a") as file:
        file["SITE/Reflectance"].attrs["Band_Window_1_Nanometers"] = [1340, 1445]
    assert list(WAVELENGTHS[~open_cube(tmp_path / "n.h5")["good_band"].values]) == [1380]


def test_desis(tmp_path, write):
    tiff(tmp_path / "DESIS-L2A-SPECTRAL_IMAGE.tif", PACKED).close()
    band = "<wavelengthCenterOfBand>{}</wavelengthCenterOfBand><gainOfBand>1e-4</gainOfBand>"
    bands = "".join(f"<band>{band.format(centre)}</band>" for centre in WAVELENGTHS)
    write("DESIS-L2A-METADATA.xml", f"<x><bandCharacterisation>{bands}</bandCharacterisation></x>")
    check(open_cube(tmp_path / "DESIS-L2A-SPECTRAL_IMAGE.tif"), 0, WAVELENGTHS)


def test_pace(tmp_path):
    dims, (rows, columns) = (
        ("number_of_lines", "pixels_per_line", "wavelength_3d"),
        np.indices((10, 14)),
    )
    path = netcdf(tmp_path / "p.nc", "geophysical_data", Rrs=(dims, CUBE), Rrs_unc=(dims, 0 * CUBE))
    netcdf(
        path,
        "sensor_band_parameters",
        wavelength_3d=WAVELENGTHS,
        wavelength=("all", np.arange(16.0)),
    )
    netcdf(
        path,
        "navigation_data",
        latitude=(dims[:2], 0.1 * rows),
        longitude=(dims[:2], 0.01 * columns**2),
    )
    points = written(check(open_cube(path), 0, WAVELENGTHS), tmp_path)[2]
    assert_allclose([p.x for p in points], [0.01 * (p.col - 0.5) ** 2 for p in points], atol=1e-9)


def test_aviris(tmp_path):
    path = netcdf(
        tmp_path / "a.nc", easting=EAST, northing=NORTH, utm=((), 0, pyproj.CRS(32633).to_cf())
    )
    stored = ("wavelength", "northing", "easting"), CUBE.transpose(2, 0, 1), {"grid_mapping": "utm"}
    netcdf(path, "reflectance", reflectance=stored, wavelength=WAVELENGTHS)
    crs, transform, _ = written(check(open_cube(path), 0, WAVELENGTHS), tmp_path)
    assert (crs.to_epsg(), transform) == (32633, GRID)


def test_emit_on_the_map_grid(tmp_path):
    path = netcdf(tmp_path / "e.nc", reflectance=(("downtrack", "crosstrack", "bands"), CUBE))
    netcdf(
        path,
        "location",
        glt_y=(("oy", "ox"), [[0, 3, 10], [1, 5, 5]]),
        glt_x=(("oy", "ox"), [[0, 2, 14], [1, 7, 8]]),
    )
    with h5py.File(path, "a") as file:
        file.attrs["geotransform"] = [10, 0.5, 0, 50, 0, -0.5]
    cube = open_cube(path)[2:]
    swath, mapped = unmix(cube, 3)["abundances"].values, unmix(cube, 3, map_grid=True)
    assert_array_equal(mapped["abundances"][:, 0, 1:], swath[:, [0, 7], [1, 13]])
    assert mapped["abundances"][:, :, 0].isnull().all()
    assert written(mapped, tmp_path)[1].to_gdal() == (10, 0.5, 0, 50, 0, -0.5)
