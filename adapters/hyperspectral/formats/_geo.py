"""Georeferencing, kept as rioxarray and GDAL keep it: on a ``spatial_ref`` coordinate.

A transform is GDAL's six numbers:
x = t[0] + column t[1] + row t[2], y = t[3] + column t[4] + row t[5].
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr


def geo_coords(
    crs: str | None, transform: Sequence[float] | None, height: int, width: int
) -> dict[str, Any]:
    coords: dict[str, Any] = {}
    attrs: dict[str, str] = {}
    if crs:
        if crs.startswith("EPSG:"):
            with suppress(ImportError):  # GDAL's netCDF driver reads only the long form
                from rasterio.crs import CRS

                crs = str(CRS.from_user_input(crs).to_wkt())
        attrs |= {"crs_wkt": crs, "spatial_ref": crs}
    if transform is not None:
        attrs["GeoTransform"] = " ".join(repr(float(value)) for value in transform)
        if transform[2] == transform[4] == 0:
            coords["x"] = transform[0] + transform[1] * (np.arange(width) + 0.5)
            coords["y"] = transform[3] + transform[5] * (np.arange(height) + 0.5)
    return {**coords, "spatial_ref": ((), 0, attrs)} if attrs else {}


def _axis(maps: xr.DataArray, dim: Any) -> tuple[float, float] | None:
    """The edge and step of evenly spaced pixel centres."""
    if dim not in maps.coords or maps[dim].dtype.kind not in "iuf" or maps.sizes[dim] < 2:
        return None
    centres = maps[dim].values.astype(np.float64)
    step = (centres[-1] - centres[0]) / (len(centres) - 1)
    even = step != 0 and np.allclose(np.diff(centres), step, rtol=1e-2, atol=0)
    return (centres[0] - step / 2, step) if even else None


def georeference(maps: xr.DataArray) -> tuple[str | None, list[float] | None]:
    """The CRS and transform. Coordinates overrule a stored transform, which cropping outdates."""
    holders = (c.attrs for c in maps.coords.values() if c.ndim == 0)
    attrs = next((a for a in holders if {"crs_wkt", "spatial_ref", "GeoTransform"} & set(a)), None)
    if attrs is None:
        return None, None
    transform = [float(value) for value in attrs.get("GeoTransform", "").split()] or None
    rows, columns = (_axis(maps, dim) for dim in maps.dims[-2:])
    if rows and columns and (transform is None or transform[2] == transform[4] == 0):
        measured = [columns[0], columns[1], 0.0, rows[0], 0.0, rows[1]]
        if transform is None or not np.allclose(
            measured, transform, rtol=1e-12, atol=1e-6 * abs(rows[1])
        ):
            transform = measured
    return attrs.get("crs_wkt") or attrs.get("spatial_ref"), transform
