"""A user's map, such as a mask or labels, put on the pixels of a cube."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import Floats, is_lazy, require

from ..._shared.data.types import MaybeLazy
from ..._shared.results.alignment import half_step, positions_in
from .layout import role_of
from .place import Place, place_of

_OTHER_GRID = "Resample it to the cube's grid, as rioxarray's reproject_match does."


def _with_dims_of(cube: xr.DataArray, given: xr.DataArray) -> xr.DataArray:
    """With the cube's two dims first. They are known by their names, and else by their order."""
    y, x = cube.dims[:2]
    own = {role_of(dim): dim for dim in given.dims} | {
        role: dim for role, dim in (("y", y), ("x", x)) if dim in given.dims
    }
    first, second = (own["y"], own["x"]) if {"y", "x"} <= own.keys() else given.dims[:2]
    given = given.transpose(first, second, ...)
    return given.rename({old: new for old, new in ((first, y), (second, x)) if old != new})


def _same_crs(first: str, second: str) -> bool:
    if first == second:
        return True
    crs = require("pyproj", extra="geo", purpose="Comparing two coordinate systems").CRS
    return bool(crs(first).equals(crs(second), ignore_axis_order=True))


def _by_transforms(own: Place, other: Place, shape: tuple[int, ...], what: str) -> list[Floats]:
    """The cube's pixel centres as fractional rows and columns of the other grid."""
    source, target = (
        np.r_[[1, 0, 0], place.transform or []].reshape(3, 3) for place in (own, other)
    )
    _, across, down = np.linalg.solve(target, source)
    if max(abs(across[2]) * shape[0], abs(down[1]) * shape[1]) > 0.5:
        raise InputError(f"{what} is rotated against the cube's coordinates. {_OTHER_GRID}")
    return [
        offset + step * (np.arange(size) + 0.5) - 0.5
        for offset, step, size in ((down[0], down[2], shape[0]), (across[0], across[1], shape[1]))
    ]


def _along(dim: Hashable, cube: xr.DataArray, given: xr.DataArray, what: str) -> Floats:
    items = f"{dim} coordinates"
    if dim not in cube.coords or dim not in given.coords:
        return positions_in(given.sizes[dim], cube.sizes[dim], what, f"pixels along {dim}")
    own, wanted = given[dim].values, cube[dim].values
    numeric = own.dtype.kind in "iuf" and wanted.dtype.kind in "iuf"
    return positions_in(own, wanted, what, items, tolerance=half_step(own) if numeric else None)


def on_pixels_of(cube: xr.DataArray, given: xr.DataArray, what: str) -> xr.DataArray:
    """Each pixel takes the cell of ``given`` that its centre lies in. Further dims come last."""
    given, dims = _with_dims_of(cube, given), cube.dims[:2]
    own, other = place_of(cube, dims), place_of(given, dims)
    if own.crs and other.crs and not _same_crs(own.crs, other.crs):
        raise InputError(f"{what} has another coordinate system than the cube. {_OTHER_GRID}")
    if own.transform and other.transform:
        centres = _by_transforms(own, other, cube.shape, what)
        picks = [
            positions_in(range(size), at.round(3), what, f"cube's {items}", tolerance=0.501)
            for size, at, items in zip(given.shape, centres, ("rows", "columns"), strict=False)
        ]
    else:
        picks = [_along(dim, cube, given, what) for dim in dims]
    # Indexing that changes nothing would still cut a lazy map into other blocks.
    return given.isel(
        {
            dim: at
            for dim, at in zip(dims, picks, strict=True)
            if not np.array_equal(at, np.arange(given.sizes[dim]))
        }
    )


def excluded_pixels(mask: object, cube: xr.DataArray) -> MaybeLazy:
    """A user's mask as a boolean (y, x) array: true where a pixel is left out."""
    if isinstance(mask, xr.DataArray):
        mask = mask.squeeze([d for d in mask.dims if mask.sizes[d] == 1][: max(mask.ndim - 2, 0)])
        mask = (on_pixels_of(cube, mask, "The mask") if mask.ndim == 2 else mask).data
    mask = mask if is_lazy(mask) else np.asarray(mask)
    if mask.shape != cube.shape[:2]:
        raise InputError(f"The mask has shape {mask.shape}, but the image is {cube.shape[:2]}.")
    answer: MaybeLazy = mask != 0
    return answer
