"""A folder with a raster for each band, as Landsat and Sentinel-2 products come."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from simplexkit.errors import InputError
from simplexkit.extend import Floats, Format, warn

from ..._shared.reading.source import FileSource
from ..inputs.decode import Packing
from ._band_stack import read_bands, stacked
from ._raw import RawCube, band_coords

_BAND = re.compile(
    r"(?i)(.*?)(?:^|[_.-])(?:SR_|ST_)?B(?:and)?_?0*(\d+A?)(?:_(\d+)m)?\.(tiff?|jp2|img)"
)
# The centres of the reflective bands, in nanometres. Others are panchromatic, cirrus or thermal.
_OLI = {"1": 443, "2": 482, "3": 561, "4": 655, "5": 865, "6": 1609, "7": 2201}
_TM = {"1": 485, "2": 560, "3": 660, "4": 830, "5": 1650, "7": 2215}
_MSI = {"1": 443, "2": 490, "3": 560, "4": 665, "5": 705, "6": 740, "7": 783, "8": 842}
_MSI |= {"8A": 865, "9": 945, "11": 1610, "12": 2190}
_SENSORS = {r"L[CO]0?[89]": _OLI, r"L[TE]0?[457]": _TM, r"S2[A-D]|T\d\d[A-Z]{3}_": _MSI}
_COLLECTION_1_GAIN = 1e-4  # of its surface reflectance
_LANDSAT_GAIN, _LANDSAT_OFFSET = 2.75e-5, -0.2  # of level 2 in collection 2


def _band_files(source: FileSource) -> list[tuple[re.Match[str], Path]]:
    files = sorted(source.path.rglob("*")) if source.path.is_dir() else []
    matches = (
        (_BAND.fullmatch(file.name), file)
        for file in files
        if not file.name.startswith(("MSK_", "."))
    )
    return [(match, file) for match, file in matches if match]


def _metadata(folder: Path, pattern: str) -> tuple[str, list[Path]]:
    above = (
        file
        for parent in folder.absolute().parents[:4]
        if parent.suffix == ".SAFE"
        for file in parent.glob(pattern)
    )
    files = [*folder.glob(pattern), *above][:1]
    return "".join(file.read_text("utf-8", "replace") for file in files), files


def _scaling(
    folder: Path, stem: str, bands: list[str], typical: float
) -> tuple[Floats, Floats, list[Path]] | None:
    """Each band's gain and offset, from the product's metadata or else its name."""
    ones = np.ones(len(bands))
    text, files = _metadata(folder, "*MTL.txt")
    # Level 2 factors come first, where a file has both.
    found = [
        re.search(rf"REFLECTANCE_{term}_BAND_{band} = (\S+)", text)
        for term in ("MULT", "ADD")
        for band in bands
    ]
    if all(found):
        gains, offsets = np.reshape([float(match[1]) for match in found if match], (2, -1))
        return gains, offsets, files
    text, files = _metadata(folder, "MTD_MSIL*.xml")
    if unit := re.search(r"<(?:BOA_)?QUANTIFICATION_VALUE[^>]*>([\d.]+)", text):
        offset = re.search(r"_ADD_OFFSET [^>]*>(-?\d+)", text)
        return (
            ones / float(unit[1]),
            ones * float(offset[1] if offset else 0) / float(unit[1]),
            files,
        )
    if re.match(r"L\w{3}_L2\w+_02_", stem) and typical * _LANDSAT_GAIN + _LANDSAT_OFFSET > 0:
        return ones * _LANDSAT_GAIN, ones * _LANDSAT_OFFSET, []
    return None


def _open(source: FileSource) -> RawCube:
    found = _band_files(source)
    if len(stems := {match[1] for match, _ in found}) > 1:
        raise InputError(
            f"It holds several scenes, such as {sorted(stems)[:2]}. Give each a folder."
        )
    stem, finest_last = stems.pop(), sorted(found, key=lambda pair: -int(pair[0][3] or 0))
    by_band = {match[2].upper(): file for match, file in finest_last}
    centres = next(
        (c for sensor, c in _SENSORS.items() if re.match(sensor, stem)),
        _MSI if "8A" in by_band else None,
    )
    bands = sorted(by_band, key=lambda band: (int(band.rstrip("A")), band))
    if centres is not None and (others := [band for band in bands if band not in centres]):
        warn(
            f"The bands {', '.join(others)} are panchromatic, cirrus or thermal, and were left out."
        )
        bands = [band for band in bands if band in centres]
    files = [by_band[band] for band in bands]
    cube = stacked(source.path, files)
    data, nodata = cube.data, cube.packing.nodata
    if centres is not None and np.all(cube.packing.gain == 1) and data.dtype.kind in "iu":
        typical = float(
            np.median(read_bands(files, data.shape[:2], slice(len(data) // 2, len(data) // 2 + 1)))
        )
        if all("_sr_band" in file.name for file in files):  # Its MTL file is that of level 1.
            gains = np.full(len(bands), _COLLECTION_1_GAIN)
            cube.packing = Packing({}, nodata, gains, np.zeros(len(bands)))
        elif scaling := _scaling(source.path, stem, bands, typical):
            cube.packing = Packing({}, [0, *nodata], *scaling[:2])
            cube.companions += scaling[2]
        else:
            warn("The product's metadata is missing, so the values are as stored, not reflectance.")
    cube.coords |= band_coords(
        len(bands), "nm", wavelength=centres and [centres[band] for band in bands]
    )
    return cube


FORMAT = Format("band-files", read=_open, recognise=lambda source: len(_band_files(source)) > 1)
