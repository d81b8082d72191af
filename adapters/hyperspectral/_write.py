"""Abundances as GeoTIFF or ENVI."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from simplexkit._blocks import BLOCK_VALUES
from simplexkit._checks import require
from simplexkit._threads import slices

from .._dataset import component_names
from ._geo import georeference
from ._geotiff import open_raster

_ENVI_SUFFIXES = (".hdr", ".img", ".bsq", ".dat")
RASTER_SUFFIXES = (".tif", ".tiff", *_ENVI_SUFFIXES)


def raster_files(path: Path) -> list[Path]:
    """The image, and for ENVI its header."""
    require("rasterio", extra="geo", purpose="Writing GeoTIFF or ENVI")
    if path.suffix.lower() not in _ENVI_SUFFIXES:
        return [path]
    return [
        path.with_suffix(".img") if path.suffix.lower() == ".hdr" else path,
        path.with_suffix(".hdr"),
    ]


def _batches(maps: xr.DataArray) -> list[slice]:
    """Whole strips, as many at once as make one block's worth of output."""
    strip = maps.chunks[1][0] if maps.chunks else 1
    return slices(
        maps.shape[1], strip * max(1, BLOCK_VALUES // (strip * maps.shape[0] * maps.shape[2]))
    )


def write_raster(result: xr.Dataset, path: Path) -> None:
    from rasterio.transform import Affine

    maps, is_envi = (
        result["abundances"].transpose("endmember", ...),
        path.suffix.lower() in _ENVI_SUFFIXES,
    )
    count, height, width = maps.shape
    crs, transform = georeference(maps)
    options: dict[str, Any] = (
        {"driver": "ENVI"} if is_envi else {"driver": "GTiff", "BIGTIFF": "IF_SAFER"}
    )
    options |= {"crs": crs, "transform": Affine.from_gdal(*transform) if transform else None}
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
        for band, name in enumerate(component_names(result), start=1):
            file.set_band_description(band, re.sub(r"[,{}\n]", " ", name) if is_envi else name)
    # GDAL only logs a write that fails as the file is closed.
    if path.stat().st_size < 4 * maps.size:
        raise OSError(f"{path.name} was not written whole. Is the disk full?")
    with open_raster(path) as file:
        file.read(window=((height - 1, height), (0, width)))
    if is_envi:  # GDAL describes the image by its temporary path
        header = path.with_suffix(".hdr")
        header.write_bytes(header.read_bytes().replace(bytes(path), b"Abundances from simplexkit"))
