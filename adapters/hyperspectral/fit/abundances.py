"""Abundance maps from endmembers, a strip at a time."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from simplexkit.extend import Bools, Floats, WeightSolver, is_lazy, parallel_map, unit_rows

from .scene import Scene, strip_pixels, usable

MODELS = ("linear", "scaled", "normalized", "auto")


def solver_for(endmembers: Floats, model: str) -> WeightSolver:
    spectra = unit_rows(endmembers) if model == "normalized" else endmembers
    return WeightSolver(spectra, sum_to_one=model == "linear")


def _strip_layers(solver: WeightSolver, bands: Bools, strip: Any, excluded: Any = None) -> Floats:
    """(K + 2, rows, columns): the abundances, the residual, and the brightness."""
    pixels, kinds = strip_pixels(bands, strip, excluded)
    kept = usable(kinds) if kinds.any() else slice(None)
    amounts, squares = solver.solve(pixels[kept])
    brightness = np.einsum("ij->i", amounts)
    layers = np.full((amounts.shape[1] + 2, len(pixels)), np.nan)
    with np.errstate(invalid="ignore"):  # a pixel of no brightness has no fractions
        layers[:-2, kept] = amounts.T / brightness
    layers[-2, kept], layers[-1, kept] = np.sqrt(squares / pixels.shape[1]), brightness
    return layers.reshape(-1, *strip.shape[:2])


def abundance_maps(scene: Scene, endmembers: Floats, model: str) -> dict[str, Any]:
    """The maps by name. Lazy ones share their tasks, so computing them together reads once."""
    solve = partial(_strip_layers, solver_for(endmembers, model), scene.bands)
    masks = [] if scene.excluded is None else [scene.excluded]
    layers: Any
    if is_lazy(scene.data):
        import dask.array as da

        arguments = [scene.data, "yxb", *(part for mask in masks for part in (mask, "yx"))]
        layers = da.blockwise(
            solve,
            "kyx",
            *arguments,
            new_axes={"k": len(endmembers) + 2},
            concatenate=True,
            meta=np.empty((0, 0, 0)),
        )
    else:
        parts = parallel_map(
            lambda rows: solve(scene.data[rows], *(mask[rows] for mask in masks)), scene.strips
        )
        layers = np.concatenate(parts, axis=1)
    maps = {"abundances": layers[:-2], "residual": layers[-2]}
    return maps if model == "linear" else {**maps, "brightness": layers[-1]}


def pixel_abundances(cube: xr.DataArray, endmembers: Floats, model: str) -> Floats:
    """(y, x, K) in memory, on the bands that the endmembers have and with no survey of the cube."""
    bands = np.isfinite(endmembers[0])
    maps = abundance_maps(Scene.of(cube, None, bands), endmembers[:, bands], model)
    return np.moveaxis(np.asarray(maps["abundances"]), 0, -1)
