"""Where pixels lie on the ground, kept as rioxarray and GDAL keep it: on a ``spatial_ref``
coordinate.

A transform is GDAL's six numbers: x = t[0] + column t[1] + row t[2], y = t[3] + column t[4] + row
t[5]. A stored one is outdated by cropping, so the place is always derived from coordinates. Where
``x`` and ``y`` cannot hold it, ``row`` and ``column`` tell which of the original pixels these are.
"""

from __future__ import annotations

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from simplexkit.extend import Floats, warn

from ..._shared.data.types import Coords

_MARKS = {"crs_wkt", "spatial_ref", "GeoTransform", "grid_mapping_name", "gcps"}
_EVEN = 0.05  # of a pixel: coordinates are often stored in single precision
_CONTROL_GRID = 16  # control points a side, taken from a swath's latitudes and longitudes
_GEOGRAPHIC = "EPSG:4326"


def pixel_coords(height: int, width: int) -> Coords:
    return {"row": ("y", np.arange(height)), "column": ("x", np.arange(width))}


def _crs_attrs(crs: str | None) -> dict[str, str]:
    if crs and crs.startswith("EPSG:"):
        with suppress(ImportError):  # GDAL's netCDF driver reads only the long form
            from pyproj import CRS

            crs = str(CRS.from_user_input(crs).to_wkt("WKT1_GDAL"))
    return {"crs_wkt": crs, "spatial_ref": crs} if crs else {}


