import numpy as np
import pytest
import spectral
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import simplexkit as sk
from simplexkit import metrics, simulate
from simplexkit.adapters.hyperspectral import read_endmembers, unmix

SCENE = simulate.cube((12, 12), n_endmembers=3, n_bands=30, noise=0.001)
CUBE = xr.DataArray(SCENE.cube, {"wavelength": ("band", SCENE.wavelengths)}, ("y", "x", "band"))
NAMES, MICRONS = ["soil", "leaf", "water"], SCENE.wavelengths / 1000


def lines(*columns, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


def library_files(kind):
    if kind == "wavenumbers":
        return {
            "l.csv": "wavenumber,soil,leaf,water\n"
            + lines(1e4 / MICRONS, *SCENE.endmembers, separator=",")
        }
    files = (
        {"Wavelengths_BECK.txt": "splib07a Record=1: Wavelengths\n" + lines(MICRONS)}
        if kind == "usgs 7"
        else {}
    )
    for number, (name, spectrum) in enumerate(zip(NAMES, SCENE.endmembers, strict=True)):
        files[f"{number}.txt"] = {
            "ecostress": f"Name: {name}\nX Units: micrometers\nY Units: Reflectance (percent)\n\n"
            + lines(MICRONS[::-1], 100 * spectrum[::-1]),
            "usgs 7": f"splib07a Record=9: {name}   BECKa AREF\n" + lines(spectrum),
            "usgs 6": "USGS Digital Spectral Library splib06a\nline 15 title\n"
            + "\n" * 12
            + f"{name}   W1R1Bb AREF\ncopy\n"
            + lines(MICRONS, spectrum, 0 * spectrum),
        }[kind]
    return files


def check(library):
    result = unmix(CUBE, endmembers=library)
    assert list(result["endmember"].values) == NAMES
    assert_allclose(result["abundances"], SCENE.abundances, atol=0.02)


@pytest.mark.parametrize("kind", ["wavenumbers", "ecostress", "usgs 7", "usgs 6"])
@pytest.mark.parametrize(
    ("encoding", "end"), [("utf-8", "\n"), ("utf-16", "\r\n"), ("utf-8-sig", "\r")]
)
def test_text_libraries(write, tmp_path, kind, encoding, end):
    for name, text in library_files(kind).items():
        write(name, text.replace("\n", end).encode(encoding))
    check(read_endmembers(tmp_path))


def test_an_envi_library_with_fill(tmp_path):
    values = SCENE.endmembers.copy()
    values[1, 4] = -1.23e34
    spectral.envi.SpectralLibrary(
        values, {"wavelength": list(MICRONS), "spectra names": NAMES}
    ).save(str(tmp_path / "l"))
    for name in ("l.sli", "l.hdr"):
        check(read_endmembers(tmp_path / name))
    assert read_endmembers(tmp_path / "l.sli").isnull().sum() == 1


def test_a_finer_library_is_averaged_over_each_band():
    fine = np.arange(300.0, 2600.0)
    spectra = 0.5 + 0.3 * np.sin(fine / np.array([[9], [14], [23]]))
    library = xr.DataArray(spectra, {"wavelength": ("band", fine)}, ("endmember", "band"))
    found = unmix(CUBE.assign_coords(fwhm=("band", np.full(30, 40.0))), endmembers=library)[
        "endmembers"
    ]
    response = np.exp(-4 * np.log(2) * ((fine[:, None] - SCENE.wavelengths) / 40) ** 2)
    assert_allclose(found, spectra @ response / response.sum(axis=0), atol=0.003)


@pytest.mark.parametrize("scale", [100, 1e4, 1e-4])
def test_another_scale_is_named(scale):
    with pytest.warns(sk.SimplexkitWarning, match="another scale"):
        unmix(CUBE, endmembers=SCENE.endmembers * scale)


def test_endmembers_are_named_from_a_library():
    spectra = np.vstack([100 * SCENE.endmembers, np.ones(30)])
    library = xr.DataArray(
        spectra,
        {"endmember": [*NAMES, "grey"], "wavelength": ("band", MICRONS)},
        ("endmember", "band"),
    )
    result = unmix(CUBE, 3, library=library).isel(
        endmember=metrics.match_spectra(unmix(CUBE, 3)["endmembers"], SCENE.endmembers)
    )
    assert_array_equal(result["library_matches"][:, 0], NAMES)
    assert result["library_angles"][:, 0].mean() == pytest.approx(
        metrics.spectral_angle(result["endmembers"], SCENE.endmembers)
    )


@pytest.mark.parametrize(
    "text", ["wavelength,a,b\n-,-,-\n400,1,3\n500,2,4\n", "name,400,500,\na,1,2,\nb,3,4,\n"]
)
def test_a_row_of_units_or_a_last_delimiter(write, text):
    spectra = read_endmembers(write("l.csv", text))
    assert_array_equal(spectra, [[1, 2], [3, 4]])
    assert_array_equal(spectra["wavelength"], [400, 500])
