"""GeoTIFF cubes, with EnMAP's metadata where it lies beside them."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from simplexkit._checks import require, warn
from simplexkit.errors import InputError

from .._io.files import reading
from ._geo import geo_coords
from ._layout import wavelengths_in_names
from ._raw import RawCube, band_coords, lazy_cube

_ENMAP_IMAGE = re.compile(r"(?i)SPECTRAL_IMAGE.*")
_ENMAP_FILL = -32768.0
_CACHE_MB = 64  # GDAL would otherwise keep a twentieth of all memory


@contextmanager
def open_raster(path: Path, *arguments: Any, **options: Any) -> Iterator[Any]:
    rasterio = require("rasterio", extra="geo", purpose="GeoTIFF, and writing ENVI,")
    # Not scoped: catch_warnings is not safe in the threads that read strips.
    warnings.filterwarnings("ignore", category=rasterio.errors.NotGeoreferencedWarning)
    settings = {"GDAL_PAM_ENABLED": "NO"} if arguments else {}  # no sidecar beside what we write
    with (
        rasterio.Env(GDAL_CACHEMAX=_CACHE_MB, **settings),
        rasterio.open(path, *arguments, **options) as file,
    ):
        yield file


def _read(path: Path, rows: slice) -> Any:
    with open_raster(path) as file:
        return file.read(window=((rows.start, rows.stop), (0, file.width))).transpose(1, 2, 0)


def _band_coords(file: Any) -> dict[str, Any]:
    tags = [{key.lower(): value for key, value in file.tags(band).items()} for band in file.indexes]
    columns = {
        name: [float(tag[key]) for tag in tags]
        for name, key in (("wavelength", "wavelength"), ("fwhm", "fwhm"), ("good_band", "bbl"))
        if all(re.fullmatch(r"[\d.eE+-]+", tag.get(key, "")) for tag in tags)
    }
    if "wavelength" in columns:
        return band_coords(file.count, tags[0].get("wavelength_units"), **columns)
    named, units = wavelengths_in_names(file.descriptions, file.count)
    return band_coords(file.count, units, wavelength=named, **columns)


def _add_enmap_metadata(cube: RawCube, path: Path) -> None:
    wanted = _ENMAP_IMAGE.sub("METADATA.XML", path.name).lower()
    metadata = next((file for file in path.parent.iterdir() if file.name.lower() == wanted), None)
    cube.nodata = cube.nodata or [_ENMAP_FILL]
    if metadata is None:
        warn(
            f"{wanted.upper()} is not beside the image, so it has no wavelengths and is not scaled."
        )
        return
    with reading(metadata, "EnMAP metadata"):
        bands = ElementTree.parse(metadata).findall(".//bandCharacterisation/bandID")
        if not bands:
            raise InputError("It describes no bands.")
        wavelength, fwhm, gain, offset = (
            np.array([float(band.findtext(tag, default)) for band in bands])
            for tag, default in (
                ("wavelengthCenterOfBand", ""),
                ("FWHMOfBand", "nan"),
                ("GainOfBand", "1"),
                ("OffsetOfBand", "0"),
            )
        )
        cube.coords |= band_coords(cube.data.shape[2], "nm", wavelength=wavelength, fwhm=fwhm)
    cube.gain, cube.offset, cube.companions = gain, offset, [metadata]


def open_geotiff(path: Path) -> RawCube:
    with open_raster(path) as file:
        shape = file.height, file.width, file.count
        data = lazy_cube(path, partial(_read, path), shape, file.dtypes[0])
        transform = None if file.transform.is_identity else file.transform.to_gdal()
        coords = _band_coords(file) | geo_coords(
            file.crs.to_wkt() if file.crs else None, transform, *shape[:2]
        )
        nodata = [value for value in file.nodatavals if value is not None]
        cube = RawCube(data, coords, nodata, np.array(file.scales), np.array(file.offsets))
    if _ENMAP_IMAGE.search(path.name):
        _add_enmap_metadata(cube, path)
    return cube
