"""A folder of one-band images whose names differ only in numbers, as filter cameras write them."""

from __future__ import annotations

import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from simplexkit.errors import InputError
from simplexkit.extend import Evidence, Floats, Format, warn

from ..._shared.reading.source import FileSource
from ._band_stack import stacked
from ._raster import open_raster
from ._raw import RawCube, band_coords

_SUFFIXES = ".tif", ".tiff", ".png", ".bmp", ".pgm", ".jpg", ".jpeg", ".jp2"
_NUMBER = re.compile(r"(?i)(\d+(?:\.\d+)?)(?:[ _]?([nuµμ]m)(?![a-z]))?")
_LEAST_BANDS = 3  # Fewer images than this make no spectrum.
_OPTICAL = 200, 15_000  # Numbers in this range, unless they merely count, are nanometres.


def _images(source: FileSource) -> list[Path]:
    files = sorted(source.path.iterdir()) if source.path.is_dir() else []
    return [file for file in files if file.suffix.lower() in _SUFFIXES and file.name[0] != "."]


def _series(source: FileSource) -> list[list[Path]]:
    """Return each set of one-band images that have the same name but for its numbers."""
    alike = defaultdict(list)
    for file in _images(source):
        alike[_NUMBER.sub("0", file.stem), file.suffix].append(file)
    return [files for files in alike.values() if len(files) >= _LEAST_BANDS and _is_band(files[0])]


def _is_band(path: Path) -> bool:
    with open_raster(path) as file:
        return bool(file.count == 1)


def _numbers(files: list[Path]) -> tuple[Floats, bool]:
    """Return the number that tells the files apart, and whether it is in nanometres."""
    fields = list(zip(*(_NUMBER.findall(file.stem) for file in files), strict=True))
    varying = [field for field in fields if len({float(number) for number, _ in field}) > 1]
    # A number with a unit is the wavelength, whatever counters stand beside it.
    chosen = [field for field in varying if field[0][1]] or varying
    values = np.array([float(number) for number, _ in chosen[-1]] if chosen else [])
    if len(set(values)) < len(files):
        raise InputError(
            f"It holds several scenes: no one number tells files such as {files[0].name} and "
            f"{files[-1].name} apart. Give each scene a folder."
        )
    if unit := chosen[-1][0][1].lower():
        return values * (1 if unit == "nm" else 1000), True
    is_optical = _OPTICAL[0] <= values.min() and values.max() <= _OPTICAL[1]
    return values, bool(is_optical and np.median(np.diff(np.sort(values))) != 1)


def _open(source: FileSource) -> RawCube:
    series = source.view(_series)
    if len(series) != 1:
        raise InputError(
            f"It holds {len(series)} series of numbered one-band images. Give each scene a folder."
        )
    if others := sorted({*_images(source)} - {*series[0]}):
        warn(f"{len(others)} other image(s), such as {others[0].name}, were passed over.")
    values, are_wavelengths = _numbers(series[0])
    order = np.argsort(values)
    cube = stacked(source.path, [series[0][position] for position in order])
    if are_wavelengths:
        cube.coords |= band_coords(len(order), "nm", wavelength=values[order])
    return cube


FORMAT = Format(
    "numbered-images",
    read=_open,
    recognise=lambda source: source.view(_series),
    evidence=Evidence.LAYOUT,
)
