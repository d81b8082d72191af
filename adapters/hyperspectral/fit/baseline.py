"""Removing each spectrum's baseline, with pybaselines."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import xarray as xr

from simplexkit.extend import Bools, Floats, check_choice, require

from ..inputs.decode import is_fill
from ..inputs.layout import strip_height

_PENALISED = ("arpls", "asls", "airpls", "iarpls", "aspls")
METHODS = (*_PENALISED, "modpoly", "imodpoly", "snip", "rubberband")
_BENDS = 25  # the stiffness is the fourth power of the bands over this, so it suits any resolution
_DEGREE = 3


def without_baselines(method: str, bands: Bools, spectra: Floats) -> Floats:
    """Along the last axis, on the good bands that each spectrum has."""
    fitter = require("pybaselines", extra="instruments", purpose="Removing a baseline").Baseline
    rows = np.array(spectra, np.result_type(spectra.dtype, np.float32)).reshape(-1, len(bands))
    options = {"lam": max((bands.sum() / _BENDS) ** 4, 1.0)} if method in _PENALISED else {}
    options |= {"poly_order": _DEGREE} if "poly" in method else {}
    for row in rows:
        at = np.flatnonzero(bands & np.isfinite(row) & ~is_fill(row))
        if 2 * len(at) > bands.sum() and np.ptp(row[at]) > 0:  # else it is fill, to be masked
            row[at] -= getattr(fitter(at), method)(row[at].astype(np.float64), **options)[0]
    return rows.reshape(spectra.shape)


def baseline_method(asked: str | bool | None) -> str | None:
    return (
        check_choice("baseline", METHODS[0] if asked is True else asked, METHODS) if asked else None
    )


def corrected(cube: xr.DataArray, correct: Callable[[Floats], Floats]) -> xr.DataArray:
    """With a function applied to its spectra; lazily, if the cube is lazy."""
    if cube.chunks is None:
        return cube.copy(data=correct(cube.values))
    strips = cube.data.rechunk((strip_height(*cube.shape[1:]), -1, -1))
    meta = np.empty((0, 0, 0), np.result_type(cube.dtype, np.float32))
    return cube.copy(data=strips.map_blocks(correct, meta=meta))
