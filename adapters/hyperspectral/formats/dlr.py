"""The products of DLR's missions: a GeoTIFF, with its bands described in an XML file beside it."""

from __future__ import annotations

import re
from xml.etree import ElementTree

import numpy as np

from simplexkit.errors import InputError
from simplexkit.extend import Evidence, Format, warn

from ..._shared.files.paths import reading
from ..._shared.reading.source import FileSource
from ._raw import RawCube, band_coords
from .geotiff import is_tiff, open_tiff

_IMAGE = re.compile(r"(?i)SPECTRAL_IMAGE.*")
_FILL = -32768.0


def is_product(source: FileSource) -> bool:
    return is_tiff(source) and _IMAGE.search(source.path.name) is not None


def open_product(source: FileSource, band_tag: str, tags: tuple[str, str, str, str]) -> RawCube:
    """``tags`` name each band's centre, width, gain and offset."""
    cube, path = open_tiff(source), source.path
    wanted = _IMAGE.sub("METADATA.XML", path.name).lower()
    metadata = next((file for file in path.parent.iterdir() if file.name.lower() == wanted), None)
    cube.packing.nodata = cube.packing.nodata or [_FILL]
    if metadata is None:
        warn(
            f"{wanted.upper()} is not beside the image, so it has no wavelengths and is not scaled."
        )
        return cube
    with reading(metadata, "metadata"):
        bands = ElementTree.parse(metadata).findall(f".//bandCharacterisation/{band_tag}")
        if not bands:
            raise InputError("It describes no bands.")
        wavelength, fwhm, cube.packing.gain, cube.packing.offset = (
            np.array([float(band.findtext(tag, default)) for band in bands])
            for tag, default in zip(tags, ("", "nan", "1", "0"), strict=True)
        )
        cube.coords |= band_coords(cube.data.shape[2], "nm", wavelength=wavelength, fwhm=fwhm)
    cube.companions.append(metadata)
    return cube


_DESIS_TAGS = "wavelengthCenterOfBand", "wavelengthWidthOfBand", "gainOfBand", "offsetOfBand"
_ENMAP_TAGS = "wavelengthCenterOfBand", "FWHMOfBand", "GainOfBand", "OffsetOfBand"
FORMATS = [
    Format(
        "desis",
        read=lambda source: open_product(source, "band", _DESIS_TAGS),
        recognise=lambda source: is_product(source) and "DESIS" in source.path.name.upper(),
        evidence=Evidence.PRODUCT,
    ),
    Format(
        "enmap",
        read=lambda source: open_product(source, "bandID", _ENMAP_TAGS),
        recognise=lambda source: is_product(source) and "DESIS" not in source.path.name.upper(),
        evidence=Evidence.PRODUCT,
    ),
]
