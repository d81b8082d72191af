"""Instruments' files, written here from each format's description."""

import struct
import zipfile

import h5py
import numpy as np
import pytest
import scipy.io
import xarray as xr
from numpy.testing import assert_allclose

from simplexkit import SimplexkitWarning
from simplexkit.adapters.hyperspectral import open_cube, read_endmembers
from simplexkit.errors import InputError

ROWS = np.random.default_rng(0).random((6, 12))
AXIS = np.linspace(400, 950, 12)


def jcamp(data, count, *, title="a", units="ABSORBANCE", form="XYDATA=(X++(Y..Y))", first="1"):
    return (
        f"##TITLE={title}\n##XUNITS=1/CM\n##YUNITS={units}\n##YFACTOR=0.5 $$ a remark\n"
        f"##FIRSTX={first}\n##LASTX={count}\n##NPOINTS={count}\n##{form}\n{data}\n##END=\n"
    )


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        ("1 10 -2.5E+01\n3+4-5", [10, -25, 4, -5]),
        ("1A0b5E1@", [10, -25, 51, 0]),
        ("1A0J%S1j", [10, *[11] * 12, 10]),
        ("1A0JTB0K\n5B2UL\n8B5", [10, 11, 12, 20, 22, 22, 22, 25]),
    ],
)
def test_jcamp_in_each_encoding(write, data, expected):
    assert_allclose(2 * read_endmembers(write("a.jdx", jcamp(data, len(expected))))[0], expected)


@pytest.mark.parametrize(
    ("data", "message"),
    [("1 1 2 3", "declares 4 points, but holds 3"), ("1AJ\n2CJJ", "check value")],
)
def test_jcamp_is_checked_against_itself(write, data, message):
    with pytest.raises(InputError, match=message):
        read_endmembers(write("a.jdx", jcamp(data, 4)))


def test_jcamp_with_decimal_commas_and_a_dark_scan(write):
    options = {"form": "XYPOINTS=(XY..XY)", "first": "1,5"}
    text = "".join(jcamp("1,5, 0,2\n2,0, 0,4", 2, title=t, **options) for t in ("dye", "Dark"))
    with pytest.warns(SimplexkitWarning, match="dark"):
        found = read_endmembers(write("a.jdx", text))
    assert_allclose(found, [[0.1, 0.2]])
    assert_allclose(found["wavenumber"], [1.5, 2])


def test_different_quantities_are_not_stacked(write):
    write("lab/a.jdx", jcamp("1 1 2 3", 3))
    path = write("lab/b.jdx", jcamp("1 3 2 1", 3, units="TRANSMITTANCE"))
    with pytest.raises(InputError, match=r"b\.jdx holds transmittance"):
        open_cube(path.parent)


def spc_map():
    head = bytearray(
        struct.pack("<BBBbIddIB", 4, 0x4B, 0, -128, 12, 400, 950, 6, 3).ljust(512, b"\0")
    )
    struct.pack_into("<I", head, 316, 2)
    return bytes(head) + b"".join(bytes(32) + row.astype("<f4").tobytes() for row in ROWS)


def old_spc():
    words = (ROWS[0] * 2.0**30).astype("<i4").view("<u2").reshape(-1, 2)[:, ::-1]
    return struct.pack("<BBhfffB", 0, 0x4D, 2, 12, 400, 950, 3).ljust(256, b"\0") + words.tobytes()


def omnic():
    head = bytearray(b"Spectral Data File".ljust(400, b"\0"))
    struct.pack_into("<H8xBxII6xBxII", head, 294, 2, 2, 360, 24, 3, 400, 48)
    struct.pack_into("<IB3xB3xff", head, 364, 12, 3, 17, 400, 950)
    return bytes(head) + ROWS[0].astype("<f4").tobytes()


def perkin_elmer(*blocks):
    tagged = (struct.pack("<HI", tag, len(body)) + body for tag, body in blocks)
    return b"PEPE".ljust(44, b"\0") + b"".join(tagged)


def asd():
    head = bytearray(b"as7".ljust(484, b"\0"))
    struct.pack_into("<B4xffB4xH", head, 186, 1, 400, 50, 2, 12)
    return bytes(head) + (ROWS[0] * ROWS[1]).tobytes() + bytes(20) + ROWS[1].tobytes()


def lines(*columns, delimiter=" "):
    return "\n".join(delimiter.join(map(str, row)) for row in zip(*columns, strict=True)) + "\n"


SPECTRA = {
    "a.spc": old_spc(),
    "a.spa": omnic(),
    "a.asd": asd(),
    "a.sp": perkin_elmer(
        (35698, struct.pack("<H2d", 0, 400, 950)),
        (35703, bytes(4) + b"nm"),
        (35708, struct.pack("<HI", 0, 96) + ROWS[0].tobytes()),
    ),
    "a.sig": "/*** Spectra Vista SIG Data ***/\ntemp= 3, 4, 5\ndata= \n"
    + lines(AXIS, *ROWS[2::-1]),
    "a.sed": "Channels: 12\nData:\nWvl\tRad. (Ref.)\tReflect. %\n"
    + lines(AXIS, *ROWS[1::-1], delimiter="\t"),
}
MAPS = {
    "a.spc": spc_map(),
    "a.fsm": perkin_elmer(
        (5100, struct.pack("<H10d3i", 0, 5, 5, 50, 400, 950, 0, 0, 0, 0, 0, 3, 2, 12)),
        *((5105, row.astype("<f4").tobytes()) for row in ROWS),
    ),
}


