"""A folder with a raster for each band, as satellites' products and filter cameras give them."""

from __future__ import annotations

import re
from functools import partial
from pathlib import Path

import numpy as np

from simplexkit.errors import InputError
from simplexkit.extend import Floats, Format, warn

from ..._shared.reading.source import FileSource
from ..inputs.decode import Packing
from ._raster import open_raster, raster_place
from ._raw import RawCube, band_coords, lazy_cube

_BAND = re.compile(
    r"(?i)(.*?)(?:^|[_.-])(?:SR_|ST_)?B(?:and)?_?0*(\d+A?)(?:_(\d+)m)?\.(tiff?|jp2|img)"
)
_NUMBERED = re.compile(r"(?i)(.*?)0*(\d+)()(?: ?nm)?\.(tiff?|png|bmp|pgm|jpe?g|jp2)")
_LEAST_NUMBERED = 3  # Fewer images than this make no spectrum.
_OPTICAL = 200, 15_000  # Numbers in this range, unless they merely count, are nanometres.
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
    return [(match, file) for match, file in matches if match] or _numbered_images(source.path)


def _numbered_images(folder: Path) -> list[tuple[re.Match[str], Path]]:
    """Return the images whose names differ only in a number, if they have one band each."""
    files = sorted(folder.iterdir()) if folder.is_dir() else []
    matches = ((_NUMBERED.fullmatch(f.name), f) for f in files if not f.name.startswith("."))
    numbered = [(match, file) for match, file in matches if match]
    if (
        len(numbered) < _LEAST_NUMBERED
        or len({match[2] for match, _ in numbered}) < _LEAST_NUMBERED
    ):
        return []
    with open_raster(numbered[0][1]) as first:
        return numbered if first.count == 1 else []


def _wavelengths_in_names(found: list[tuple[re.Match[str], Path]]) -> dict[str, int] | None:
    numbers = sorted(int(match[2]) for match, _ in found if match.re is _NUMBERED)
    has_units = all(file.stem.lower().endswith("nm") for _, file in found)
    if not numbers or not (has_units or _OPTICAL[0] <= numbers[0] <= numbers[-1] <= _OPTICAL[1]):
        return None
    merely_count = numbers[-1] - numbers[0] == len(numbers) - 1
    return {str(number): number for number in numbers} if has_units or not merely_count else None


def _read(files: list[Path], shape: tuple[int, int], rows: slice) -> Floats:
    """A coarser band is put on the finest grid by its nearest pixel."""
    bands = []
    for path in files:
        with open_raster(path) as file:
            down = ((np.arange(rows.start, rows.stop) + 0.5) * file.height / shape[0]).astype(int)
            across = ((np.arange(shape[1]) + 0.5) * file.width / shape[1]).astype(int)
            values = file.read(1, window=((int(down[0]), int(down[-1]) + 1), (0, file.width)))
            bands.append(values if file.shape == shape else values[np.ix_(down - down[0], across)])
    return np.stack(bands, axis=-1)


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
    in_names = _wavelengths_in_names(found)
    bands = sorted(by_band, key=lambda band: (int(band.rstrip("A")), band))
    if centres is not None and (others := [band for band in bands if band not in centres]):
        warn(
            f"The bands {', '.join(others)} are panchromatic, cirrus or thermal, and were left out."
        )
        bands = [band for band in bands if band in centres]
    files, grids = [by_band[band] for band in bands], []
    for path in files:
        with open_raster(path) as file:
            own = file.nodata, file.scales[0], file.offsets[0], file.dtypes[0]
            grids.append((file.shape, file.crs, np.array(file.bounds), file.count, *own))
    finest = max(range(len(files)), key=lambda i: grids[i][0])
    shape, crs, bounds = grids[finest][:3]
    for path, (own_shape, own_crs, own_bounds, count, *_) in zip(files, grids, strict=True):
        if (
            count != 1
            or (crs is None and own_shape != shape)
            or own_crs != crs
            or np.abs(own_bounds - bounds).max() > abs(bounds[2] - bounds[0]) / shape[1]
        ):
            raise InputError(
                f"{path.name} is not one band on the same grid as {files[finest].name}. Warp it "
                "to that grid, or move it elsewhere."
            )
    nodata, gains, offsets, dtypes = zip(*(grid[4:] for grid in grids), strict=True)
    packing = Packing({}, list({*nodata} - {None}), np.array(gains), np.array(offsets))
    read = partial(_read, files, shape)
    data = lazy_cube(source.path, read, (*shape, len(files)), np.result_type(*dtypes))
    if centres is not None and set(gains) == {1} and data.dtype.kind in "iu":
        typical = float(np.median(read(slice(shape[0] // 2, shape[0] // 2 + 1))))
        if all("_sr_band" in file.name for file in files):  # its MTL file is that of level 1
            packing = Packing(
                {}, packing.nodata, np.full(len(bands), _COLLECTION_1_GAIN), np.zeros(len(bands))
            )
        elif scaling := _scaling(source.path, stem, bands, typical):
            packing, files = Packing({}, [0, *packing.nodata], *scaling[:2]), files + scaling[2]
        else:
            warn("The product's metadata is missing, so the values are as stored, not reflectance.")
    with open_raster(files[finest]) as file:
        coords = raster_place(file, *shape)
    centres = centres or in_names
    coords |= band_coords(
        len(bands), "nm", wavelength=centres and [centres[band] for band in bands]
    )
    return RawCube(data, coords, packing, companions=files)


FORMAT = Format("band-files", read=_open, recognise=lambda source: len(_band_files(source)) > 1)
