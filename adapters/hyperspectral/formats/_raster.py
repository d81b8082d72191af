"""Opening and writing rasters through GDAL."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import require, rows_per_block, slices, warn

from ..._shared.data.domains import component_names
from ..._shared.data.types import Coords
from ..inputs.place import geo_coords, place_of
from ..inputs.stack import date_names

if TYPE_CHECKING:
    import rasterio

MAPS = "abundances", "residual", "change", "changed"  # the variables that a raster can hold
_WRITE_CACHE_BYTES = 2**26  # GDAL would otherwise keep a twentieth of all memory


def check_rasterio() -> ModuleType:
    return require("rasterio", extra="geo", purpose="GeoTIFF, and writing ENVI,")


@contextmanager
def open_raster(path: Path, *arguments: str, **options: object) -> Iterator[rasterio.DatasetReader]:
    rasterio = check_rasterio()
    # Not scoped: catch_warnings is not safe in the threads that read strips.
    warnings.filterwarnings("ignore", category=rasterio.errors.NotGeoreferencedWarning)
    # The cache's size is the whole process's, so threads that read must leave it alone. They close
    # the file after each strip, which frees it. No sidecar goes beside what is written.
    writing = {"GDAL_PAM_ENABLED": "NO", "GDAL_CACHEMAX": _WRITE_CACHE_BYTES}
    with (
        rasterio.Env(**(writing if arguments else {})),
        rasterio.open(path, *arguments, **options) as file,
    ):
        yield file


def raster_place(file: rasterio.DatasetReader, height: int, width: int) -> Coords:
    points, their_crs = file.gcps
    crs = file.crs or their_crs
    transform = None if file.transform.is_identity else file.transform.to_gdal()
    listed = [[p.row, p.col, p.x, p.y, p.z or 0.0] for p in points]
    return geo_coords(crs.to_wkt() if crs else None, transform, height, width, listed)


def sidecars(path: Path) -> list[Path]:
    """Overviews, statistics and masks, which describe the pixels that were there before."""
    return [
        Path(f"{path}{end}") for end in (".ovr", ".aux.xml", ".msk", ".msk.ovr", ".aux", ".enp")
    ]


def _batches(maps: xr.DataArray) -> list[slice]:
    """Whole strips, as many at once as make one block's worth of output."""
    strip = maps.chunks[1][0] if maps.chunks else 1
    return slices(
        maps.shape[1], strip * max(1, rows_per_block(maps.shape[0]) // (strip * maps.shape[2]))
    )


def _layers(result: xr.Dataset, name: str) -> tuple[xr.DataArray, list[str]]:
    """A variable as (band, y, x), with a band for each date and endmember; and their names."""
    if "sample" in result.dims:
        raise InputError("A table of spectra has no maps. Write its abundances with --weights.")
    if not result[name].size:
        raise InputError("This model has no maps. Apply it to a scene, and save that result.")
    pixels = result["residual"].dims[-2:]
    maps = result[name].transpose(..., *pixels)
    names = [
        component_names(result) if dim == "endmember" else date_names(result[dim].values)
        for dim in maps.dims[:-2]
    ]
    coords = {key: c.variable for key, c in maps.coords.items() if set(c.dims) <= set(pixels)}
    flat = xr.DataArray(maps.data.reshape(-1, *maps.shape[-2:]), coords, ("layer", *pixels))
    return flat, [" ".join(parts) or name for parts in product(*names)]


def write_raster(result: xr.Dataset, path: Path, **options: object) -> None:
    from rasterio.control import GroundControlPoint
    from rasterio.transform import Affine

    maps, names = _layers(result, result.encoding.get("table", "abundances"))
    (count, height, width), place = maps.shape, place_of(maps, maps.dims[1:])
    if place.doubt:
        warn(f"{path.name}: {place.doubt}")
    options |= {
        "crs": place.crs,
        "transform": place.transform and Affine.from_gdal(*place.transform),
    }
    if place.control_points:
        options["gcps"] = [GroundControlPoint(*point) for point in place.control_points]
    with open_raster(
        path,
        "w",
        count=count,
        height=height,
        width=width,
        dtype="float32",
        nodata=np.nan,
        **options,
    ) as file:
        for rows in _batches(maps):
            file.write(
                maps[:, rows].values.astype(np.float32),
                window=((rows.start, rows.stop), (0, width)),
            )
        for band, name in enumerate(names, start=1):
            file.set_band_description(
                band, re.sub(r"[,{}\n]", " ", name) if file.driver == "ENVI" else name
            )
    # GDAL only logs a write that fails as the file is closed.
    if path.stat().st_size < 4 * maps.size:
        raise OSError(f"{path.name} was not written whole. Is the disk full?")
    with open_raster(path) as file:
        file.read(window=((height - 1, height), (0, width)))
