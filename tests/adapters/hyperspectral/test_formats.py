import h5py
import numpy as np
import pytest
import rasterio
import rioxarray
import spectral
import xarray as xr
import zarr
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

import simplexkit as sk
from simplexkit import simulate
from simplexkit.adapters.hyperspectral import open_cube, read_endmembers, unmix
from simplexkit.adapters.results import save_result

pytestmark = pytest.mark.usefixtures("small_blocks")

CUBE = (simulate.cube((11, 17), n_endmembers=3, n_bands=30).cube * 200 + 5).astype(np.int16)
WAVELENGTHS = np.r_[400:700:20, 650:950:20].astype(float)  # two detectors that overlap
AXES = {"bsq": (2, 0, 1), "bil": (0, 2, 1), "bip": (0, 1, 2)}
CODES = {"u1": 1, "i2": 2, "i4": 3, "f4": 4, "f8": 5, "u2": 12, "u4": 13, "i8": 14, "u8": 15}
MAP = "map info = {UTM, 2.5, 1, 724440.1, 4077192.2, 1.1, 1.3, 12, North, WGS-84, units=Meters%s}\n"


def listed(values):
    return "{" + ", ".join(map(str, values)) + "}"


@pytest.fixture
def envi(write):
    def envi(
        extra="",
        values=CUBE,
        interleave="bil",
        dtype="<i2",
        offset=0,
        edit=str,
        names=("x.hdr", "x.img"),
    ):
        text = (
            f"ENVI\nsamples = 17\nlines = 11\nbands = 30\nheader offset = {offset}\ndata type = "
            f"{CODES[dtype[1:]]}\n"
            f"interleave = {interleave}\nbyte order = {int(dtype[0] == '>')}\n{extra}"
        )
        write(names[1], bytes(offset) + values.transpose(AXES[interleave]).astype(dtype).tobytes())
        return write(names[0], edit(text))

    return envi


@pytest.mark.parametrize("interleave", AXES)
@pytest.mark.parametrize("dtype", [order + code for code in CODES for order in "<>"])
def test_envi_layouts(envi, interleave, dtype, no_compute):
    with no_compute():
        cube = open_cube(envi(interleave=interleave, dtype=dtype, offset=7))
    assert cube.dims == ("y", "x", "band")
    assert_array_equal(cube, CUBE)


@pytest.mark.parametrize(
    "edit",
    [
        str.upper,
        lambda t: "\ufeff" + t.replace("\n", "\r\n"),
        lambda t: (t + "description = {caf\xe9,\n lines = 3}\nsensor type =\n; bands = 9\n").encode(
            "latin-1"
        ),
        lambda t: t.replace(", ", "\n,").replace("}", ",\n}"),
        lambda t: t.replace(", ", "," + " " * 500),
    ],
)
def test_envi_header_spellings(envi, edit):
    cube = open_cube(envi(f"wavelength = {listed(WAVELENGTHS)}\nbbl = {{}}\n", edit=edit))
    assert_array_equal(cube, CUBE)
    assert_array_equal(cube["wavelength"], WAVELENGTHS)


@pytest.mark.parametrize(
    "names", [("x.hdr", "x"), ("x.raw.hdr", "x.raw"), ("x.HDR", "x.any"), ("a.b.hdr", "a.b.img")]
)
def test_envi_pair_is_found_from_either(envi, names):
    header = envi(names=names)
    assert_array_equal(open_cube(header), CUBE)
    assert_array_equal(open_cube(header.with_name(names[1])), CUBE)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda t: t.replace("interleave = bil\n", ""), "interleave"),
        (lambda t: t.replace("lines = 11", "lines = 12"), "11220 bytes.*12240"),
        (lambda t: t.replace("lines = 11", "lines = 1e15"), "cut short"),
        (lambda t: t.replace("type = 2", "type = 6"), "real types"),
        (lambda t: t + "wavelength = {1, 2}", "30 bands, but 2"),
        (lambda t: t + "wavelength = {1, 2", "never closes"),
        (lambda t: "NROWS 11\nNCOLS 17\n", "ESRI"),
    ],
)
def test_envi_errors(envi, edit, message):
    with pytest.raises(sk.InputError, match=message):
        open_cube(envi(edit=edit))


def test_envi_omissions(envi, write):
    with pytest.warns(sk.SimplexkitWarning, match="little-endian"):
        assert_array_equal(open_cube(envi(edit=lambda t: t.replace("byte order = 0\n", ""))), CUBE)
    with pytest.raises(sk.InputError, match=r"Tried y.bin.hdr, .*y.hdr"):
        open_cube(write("y.bin", b"123"))


