"""Endmembers and abundances of a cube."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from simplexkit import diagnose
from simplexkit.errors import InputError
from simplexkit.extend import (
    Bools,
    Count,
    Floats,
    Found,
    Matrix,
    Method,
    PathLike,
    VertexStep,
    WeightSolver,
    check_choice,
    check_count,
    finish,
    single_threaded_blas,
)
from simplexkit.selection import VertexCount

from .. import DOMAIN
from .._decode import decoded
from .._layout import as_cube, excluded_pixels
from .._lookup import lookup_of, on_map_grid
from .._place import located
from .abundances import MODELS, abundance_maps
from .known import closest_in_library, known_spectra, scale_cautions
from .quality import judge
from .scene import Scene, survey_scene

_CUBE_SETTINGS = ("variable", "nodata", "scaling")  # recorded by open_cube


def _prepared(cube: Matrix, band_dim: str | None) -> xr.DataArray:
    return decoded(as_cube(cube, band_dim))


def _scene(cube: xr.DataArray, mask: Any, bands: Any = True, sketch_size: Any = "auto") -> Scene:
    good = np.ones(cube.shape[2], bool) & bands
    if "good_band" in cube.coords:
        good &= cube["good_band"].values.astype(bool)
    return survey_scene(
        cube, good, None if mask is None else excluded_pixels(mask, cube), sketch_size
    )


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
    assert scene.summary is not None
    sample = scene.summary.sample
    diagnostics = diagnose(sample.rows.values, spectra, sample_weight=sample.inflation)
    # Known spectra need no pure pixels to vouch for them.
    found = Found(spectra, {"method": "known"}, replace(diagnostics, warnings=()))
    return scene, found.warning(*scale_cautions(spectra, sample.rows.values)), names


def _hunted(scene: Scene, count: int | None, step: VertexStep, is_table: bool) -> Found:
    try:
        return step.naming(np.flatnonzero(scene.bands)).run(scene.rows, count)
    except InputError as error:
        if not is_table:
            raise
        raise InputError(
            f"{error} It was taken for a table of spectra; a cube has three dimensions."
        ) from error


def choose_n_endmembers(
    cube: Matrix, *, mask: Matrix | None = None, band_dim: str | None = None
) -> VertexCount:
    """Choose K by the eigenvalues where they are clear, and else by the curve of misfit."""
    with single_threaded_blas():
        return VertexStep().for_spectra().choose(_scene(_prepared(cube, band_dim), mask).rows)


def pixel_matrix(
    cube: Matrix, *, mask: Matrix | None = None, band_dim: str | None = None
) -> xr.DataArray:
    """The usable pixels on the usable bands, (pixel, band), in memory: the points to hunt among."""
    cube = _prepared(cube, band_dim)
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
    endmembers: Matrix | xr.Dataset | PathLike | None = None,
    mask: Matrix | None = None,
    band_dim: str | None = None,
    n_resamples: int = 0,
    library: Matrix | PathLike | None = None,
    map_grid: bool = False,
) -> xr.Dataset:
    """Find a scene's pure spectra, and how much of each is in each pixel.

    Parameters
    ----------
    cube : DataArray in any dim order, array of shape (y, x, band), or table of spectra
        Bad, all-fill and constant bands are left out. Then pixels with a missing value are masked.
    n_endmembers : int or "auto"
        By default that of ``endmembers`` or of the estimator given as ``method``, or else "auto".
    model : {"linear", "scaled", "normalized", "auto"}
        "linear" abundances are non-negative and sum to one. "scaled" fits non-negative amounts and
        divides out their sum, the pixel's brightness. "normalized" does so on unit-norm endmembers.
        "auto" takes "scaled" if that fits clearly better, and else "linear".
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
    library : spectra, as for ``endmembers``, optional
        Name each endmember by its closest spectra, in ``library_matches`` and ``library_angles``.
    map_grid : bool
        Move the maps from the sensor's geometry to the map grid, by the product's lookup table.

    Returns
    -------
    Dataset
        ``endmembers(endmember, band)``, ``abundances(endmember, y, x)``, ``residual(y, x)`` (root
        mean square over bands) and, unless linear, ``brightness(y, x)``. Maps are lazy if the
        cube is. Left-out bands and masked pixels are NaN. A table has ``sample`` in place of y
        and x. Each endmember has its ``cover``, and the positions of its purest pixels.
    """
    check_choice("model", model, MODELS)
    step, cube = VertexStep.of(method, n_resamples).for_spectra(), _prepared(cube, band_dim)
    count, names, is_table = step.count("n_endmembers", n_endmembers), None, "table" in cube.attrs
    lookup = lookup_of(cube) if map_grid else None
    with single_threaded_blas():
        if endmembers is None:
            scene = _scene(cube, mask, sketch_size=step.settings.sketch_size)
            found = _hunted(scene, count, step, is_table)
        elif n_resamples:
            raise InputError("Known endmembers have no sampling error. Leave out n_resamples.")
        else:
            scene, found, names = _known(cube, mask, endmembers, model)
            if n_endmembers not in (None, "auto", len(found.vertices)):
                raise InputError(
                    f"{len(found.vertices)} endmembers were given, but {n_endmembers} asked for."
                )
        assert scene.summary is not None
        quality = judge(scene.summary, found.vertices, model, cube.shape[1])
        maps = abundance_maps(scene, found.vertices, quality.model)

    result = _labelled(located(cube), scene.bands, found, maps).assign(quality.variables)
    if names is not None:
        result = result.assign_coords(endmember=names)
    if library is not None:
        result = result.assign(closest_in_library(library, cube, result["endmembers"].values))
    if is_table and cube.shape[1] == 1:
        result = result.squeeze(cube.dims[1], drop=True).rename({cube.dims[0]: "sample"})
    if lookup is not None:
        result = on_map_grid(result, lookup)
    settings = {
        "n_endmembers": len(found.vertices),
        "model": quality.model,
        "n_pixels_used": scene.summary.moments.n_rows,
        "n_bands_used": int(scene.bands.sum()),
        **quality.figures,
        **{
            name: cube.attrs[name]
            for name in _CUBE_SETTINGS
            if isinstance(cube.attrs.get(name), str | float)
        },
    }
    result.encoding["sources"] = cube.encoding.get("sources", [])
    explained = (
        endmembers is not None and found.diagnostics is not None and found.diagnostics.warnings
    )
    return finish(
        DOMAIN, result, found if explained else found.warning(*quality.cautions), settings
    )


def _labelled(cube: xr.DataArray, bands: Bools, found: Found, maps: dict[str, Any]) -> xr.Dataset:
    y, x, band = cube.dims
    result = xr.Dataset(coords={name: c.variable for name, c in cube.coords.items() if c.ndim < 3})
    result["endmembers"] = ("endmember", band), _on_all_bands(found.vertices, bands)
    georeferenced = {"grid_mapping": "spatial_ref"} if "spatial_ref" in cube.coords else {}
    for name, values in maps.items():
        result[name] = ("endmember", y, x)[-values.ndim :], values, georeferenced
    if found.uncertainty is not None:
        result["endmember_errors"] = (
            ("endmember", band),
            _on_all_bands(found.uncertainty.standard_errors, bands),
        )
    return result