def _as_json(points: Sequence[Sequence[float]]) -> str:
    features = [
        {
            "type": "Feature",
            "properties": {"id": str(number), "info": "", "row": row, "col": column},
            "geometry": {"type": "Point", "coordinates": ground},
        }
        for number, (row, column, *ground) in enumerate(points, start=1)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def geo_coords(
    crs: str | None,
    transform: Sequence[float] | None,
    height: int,
    width: int,
    control_points: Sequence[Sequence[float]] = (),
) -> Coords:
    """A control point is a row, a column, x, y and z."""
    coords, attrs = {}, _crs_attrs(crs)
    if transform is not None:
        attrs["GeoTransform"] = " ".join(repr(float(value)) for value in transform)
        coords = pixel_coords(height, width)
        if transform[2] == transform[4] == 0:
            coords = {
                "x": transform[0] + transform[1] * (np.arange(width) + 0.5),
                "y": transform[3] + transform[5] * (np.arange(height) + 0.5),
            }
    elif control_points:
        coords, attrs["gcps"] = pixel_coords(height, width), _as_json(control_points)
    return {**coords, "spatial_ref": ((), 0, attrs)} if attrs else {}


@dataclass
class Place:
    crs: str | None = None
    transform: list[float] | None = None
    control_points: list[list[float]] = field(default_factory=list)
    doubt: str = ""


def _is_degrees(coordinate: xr.DataArray, name: str, direction: str) -> bool:
    said = f"{coordinate.name} {coordinate.attrs.get('standard_name')}".lower().split()
    units = str(coordinate.attrs.get("units")).lower().replace("degrees", "degree")
    return (
        name in said
        or name[:3] in said
        or units in (f"degree_{direction}", f"degree_{direction[0]}")
    )


def _stored(maps: xr.DataArray) -> dict[Any, Any]:
    return next(
        (c.attrs for c in maps.coords.values() if c.ndim == 0 and _MARKS & set(c.attrs)), {}
    )


def _crs(maps: xr.DataArray, dims: Sequence[object]) -> str | None:
    attrs = _stored(maps)
    if crs := attrs.get("crs_wkt") or attrs.get("spatial_ref"):
        return str(crs)
    if "grid_mapping_name" in attrs:
        try:
            from pyproj import CRS

            return str(CRS.from_cf(attrs).to_wkt())
        except (ImportError, RuntimeError, KeyError) as error:
            warn(
                f"The grid mapping gives no CRS ({error}). It needs the geo extra, and all its "
                "parameters."
            )
            return None
    named = all(dim in maps.coords for dim in dims)
    geographic = (
        named
        and _is_degrees(maps[dims[0]], "latitude", "north")
        and _is_degrees(maps[dims[1]], "longitude", "east")
    )
    return _GEOGRAPHIC if geographic else None


def _axis(centres: Floats | xr.DataArray, usual_step: float) -> tuple[float, float] | None:
    """The edge and step of evenly spaced pixel centres."""
    centres = np.asarray(centres, np.float64)
    step = (centres[-1] - centres[0]) / (len(centres) - 1) if len(centres) > 1 else usual_step
    even = step != 0 and np.abs(
        centres - centres[0] - step * np.arange(len(centres))
    ).max() <= _EVEN * abs(step)
    return (float(centres[0] - step / 2), float(step)) if even else None


def _centres(coordinate: xr.DataArray, crs: str | None) -> Floats:
    """CF allows kilometres beside a projection in metres."""
    in_km = str(coordinate.attrs.get("units")).lower() in (
        "km",
        "kilometer",
        "kilometers",
        "kilometre",
        "kilometres",
    )
    values: Floats = coordinate.values * (
        1000.0 if in_km and "kilomet" not in (crs or "").lower() else 1.0
    )
    return values


def _from_swath(maps: xr.DataArray, dims: Sequence[object], crs: str | None) -> Place | None:
    """From coordinates that give each pixel its own x and y."""
    grids = [c.transpose(*dims) for c in maps.coords.values() if set(c.dims) == set(dims)]
    east = next((c for c in grids if c.name == "xc" or _is_degrees(c, "longitude", "east")), None)
    north = next((c for c in grids if c.name == "yc" or _is_degrees(c, "latitude", "north")), None)
    if east is None or north is None:
        return None
    at = np.ix_(
        *(np.unique(np.linspace(0, size - 1, _CONTROL_GRID).astype(int)) for size in east.shape)
    )
    rows, columns = (index.ravel() + 0.5 for index in np.broadcast_arrays(*at))
    points = np.column_stack(
        [rows, columns, east.values[at].ravel(), north.values[at].ravel(), 0 * rows]
    )
    points, crs = points[np.isfinite(points).all(axis=1)], crs if east.name == "xc" else _GEOGRAPHIC
    design = np.column_stack([np.ones(len(points)), points[:, 1], points[:, 0]])
    fitted, _, rank, _ = np.linalg.lstsq(design, points[:, 2:4])
    if (
        rank == 3
        and np.abs(design @ fitted - points[:, 2:4]).max() <= _EVEN * np.abs(fitted[1:]).max()
    ):
        return Place(crs, fitted.T.ravel().tolist())
    return Place(crs, None, points.tolist())


def place_of(maps: xr.DataArray, dims: Sequence[object]) -> Place:
    attrs, crs = _stored(maps), _crs(maps, dims)
    t = [float(value) for value in str(attrs.get("GeoTransform", "")).split()]
    listed = attrs.get("gcps") or {"features": []}
    points = [
        [f["properties"]["row"], f["properties"]["col"], *f["geometry"]["coordinates"]]
        for f in (json.loads(listed) if isinstance(listed, str) else listed)["features"]
    ]
    uneven = Place(
        doubt=(
            "Its pixels are not evenly spaced, so no transform describes them, and it has no place."
        )
    )
    numbered = all(dim in maps.coords and maps[dim].dtype.kind in "iuf" for dim in dims)
    if ("row" in maps.coords and "column" in maps.coords and (t or points)) or (
        points and numbered
    ):
        centres = (
            [maps[n].values + 0.5 for n in ("row", "column")]
            if "row" in maps.coords
            else [maps[d] for d in dims]
        )
        down, across = (_axis(axis, 1.0) for axis in centres)
        if not (down and across):
            return uneven
        if points:
            moved = [
                [(r - down[0]) / down[1], (c - across[0]) / across[1], *rest]
                for r, c, *rest in points
            ]
            return Place(crs, None, moved)
        shift = np.array([[1, 0, 0], [across[0], across[1], 0], [down[0], 0, down[1]]])
        return Place(crs, (np.reshape(t, (2, 3)) @ shift).ravel().tolist())
    if numbered and (crs or t) and not (t and (t[2] or t[4])):
        down, across = (
            _axis(_centres(maps[d], crs), t[i] if t else 0.0)
            for d, i in zip(dims, (5, 1), strict=True)
        )
        if not (down and across):
            return uneven
        measured = [across[0], across[1], 0.0, down[0], 0.0, down[1]]
        same = t and np.allclose(measured, t, rtol=1e-12, atol=1e-6 * abs(down[1]))
        return Place(crs, t if same else measured)
    doubt = (
        "It has a stored transform but no coordinates, so its place is right only if it was not "
        "cropped."
    )
    return _from_swath(maps, dims, crs) or Place(crs, t or None, doubt=doubt if t else "")


def located(cube: xr.DataArray) -> xr.DataArray:
    """With a ``spatial_ref`` that is true of these pixels, and not of those they were cut from."""
    place, dims = place_of(cube, cube.dims[:2]), cube.dims[:2]
    if place.doubt or not (place.crs or place.transform):
        stale = {
            name: c.copy()
            for name, c in cube.coords.items()
            if "GeoTransform" in c.attrs and place.doubt and not place.transform
        }
        for coordinate in stale.values():
            del coordinate.attrs["GeoTransform"]
        return cube.assign_coords(stale)
    fresh = geo_coords(
        place.crs, place.transform, cube.shape[0], cube.shape[1], place.control_points
    )
    attrs = {k: v for k, v in _stored(cube).items() if k not in ("GeoTransform", "gcps")}
    coords: Coords = {"spatial_ref": ((), 0, attrs | fresh["spatial_ref"][2])}
    if "row" in fresh or "row" in cube.coords:
        coords |= {
            name: (dim, np.arange(cube.sizes[dim]))
            for name, dim in zip(("row", "column"), dims, strict=True)
        }
    outdated = [name for name, c in cube.coords.items() if c.ndim == 0 and _MARKS & set(c.attrs)]
    return cube.drop_vars(outdated).assign_coords(coords)
