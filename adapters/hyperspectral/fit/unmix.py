"""Endmembers and abundances of a cube."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import (
    Bools,
    Count,
    Floats,
    Found,
    Matrix,
    Method,
    VertexStep,
    WeightSolver,
    check_choice,
    check_count,
    finish,
    single_threaded_blas,
)
from simplexkit.selection import VertexCount

from .. import DOMAIN
from .._layout import as_cube, excluded_pixels
from .abundances import MODELS, abundance_maps

from .known import known_spectra
from .scene import Scene, survey_scene

_CUBE_SETTINGS = ("variable", "nodata", "scaling")  # recorded by open_cube


def _scene(cube: xr.DataArray, mask: Any, bands: Any = True) -> Scene:
    """Honour what an undecoded cube declares, as rioxarray leaves it, then survey it."""
    good = np.ones(cube.shape[2], bool) & bands
    if "good_band" in cube.coords:
        good &= cube["good_band"].values.astype(bool)
    fill = cube.attrs.get("_FillValue")
    if fill is not None and not np.isnan(fill):
        cube = cube.where(cube != fill)
    return survey_scene(cube, good, None if mask is None else excluded_pixels(mask, cube))


def _on_all_bands(values: Floats, bands: Bools) -> Floats:
    full = np.full((len(values), len(bands)), np.nan)
    full[:, bands] = values
    return full


def _known(cube: xr.DataArray, mask: Any, endmembers: Any, model: str) -> tuple[Scene, Found, Any]:
    spectra, names = known_spectra(endmembers, cube)
    check_count("The number of endmembers", len(spectra))
    scene = _scene(cube, mask, np.isfinite(spectra).all(axis=0))
    spectra = spectra[:, scene.bands]
    if not WeightSolver(spectra, sum_to_one=model == "linear").independent:
        raise InputError(
            f"The {len(spectra)} endmembers are not independent on the {spectra.shape[1]} usable "
            "bands, so abundances would not be unique. Remove a redundant one."
        )
    return scene, settle(scene.rows, scene.n_usable, Found(spectra, {"method": "known"})), names


def choose_n_endmembers(
    cube: Matrix, *, mask: Matrix | None = None, band_dim: str | None = None
) -> VertexCount:
    """Choose K from the eigenvalues that stand above each band's own noise."""
    with single_threaded_blas():
        return count_endmembers(_scene(as_cube(cube, band_dim), mask).rows)


def pixel_matrix(
    cube: Matrix, *, mask: Matrix | None = None, band_dim: str | None = None
) -> xr.DataArray:
    """The usable pixels on the usable bands, (pixel, band), in memory: the points to hunt among."""
    cube = as_cube(cube, band_dim)
    scene = _scene(cube, mask)
    block = scene.rows.gather()
    coords = {
        dim: ("pixel", cube[dim].values[at])
        for dim, at in zip(cube.dims, np.divmod(block.index, cube.shape[1]), strict=False)
    }
    band = cube.dims[2]
    return xr.DataArray(
        block.values, {**coords, band: cube[band].values[scene.bands]}, ("pixel", band)
    )


def unmix(
    cube: Matrix,
    n_endmembers: Count = None,
    *,
    model: str = "linear",
    method: Method = "auto",
    endmembers: Matrix | xr.Dataset | None = None,
    mask: Matrix | None = None,
    band_dim: str | None = None,
    n_resamples: int = 0,
) -> xr.Dataset:
    """Find a scene's pure spectra, and how much of each is in each pixel.

    Parameters
    ----------
    cube : DataArray in any dim order, or array of shape (y, x, band)
        Bad, all-fill and constant bands are left out. Then pixels with a missing value are masked.
    n_endmembers : int or "auto"
        By default that of ``endmembers`` or of the estimator given as ``method``, or else "auto".
    model : {"linear", "scaled", "normalized"}
        "linear" abundances are non-negative and sum to one. "scaled" fits non-negative amounts and
        divides out their sum, the pixel's brightness. "normalized" does so on unit-norm endmembers.
    method : str or estimator
        "auto", a published method's name, a `VertexHunter`, or any estimator with ``fit`` and
        ``vertices_``.
    endmembers : array or DataArray of shape (K, band), or an earlier result
        Known spectra to unmix with. They are matched by wavelength where both sides have them.
    mask : array of shape (y, x), optional
        Pixels where it is true, or not zero, are left out.
    band_dim : str, optional
        The band dimension, if its name is not a usual one.
    n_resamples : int
        If not zero, bootstrap the endmembers this many times.

    Returns
    -------
    Dataset
        ``endmembers(endmember, band)``, ``abundances(endmember, y, x)``, ``residual(y, x)`` (root
        mean square over bands) and, unless linear, ``brightness(y, x)``. Maps are lazy if the
        cube is. Left-out bands and masked pixels are NaN.
    """
    check_choice("model", model, MODELS)
    step, cube = VertexStep.of(method, n_resamples).for_spectra(), as_cube(cube, band_dim)
    count, evidence, names = step.count("n_endmembers", n_endmembers), None, None
    with single_threaded_blas():
        if endmembers is not None:
            if n_resamples:
                raise InputError("Known endmembers have no sampling error. Leave out n_resamples.")
            scene, found, names = _known(cube, mask, endmembers, model)
            if n_endmembers not in (None, "auto", len(found.vertices)):
                raise InputError(
                    f"{len(found.vertices)} endmembers were given, but {n_endmembers} asked for."
                )
        else:
            scene = _scene(cube, mask)
            rows = scene.rows
            if count is None:
                evidence = count_endmembers(rows)
                count = evidence.n_vertices
            found = step.run(rows, count)
        maps = abundance_maps(scene, found.vertices, model)

    y, x, band = cube.dims
    result = xr.Dataset(coords={name: c.variable for name, c in cube.coords.items() if c.ndim < 3})
    result["endmembers"] = ("endmember", band), _on_all_bands(found.vertices, scene.bands)
    georeferenced = {"grid_mapping": "spatial_ref"} if "spatial_ref" in cube.coords else {}
    for name, values in maps.items():
        result[name] = ("endmember", y, x)[-values.ndim :], values, georeferenced
    if found.uncertainty is not None:
        result["endmember_errors"] = (
            ("endmember", band),
            _on_all_bands(found.uncertainty.standard_errors, scene.bands),
        )
    if names is not None:
        result = result.assign_coords(endmember=names)
    settings = {
        "n_endmembers": len(found.vertices),
        "model": model,
        "n_pixels_used": scene.n_usable,
        "n_bands_used": int(scene.bands.sum()),
        **{
            name: cube.attrs[name]
            for name in _CUBE_SETTINGS
            if isinstance(cube.attrs.get(name), str | float)
        },
    }
    result.encoding["sources"] = cube.encoding.get("sources", [])
    return finish(DOMAIN, result, replace(found, count=evidence), settings)