def test_envi_masks_raw_values_then_scales(envi):
    values = CUBE.copy()
    values[0], values[1] = -1, -9999
    names, bbl = (
        listed(f"Band {i} ({w} Nanometers)" for i, w in enumerate(WAVELENGTHS)),
        listed([0.0] + [1.0] * 29),
    )
    extra = "data ignore value = -1\nreflectance scale factor = 100\n"
    extra += f"band names = {names}\nbbl = {bbl}\n"
    cube = open_cube(envi(extra, values), drop_bands=[4])
    assert_allclose(cube[2:], CUBE[2:] / 100, rtol=1e-6)
    assert_array_equal(cube["wavelength"], WAVELENGTHS)
    with pytest.warns(sk.SimplexkitWarning, match="17 pixels look like undeclared"):
        result = unmix(cube, 3)
    assert result["residual"].isnull().sum() == 34
    assert_array_equal(np.flatnonzero(result["endmembers"][0].isnull()), [0, 4])
    assert result.attrs["scaling"] == "raw * 0.01 + 0"


@pytest.mark.parametrize("rotation", ["", ", rotation=75"])
@pytest.mark.parametrize("name", ["out.tif", "out.img", "out.nc"])
def test_georeference_reaches_the_output_as_gdal_reads_it(envi, tmp_path, rotation, name):
    result = unmix(
        open_cube(envi((MAP % rotation).replace("1.3", "1.1" if rotation else "1.3"))), 3
    )
    save_result(result, tmp_path / name)
    with rasterio.open(tmp_path / "x.img") as source:
        if name == "out.nc":
            with xr.open_dataset(tmp_path / name, decode_coords="all") as saved:
                assert (saved.rio.crs, saved.rio.transform().almost_equals(source.transform)) == (
                    source.crs,
                    True,
                )
            return
        with rasterio.open(tmp_path / name) as saved:
            assert saved.crs.to_epsg() == source.crs.to_epsg() == 32612
            assert saved.transform.almost_equals(source.transform)
            assert saved.descriptions == ("endmember_0", "endmember_1", "endmember_2")
            assert_allclose(saved.read(), result["abundances"], atol=1e-6)
    if name == "out.img":
        image = spectral.open_image(str(tmp_path / "out.hdr"))
        assert_allclose(
            image.open_memmap(), result["abundances"].transpose("y", "x", ...), atol=1e-6
        )
        assert ".simplexkit-" not in (tmp_path / "out.hdr").read_text()


def test_no_georeference_gives_none_and_the_input_is_safe(envi, tmp_path):
    result = unmix(open_cube(envi()), 3)
    save_result(result, tmp_path / "out.tif")
    assert "spatial_ref" not in open_cube(tmp_path / "out.tif").coords
    with pytest.raises(sk.InputError, match="overwrite the input"):
        save_result(result, tmp_path / "x.dat")


def test_enmap_geotiff(tmp_path, write):
    values, path = CUBE.copy(), tmp_path / "ENMAP01-L2A-SPECTRAL_IMAGE.TIF"
    values[..., 7] = values[0] = -32768
    place = {"crs": "EPSG:32633", "transform": rasterio.Affine(30, 0, 5e5, 0, -30, 6e6)}
    with rasterio.open(
        path, "w", "GTiff", 17, 11, 30, dtype="int16", nodata=-32768, **place
    ) as file:
        file.write(values.transpose(2, 0, 1))
    band = "<bandID><wavelengthCenterOfBand>{}</wavelengthCenterOfBand>"
    band += "<GainOfBand>0.0001</GainOfBand></bandID>"
    bands = "".join(map(band.format, WAVELENGTHS))
    write(
        "ENMAP01-L2A-METADATA.XML",
        f"<x><bandCharacterisation>{bands}</bandCharacterisation></x>",
    )
    cube = open_cube(path)
    assert_allclose(cube, np.where(values < 0, np.nan, values / 1e4), rtol=1e-6)
    assert_array_equal(cube["wavelength"], WAVELENGTHS)
    ours, theirs = unmix(cube, 3), unmix(rioxarray.open_rasterio(path, chunks={"band": 1}), 3)
    assert_allclose(ours["abundances"], theirs["abundances"], atol=0.01)
    assert_array_equal(ours["x"], theirs["x"])
    save_result(theirs.isel(x=slice(2, None)), tmp_path / "crop.tif")
    with rasterio.open(tmp_path / "crop.tif") as crop:
        assert crop.transform.c == 5e5 + 60


def test_emit_netcdf(tmp_path):
    values, path = CUBE.astype(np.float32), tmp_path / "EMIT_L2A_RFL.nc"
    values[..., 3], values[0] = -0.01, -9999
    reflectance = xr.DataArray(
        values, dims=("downtrack", "crosstrack", "bands"), attrs={"_FillValue": -9999.0}
    )
    xr.Dataset({"reflectance": reflectance}).to_netcdf(path, engine="h5netcdf")
    parameters = {
        "wavelengths": ("bands", WAVELENGTHS),
        "good_wavelengths": ("bands", 1.0 * (np.arange(30) != 9)),
    }
    xr.Dataset(parameters).to_netcdf(path, "a", group="sensor_band_parameters", engine="h5netcdf")
    result = unmix(open_cube(path), 3)
    assert_array_equal(np.flatnonzero(result["endmembers"][0].isnull()), [3, 9])
    assert_array_equal(result["wavelength"], WAVELENGTHS)
    assert result["residual"].isnull().sum() == 17


