"""GeoTIFF cubes, with EnMAP's metadata where it lies beside them."""

import re
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import Format, warn

from ..._shared.io.files import reading
from ..._shared.io.source import FileSource
from .._layout import wavelengths_in_names
from ._geo import geo_coords
from ._raster import check_rasterio, open_raster, write_raster
from ._raw import RawCube, band_coords, lazy_cube

_ENMAP_IMAGE = re.compile(r"(?i)SPECTRAL_IMAGE.*")
_ENMAP_FILL = -32768.0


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


def _open(source: FileSource) -> RawCube:
    path = source.path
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


def _files(path: Path) -> list[Path]:
    check_rasterio()
    return [path]


def _write(result: xr.Dataset, path: Path, data: object) -> None:
    write_raster(result, path, driver="GTiff", BIGTIFF="IF_SAFER")


FORMAT = Format(
    "geotiff",
    read=_open,
    recognise=lambda source: source.head.startswith((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")),
    suffixes=(".tif", ".tiff"),
    write=_write,
    writes=(".tif", ".tiff"),
    files=_files,
)
