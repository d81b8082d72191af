"""Cubes among labelled variables, as netCDF and Zarr hold them."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..._shared.io.matrices import choose
from .._layout import DIMS, order_dims, wavelengths
from ._raw import RawCube, band_coords, lazy_cube

UNDECODED: dict[str, Any] = {
    "mask_and_scale": False,
    "decode_times": False,
    "decode_timedelta": False,
    "cache": False,
}
_BAND_VARIABLES = {
    "wavelength": ("wavelength", "wavelengths"),
    "fwhm": ("fwhm",),
    "good_band": ("good_band", "good_wavelengths", "bbl"),
}


def _read(variable: xr.Variable, dims: tuple[Any, ...], rows: slice) -> Any:
    return variable.isel({dims[0]: rows}).load().transpose(*dims).values


def bare_axes(band_dim: str | None) -> tuple[int, ...]:
    """The axes of rows, columns and bands in an array with no names. ``band_dim`` is a position."""
    probe = xr.DataArray(np.empty((0, 0, 0)), dims=("0", "1", "2"))
    return tuple(int(dim) for dim in order_dims(probe, "2" if band_dim is None else band_dim))


def _coords(
    groups: dict[str, xr.Dataset], home: xr.Dataset, cube: xr.DataArray, dims: tuple[Any, ...]
) -> dict[Any, Any]:
    rename = dict(zip(dims, DIMS, strict=True))
    coords: dict[Any, Any] = {
        rename.get(name, name): (
            tuple(rename[dim] for dim in c.dims),
            c.values,
            _without_fill(c.attrs),
        )
        for name, c in cube.coords.items()
        if c.dims in (dims[:1], dims[1:2])
    }
    n_bands = cube.sizes[dims[2]]
    beside = {
        name: v
        for group in groups.values()
        for name, v in group.variables.items()
        if v.shape == (n_bands,)
    }
    found = {
        role: next((beside[n] for n in names if n in beside), None)
        for role, names in _BAND_VARIABLES.items()
    }
    own = wavelengths(cube, dims[2])
    found["wavelength"] = found["wavelength"] if own is None else own.variable
    units = None if found["wavelength"] is None else found["wavelength"].attrs.get("units")
    coords |= band_coords(n_bands, units, **found)
    mapping = cube.attrs.get("grid_mapping", "spatial_ref")
    if mapping in home.variables:
        coords["spatial_ref"] = (), 0, _without_fill(home[mapping].attrs)
    return coords


def _without_fill(attrs: dict[Any, Any]) -> dict[Any, Any]:
    return {name: value for name, value in attrs.items() if name != "_FillValue"}


def from_groups(
    path: Path, groups: dict[str, xr.Dataset], variable: str | None, band_dim: str | None
) -> RawCube:
    every = {
        f"{where}/{name}".lstrip("/"): (group, group[name])
        for where, group in groups.items()
        for name in group.data_vars
    }
    cubes = [name for name, (_, array) in every.items() if 3 in (array.ndim, array.squeeze().ndim)]
    name = choose(cubes, variable, "3-D variable", list(every))
    home, cube = every[name]
    cube = cube if cube.ndim == 3 else cube.squeeze(drop=True)
    if band_dim in ("0", "1", "2"):
        band_dim = str(cube.dims[int(band_dim)])
    dims = order_dims(cube, band_dim)
    data = lazy_cube(
        path,
        partial(_read, cube.variable, dims),
        tuple(cube.sizes[dim] for dim in dims),
        cube.dtype,
    )
    attrs = cube.attrs
    if str(attrs.get("_Unsigned")).lower() == "true" and data.dtype.kind == "i":
        data = data.astype(f"u{data.dtype.itemsize}")
    fills = [
        v
        for key in ("_FillValue", "missing_value")
        if attrs.get(key) is not None
        for v in np.ravel(attrs[key])
    ]
    if data.dtype != cube.dtype.newbyteorder("="):
        fills = list(np.array(fills, cube.dtype).astype(data.dtype))
    gain, offset = (
        np.asarray(attrs.get("scale_factor", 1.0)),
        np.asarray(attrs.get("add_offset", 0.0)),
    )
    return RawCube(data, _coords(groups, home, cube, dims), fills, gain, offset, {"variable": name})
