"""Several scenes on one set of bands."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np
import scipy.sparse as sp
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import Floats, as_floats, is_lazy, warn

from ..._shared.data.types import Stored
from ..inputs.decode import is_fill
from ..inputs.layout import good_bands, nanometres
from .library import on_bands_of

_LEAST_SHARED = 2  # bands


def name_of(cube: xr.DataArray, number: int) -> str:
    sources = cube.encoding.get("sources")
    return sources[0].name if sources else f"scene {number}"


def _along_bands(cube: xr.DataArray) -> dict[object, xr.Variable]:
    band = cube.dims[2]
    return {
        name: xr.Variable("band", c.values, c.attrs)
        for name, c in cube.coords.items()
        if c.dims == (band,)
    }


def _resampled(matrix: sp.csc_array, strip: Stored) -> Floats:
    """The matrix is sparse, so a gap spoils only the bands that draw on it."""
    pixels = as_floats(strip).reshape(-1, strip.shape[2])
    moved: Floats = (np.where(is_fill(pixels), np.nan, pixels) @ matrix).astype(pixels.dtype)
    return moved.reshape(*strip.shape[:2], -1)


def on_bands(cube: xr.DataArray, reference: xr.DataArray) -> tuple[xr.DataArray, bool]:
    """With the reference's bands, of which those that it lacks are bad; and if it was resampled."""
    good = good_bands(cube)
    each_band = np.where(good, np.eye(len(good)), np.nan)
    coords = {name: c for name, c in _along_bands(cube).items() if name != "band"}
    matrix, _, resampled = on_bands_of(
        reference, xr.DataArray(each_band, coords, ("endmember", "band")), "other scenes"
    )
    covered, matrix = np.asarray(np.isfinite(matrix).all(axis=0)), np.nan_to_num(matrix)
    if resampled:
        move = partial(_resampled, sp.csc_array(matrix))
        data = (
            cube.data.rechunk({2: -1}).map_blocks(
                move,
                chunks=(*cube.data.chunks[:2], (len(covered),)),
                meta=as_floats(np.empty((0, 0, 0), cube.dtype)),
            )
            if is_lazy(cube.data)
            else move(cube.data)
        )
    else:
        picks = np.where(
            covered, matrix.argmax(axis=0), np.minimum(np.arange(len(covered)), len(good) - 1)
        )
        data = cube.data if np.array_equal(picks, np.arange(len(good))) else cube.data[..., picks]
    places = {n: c.variable for n, c in cube.coords.items() if cube.dims[2] not in c.dims}
    bands = _along_bands(reference) | {"good_band": xr.Variable("band", covered)}
    moved = xr.DataArray(data, places | bands, (*cube.dims[:2], "band"), attrs=cube.attrs)
    moved.encoding = cube.encoding
    return moved, resampled


def _spacing(cube: xr.DataArray) -> float:
    centres = nanometres(cube, cube.dims[2])
    return 0.0 if centres is None else float(f"{np.median(np.diff(np.sort(centres))):.2g}")


def on_common_bands(cubes: Sequence[xr.DataArray]) -> list[xr.DataArray]:
    """Those of the coarsest, as far as all have them. Finer spectra are averaged down."""
    reference = max(cubes, key=_spacing)
    shared, moved, n_resampled = good_bands(reference), [], 0
    for number, cube in enumerate(cubes):
        has_axes = _spacing(cube) and _spacing(reference)
        if not has_axes and cube.shape[2] != len(shared):
            raise InputError(
                f"{name_of(cube, number)} has {cube.shape[2]} bands, and another "
                f"{len(shared)}. Give them all wavelengths to be matched by, or the same bands."
            )
        own, resampled = on_bands(cube, reference)
        shared, n_resampled = shared & good_bands(own), n_resampled + resampled
        if shared.sum() < _LEAST_SHARED:
            raise InputError(
                f"The bands of {name_of(cube, number)} do not overlap those of the other scenes. "
                "Check their wavelengths and units, or leave it out."
            )
        moved.append(own)
    if n_resampled:
        warn(
            f"{n_resampled} of the scenes have other wavelengths, and were interpolated. "
            f"{shared.sum()} bands are common to all."
        )
    for own in moved:
        own.coords["good_band"] = "band", shared
    return moved