@pytest.mark.parametrize("kind", ["h5netcdf", "scipy", "zarr2", "zarr3"])
def test_labelled_stores_in_any_dim_order(tmp_path, kind):
    values = CUBE.copy()
    values[2, 3, 4] = 0
    data = xr.DataArray(
        values, {"wavelength": WAVELENGTHS}, ("lat", "lon", "wavelength")
    ).transpose("lon", "wavelength", "lat")
    both, path = (
        xr.Dataset({"a": data, "b": data}),
        tmp_path / ("x.zarr" if "zarr" in kind else "x.nc"),
    )
    if "zarr" in kind:
        encoding = {"b": {"_FillValue": 0}} if kind == "zarr2" else {}
        both.to_zarr(path, zarr_format=int(kind[-1]), consolidated=False, encoding=encoding)
    else:
        both.to_netcdf(path, engine=kind)
    with pytest.raises(sk.InputError, match=r"several candidates: \['[ab]', '[ab]'\]"):
        open_cube(path)
    assert_array_equal(open_cube(path, variable="b"), values)
    assert_array_equal(open_cube(path, variable="b")["wavelength"], WAVELENGTHS)


def test_arrays_without_names(tmp_path):
    zarr.save_array(tmp_path / "x.zarr", CUBE)
    np.save(tmp_path / "x.npy", np.asfortranarray(CUBE.transpose(2, 0, 1)))
    np.save(tmp_path / "mask.npy", CUBE[..., 0] > 30)
    assert_array_equal(open_cube(tmp_path / "x.zarr"), CUBE)
    masked = open_cube(tmp_path / "x.npy", band_dim=0, mask=tmp_path / "mask.npy", nodata=77)
    assert_array_equal(masked, np.where((CUBE[..., :1] > 30) | (CUBE == 77), np.nan, CUBE))
    np.save(tmp_path / "pickle.npy", np.full((2, 2, 2), None))
    with pytest.raises(sk.InputError, match="objects"):
        open_cube(tmp_path / "pickle.npy")


BY_COLUMN, BY_ROW = CUBE.reshape(-1, 30, order="F").T, CUBE.reshape(-1, 30).T


@pytest.mark.parametrize("hdf5", [False, True])
@pytest.mark.parametrize(
    ("variables", "options"),
    [
        ({"scene": CUBE}, {}),
        ({"Y": BY_COLUMN, "lines": 11, "cols": 17, "S_GT": CUBE[..., :3]}, {}),
        ({"V": BY_COLUMN.T, "nRow": 11, "nCol": 17}, {}),
        ({"Y": BY_ROW, "H": 11, "W": 17}, {}),
        ({"Y": BY_COLUMN, "H": 11, "W": 17}, {"fold": "column"}),
        ({"data": BY_COLUMN}, {"shape": (11, 17)}),
    ],
)
def test_matlab(tmp_path, variables, options, hdf5):
    if hdf5:
        with h5py.File(tmp_path / "x.mat", "w", userblock_size=512) as file:
            file.update({name: np.atleast_2d(value).T for name, value in variables.items()})
    else:
        savemat(tmp_path / "x.mat", variables)
    assert_array_equal(open_cube(tmp_path / "x.mat", **options), CUBE)


def test_endmembers_round_trip_through_csv_and_results(envi, tmp_path, write):
    cube = open_cube(envi(f"wavelength = {listed(WAVELENGTHS)}\n"), drop_bands=[2])
    first = unmix(cube, 3).assign_coords(endmember=["=soil", "tree", "water"])
    for name in ("e.csv", "e.nc"):
        save_result(first, tmp_path / name)
        again = unmix(cube, endmembers=read_endmembers(tmp_path / name))
        xr.testing.assert_allclose(again["abundances"], first["abundances"])
    by_row = read_endmembers(write("rows.csv", "name;400,5;410\nsoil;0,1;0,2\ntree;0,3;\n"))
    assert_array_equal(by_row, [[0.1, 0.2], [0.3, np.nan]])
    assert_array_equal(by_row["wavelength"], [400.5, 410])


@pytest.mark.parametrize("name", ["aviris-ng-crop.hdr", "corn-kernel.hdr"])
def test_real_envi_equals_gdal(real, name):
    cube = open_cube(real.DATA / "cubes" / name)
    with rasterio.open(cube.encoding["sources"][-1]) as file:
        assert_array_equal(cube.transpose("band", ...), file.read())
