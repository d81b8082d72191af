"""GeoTIFF cubes: bands or pages, with their masks and their place."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from numpy.typing import DTypeLike

from simplexkit.errors import InputError
from simplexkit.extend import Format

from ..._shared.data.types import Coords, MaybeLazy, Stored
from ..._shared.reading.lazy import lazy_strips
from ..._shared.reading.source import FileSource
from ..._shared.tables.numbers import is_number
from ..inputs.decode import Packing
from ..inputs.layout import wavelengths_in_names
from ._raster import MAPS, check_rasterio, open_raster, raster_place, sidecars, write_raster
from ._raw import RawCube, band_coords, lazy_cube

if TYPE_CHECKING:
    import rasterio

_TAGS = {"wavelength": "wavelength", "fwhm": "fwhm", "good_band": "bbl"}
_IMAGERY_TAGS = {"wavelength": "central_wavelength_um", "fwhm": "fwhm_um"}


def is_tiff(source: FileSource) -> bool:
    return source.head.startswith((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"))


def _read(pages: list[Any], bands: list[int], rows: slice, columns: slice | None = None) -> Stored:
    parts = []
    for page in pages:
        with open_raster(page) as file:
            window = (rows.start, rows.stop), (columns or slice(None)).indices(file.width)[:2]
            # GDAL reads several bands at once only if they are of one type.
            groups = [bands] if len(set(file.dtypes)) == 1 else [[band] for band in bands]
            parts += [file.read(group, window=window) for group in groups]
    return (parts[0] if len(parts) == 1 else np.concatenate(parts)).transpose(1, 2, 0)


def _window(
    path: Path, pages: list[Any], bands: list[int], dtype: DTypeLike, rows: slice, columns: slice
) -> MaybeLazy:
    def read(some: slice) -> Stored:
        return _read(pages, bands, slice(rows.start + some.start, rows.start + some.stop), columns)

    shape = rows.stop - rows.start, columns.stop - columns.start, len(bands) * len(pages)
    return lazy_cube(path, read, shape, dtype)


def _read_hidden(path: Path, alpha: list[int], rows: slice) -> Stored:
    with open_raster(path) as file:
        window = (rows.start, rows.stop), (0, file.width)
        shown = file.read(alpha[0], window=window) if alpha else file.read_masks(1, window=window)
    values: Stored = shown[..., None] == 0
    return values


def _read_nodata(path: Path, bands: list[int], nodata: list[float | None], rows: slice) -> Stored:
    """Where each band has a value of its own for that."""
    values = _read([path], bands, rows)
    hidden: Stored = np.dstack(
        [band == own for band, own in zip(values.transpose(2, 0, 1), nodata, strict=True)]
    )
    return hidden


def _band_coords(file: rasterio.DatasetReader, bands: list[int]) -> Coords:
    found: list[dict[str, list[float]]] = []
    for domain, keys in ((None, _TAGS), ("IMAGERY", _IMAGERY_TAGS)):
        tags = [{k.lower(): v for k, v in file.tags(band, ns=domain).items()} for band in bands]
        given = {
            name: key
            for name, key in keys.items()
            if all(is_number(tag.get(key, "")) for tag in tags)
        }
        found.append({name: [float(tag[key]) for tag in tags] for name, key in given.items()})
    plain, imagery = found
    if "wavelength" in plain:
        return band_coords(len(bands), file.tags(bands[0]).get("wavelength_units"), **plain)
    if "wavelength" in imagery:
        return band_coords(len(bands), "um", **plain | imagery)
    named, units = wavelengths_in_names([file.descriptions[band - 1] for band in bands], len(bands))
    return band_coords(len(bands), units, wavelength=named, **plain)


def _pages(path: Path, file: rasterio.DatasetReader) -> list[Any]:
    """A stack of one-band pages is a cube. Smaller pages are previews."""
    pages: list[str] = []
    if file.driver != "GTiff":
        return [path]
    # GTIFF_DIR:n:path.
    for name in sorted(file.subdatasets, key=lambda name: int(name.split(":")[1])):
        with open_raster(name) as page:
            pages += [name] * ((page.shape, page.count) == (file.shape, file.count))
    if len(pages) > 1 and file.count > 1:
        raise InputError(
            f"It has {len(pages)} pages of {file.count} bands. Save the one to unmix as a file of "
            "its own."
        )
    return pages if len(pages) > 1 else [path]


def open_tiff(source: FileSource) -> RawCube:
    path = source.path
    with open_raster(path) as file:
        alpha = [
            band
            for band, colour in zip(file.indexes, file.colorinterp, strict=True)
            if colour.name == "alpha"
        ]
        bands, pages = [band for band in file.indexes if band not in alpha], _pages(path, file)
        shape, at = (file.height, file.width, len(bands) * len(pages)), np.array(bands) - 1
        data = lazy_cube(path, partial(_read, pages, bands), shape, np.result_type(*file.dtypes))
        coords = raster_place(file, *shape[:2]) | (
            _band_coords(file, bands) if len(pages) == 1 else {}
        )
        nodata = [value for value in file.nodatavals if value is not None]
        by_band = len({str(file.nodatavals[i]) for i in at}) > 1
        packing = Packing(
            {}, [] if by_band else nodata, np.array(file.scales)[at], np.array(file.offsets)[at]
        )
        cube = RawCube(data, coords, packing, companions=list(map(Path, file.files[1:])))
        cube.window = partial(_window, path, pages, bands, data.dtype)
        if by_band:
            read = partial(_read_nodata, path, bands, [file.nodatavals[i] for i in at])
            cube.hidden = lazy_strips(path, read, shape, bool, int(data.chunksize[0]))
        if alpha or any(flag.name == "per_dataset" for flag in file.mask_flag_enums[0]):
            read = partial(_read_hidden, path, alpha)
            masked = lazy_strips(path, read, (*shape[:2], 1), bool, int(data.chunksize[0]))
            cube.hidden = masked if cube.hidden is None else cube.hidden | masked
    return cube


def _files(path: Path) -> list[Path]:
    check_rasterio()
    return [path]


def _write(result: xr.Dataset, path: Path, data: object) -> None:
    write_raster(result, path, driver="GTiff", BIGTIFF="IF_SAFER")


FORMAT = Format(
    "geotiff",
    read=open_tiff,
    recognise=is_tiff,
    suffixes=(".tif", ".tiff"),
    write=_write,
    writes=(".tif", ".tiff"),
    files=_files,
    outdated=sidecars,
    tables=MAPS,
)
