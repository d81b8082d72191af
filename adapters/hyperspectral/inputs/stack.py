"""A stack of dates, as stackstac and odc-stac give one."""

from __future__ import annotations

from typing import TypeGuard

import numpy as np
import xarray as xr

from simplexkit.errors import InputError

from ..._shared.data.types import Names
from .layout import order_dims, wavelengths
from .place import geo_coords, place_of

_AT_CORNERS = 1e-3  # of a pixel, between the coordinates and the edges of the grid


def date_names(dates: Names) -> list[str]:
    if dates.dtype.kind != "M":
        return list(map(str, dates))
    days = np.datetime_as_string(dates, "D")
    return list(
        map(str, days if len(set(days)) == len(days) else np.datetime_as_string(dates, "s"))
    )


def is_stack(data: object) -> TypeGuard[xr.DataArray | xr.Dataset]:
    if isinstance(data, xr.Dataset):
        return "time" in data.dims and len(data.data_vars) > 1
    return isinstance(data, xr.DataArray) and data.ndim == 4 and data.sizes.get("time", 0) > 1


def _with_place(stack: xr.DataArray, y: object, x: object) -> xr.DataArray:
    """stackstac keeps the grid in attributes, and by default labels a pixel by its corner."""
    crs = stack.attrs.get("crs") or (
        "epsg" in stack.coords and f"EPSG:{stack['epsg'].values.flat[0]}"
    )
    if place_of(stack, (y, x)).crs or not crs or not {y, x} <= set(stack.coords):
        return stack
    if (transform := stack.attrs.get("transform")) is not None:
        for dim, step, edge in ((x, transform[0], transform[2]), (y, transform[4], transform[5])):
            place = (stack[dim].values[0] - edge) / step
            if abs(place - round(place)) < _AT_CORNERS:
                stack = stack.assign_coords({dim: stack[dim] + step / 2})
    return stack.assign_coords(geo_coords(str(crs).upper(), None, 0, 0))


def dates_of(
    data: xr.DataArray | xr.Dataset, band_dim: str | None
) -> tuple[Names, list[xr.DataArray]]:
    """The dates in order, and the cube of each, without a catalogue's other coordinates."""
    if isinstance(data, xr.Dataset):
        bands = {
            name: band.where(band != band.attrs["nodata"]) if "nodata" in band.attrs else band
            for name, band in data.items()
        }
        data = data.assign(bands).to_dataarray("band")
    if data.ndim != 4 or len(np.unique(data["time"])) < data.sizes["time"]:
        raise InputError(
            f"A stack needs the dims time, y, x and band, and each date once, but has {data.dims}. "
            "Join the tiles of one date first, as stackstac.mosaic does."
        )
    y, x, band = order_dims(data.isel(time=0, drop=True), band_dim)
    stack = _with_place(data.sortby("time"), y, x)
    if wavelengths(stack, band) is None and "center_wavelength" in stack.coords:
        centres = stack["center_wavelength"].values.astype(float)
        stack = stack.assign_coords(
            {"wavelength": (band, centres)} if np.isfinite(centres).all() else {}
        )
    wanted = {*stack.dims, "spatial_ref"}
    stack = stack.drop_vars(
        [
            n
            for n, c in stack.coords.items()
            if n not in wanted
            and (c.dtype.kind in "OU" or "time" in c.dims or not (c.dims or c.attrs))
        ]
    )
    return stack["time"].values, [stack.isel(time=t, drop=True) for t in range(stack.sizes["time"])]
