"""Zarr stores of format 2 or 3, with or without the names of their dimensions."""

from functools import partial
from typing import Any

import xarray as xr

from simplexkit.extend import Format, require

from ..._shared.data.types import Stored
from ..._shared.files.output import is_zarr_store
from ..._shared.reading.matrices import choose
from ..._shared.reading.source import FileSource
from ._labelled import UNDECODED, bare_axes, from_groups
from ._raw import RawCube, lazy_cube


def _read_bare(array: Any, axes: tuple[int, ...], rows: slice) -> Stored:
    values: Stored = array[
        tuple(rows if axis == axes[0] else slice(None) for axis in range(3))
    ].transpose(axes)
    return values


def _read(
    source: FileSource, *, variable: str | None = None, band_dim: str | None = None
) -> RawCube:
    path = source.path
    zarr = require("zarr", extra="zarr", purpose="Reading Zarr")
    root = zarr.open(path, mode="r")
    arrays = {"": root} if isinstance(root, zarr.Array) else dict(root.arrays())
    named = (
        "_ARRAY_DIMENSIONS" in a.attrs
        or getattr(a.metadata, "dimension_names", None)
        or a.ndim == 0
        for a in arrays.values()
    )
    if "" not in arrays and all(named):
        groups = xr.open_groups(path, engine="zarr", consolidated=False, **UNDECODED)
        cube = from_groups(path, groups, variable, band_dim)
        if root.metadata.zarr_format == 2:  # there, zero is only what unwritten chunks hold
            cube.packing.cf = {
                k: v for k, v in cube.packing.cf.items() if k != "_FillValue" or v != 0
            }
        return cube
    array = arrays[
        choose(
            [name for name, a in arrays.items() if a.ndim == 3], variable, "3-D array", list(arrays)
        )
    ]
    axes = bare_axes(band_dim)
    shape = tuple(array.shape[axis] for axis in axes)
    return RawCube(lazy_cube(path, partial(_read_bare, array, axes), shape, array.dtype))


FORMAT = Format("zarr", read=_read, recognise=lambda source: is_zarr_store(source.path))