@pytest.mark.parametrize("name", SPECTRA)
def test_one_spectrum(write, name):
    found = read_endmembers(write(name, SPECTRA[name]))
    assert_allclose(found, ROWS[:1], atol=1e-6)
    assert_allclose(found["wavelength"], AXIS)


@pytest.mark.parametrize("name", MAPS)
def test_a_map_comes_back_as_a_map(write, name):
    assert_allclose(open_cube(write(name, MAPS[name])), ROWS.reshape(2, 3, 12), atol=1e-6)


@pytest.mark.parametrize("name", ["a.spc", "a.spa", "a.asd", "a.sp", "a.sed"])
def test_a_file_that_is_cut_short_is_refused(write, name):
    content = SPECTRA[name]
    with pytest.raises(InputError, match="declares"):
        read_endmembers(write(name, content[: content.rindex("950") if name == "a.sed" else -8]))


def test_imzml_in_a_zip(tmp_path):
    def terms(**values):
        named = ((key.replace("_", ":"), value) for key, value in values.items())
        return "".join(f'<cvParam accession="{key}" value="{value}"/>' for key, value in named)

    def array(kind, offset):
        said = terms(**{kind: ""}, MS_1000523="", IMS_1000102=offset, IMS_1000103=12)
        return f"<binaryDataArray>{said}</binaryDataArray>"

    spectra = "".join(
        f"<spectrum>{terms(IMS_1000050=1 + i % 3, IMS_1000051=1 + i // 3)}"
        f"{array('MS_1000514', 16)}{array('MS_1000515', 16 + 96 * (i + 1))}</spectrum>"
        for i in range(6)
    )
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("run/a.imzML", f'<mzML xmlns="urn:mzml">{spectra}</mzML>')
        archive.writestr("run/a.ibd", bytes(16) + AXIS.tobytes() + ROWS.tobytes())
    assert_allclose(open_cube(tmp_path / "a.zip"), ROWS.reshape(2, 3, 12))


def test_a_table_in_netcdf_a_nexus_stack_and_a_matlab_data_set(tmp_path):
    table = xr.DataArray(ROWS.T, {"spectral": AXIS, "time": np.arange(6)}, name="data")
    table.to_netcdf(tmp_path / "a.nc", engine="h5netcdf")
    with h5py.File(tmp_path / "a.nxs", "w") as file:
        file["entry/data"], file["entry/photon_energy"] = ROWS.T.reshape(12, 2, 3), AXIS
    scales = np.array([[np.empty(0), ""], [AXIS, ""]], object)
    scipy.io.savemat(tmp_path / "a.mat", {"X": {"data": ROWS, "axisscale": scales}})
    for name, width in ("a.nc", 1), ("a.nxs", 3), ("a.mat", 1):
        assert_allclose(open_cube(tmp_path / name), ROWS.reshape(-1, width, 12))


def test_layouts_of_text(write, tmp_path):
    header = "\t" + lines(*AXIS[:, None], delimiter="\t")
    series = lines(60 * np.arange(6), *ROWS.T, delimiter="\t")
    typed = (
        "type"
        + header
        + "\t".join("d" + 12 * "c")
        + "\nclass\n"
        + lines("abcdef", *ROWS.T, delimiter="\t")
    )
    for text in header + series, typed:
        assert_allclose(open_cube(write("a.txt", text))[:, 0], ROWS)
    np.savetxt(tmp_path / "wide.txt", wide := np.tile(ROWS, 40))
    assert_allclose(open_cube(tmp_path / "wide.txt")[:, 0], wide)


def test_each_band_of_a_vrt_has_its_own_type_and_nodata(write, tmp_path):
    rasterio = pytest.importorskip("rasterio")
    before, bands = rasterio.env.get_gdal_config("GDAL_CACHEMAX"), ""
    place = {"transform": rasterio.Affine(30, 0, 0, 0, -30, 0)}
    for band, (dtype, kind) in enumerate([("u2", "UInt16"), ("f4", "Float32")], 1):
        with rasterio.open(
            tmp_path / f"{band}.tif", "w", "GTiff", 2, 1, 1, dtype=np.dtype(dtype), **place
        ) as file:
            file.write(np.array([[[1, 2]]], dtype))
        bands += (
            f'<VRTRasterBand dataType="{kind}" band="{band}"><NoDataValue>{band}</NoDataValue>'
            f'<SimpleSource><SourceFilename relativeToVRT="1">{band}.tif</SourceFilename>'
            "</SimpleSource></VRTRasterBand>"
        )
    path = write("a.vrt", f'<VRTDataset rasterXSize="2" rasterYSize="1">{bands}</VRTDataset>')
    assert_allclose(open_cube(path), [[[np.nan, 1], [2, np.nan]]])
    assert rasterio.env.get_gdal_config("GDAL_CACHEMAX") == before
