"""The true area of a scene's pixels, which varies with their place."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import xarray as xr

from simplexkit.extend import Floats, Ints, require

from .place import place_of

_MEASURED = 17  # places a side: area varies smoothly, so a spline gives the rest
_HECTARE = 1e4  # square metres


def pixel_hectares(maps: xr.DataArray) -> Callable[[Ints, Ints], Floats] | None:
    """A function of rows and columns, for the last two dims; None without a place on the ground."""
    place = place_of(maps, maps.dims[-2:])
    if not (place.crs and place.transform):
        return None
    pyproj = require("pyproj", extra="geo", purpose="Measuring areas")
    crs, t = pyproj.CRS(place.crs), place.transform
    if (geod := crs.get_geod()) is None:
        flat = abs(t[1] * t[5] - t[2] * t[4]) * crs.axis_info[0].unit_conversion_factor ** 2
        return lambda rows, columns: np.full(len(rows), flat / _HECTARE)
    to_degrees = pyproj.Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True)

    def area(row: float, column: float) -> float:
        rows, columns = row + np.array([0, 0, 1, 1]), column + np.array([0, 1, 1, 0])
        x, y = t[0] + columns * t[1] + rows * t[2], t[3] + columns * t[4] + rows * t[5]
        return abs(float(geod.polygon_area_perimeter(*to_degrees.transform(x, y))[0])) / _HECTARE

    down, across = (np.linspace(0, max(size - 1, 1), _MEASURED) for size in maps.shape[-2:])
    measured = np.array([[area(row, column) for column in across] for row in down])
    if not np.isfinite(measured).all():
        return None
    from scipy.interpolate import RectBivariateSpline

    spline: Callable[[Ints, Ints], Floats] = RectBivariateSpline(down, across, measured).ev
    return spline


def pixel_metres(maps: xr.DataArray) -> float | None:
    """The width of a pixel at the middle of the scene."""
    place = place_of(maps, maps.dims[-2:])
    if not (place.crs and place.transform):
        return None
    try:
        import pyproj
    except ImportError:
        return None
    crs, t = pyproj.CRS(place.crs), place.transform
    if (geod := crs.get_geod()) is None:
        return float(np.hypot(t[1], t[4]) * crs.axis_info[0].unit_conversion_factor)
    row, columns = maps.shape[-2] / 2, maps.shape[-1] / 2 + np.arange(2)
    x, y = t[0] + columns * t[1] + row * t[2], t[3] + columns * t[4] + row * t[5]
    ends = pyproj.Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True).transform(x, y)
    return length if np.isfinite(length := float(geod.line_length(*ends))) else None
