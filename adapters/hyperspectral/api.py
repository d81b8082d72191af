"""Endmembers and abundances of a cube."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import (
    Count,
    Found,
    KnownWeights,
    Matrix,
    Method,
    PathLike,
    VertexStep,
    finish,
    single_threaded_blas,
)
from simplexkit.selection import VertexCount

from .._shared.results.applied import as_applied, drift_in_misfit, training_figure
from . import DOMAIN
from .apply import CubeModel, apply_model, earlier_result
from .fit.corrections import about_scatter
from .fit.endmembers import given_endmembers, hunted_endmembers
from .fit.known_pixels import as_returned, known_pixels
from .fit.library import closest_in_library
from .fit.quality import Quality
from .fit.scene import Scene
from .inputs.decode import decoded
from .inputs.layout import as_cube
from .inputs.lookup import lookup_of, on_map_grid

_CUBE_SETTINGS = ("variable", "nodata", "scaling")  # recorded by open_cube


def _prepared(cube: Matrix, band_dim: str | None) -> xr.DataArray:
    return decoded(as_cube(cube, band_dim))


def _hunts(model: CubeModel, count: int | None, step: VertexStep, has_classes: bool) -> bool:
    """Whether some endmembers are still to be found. It refuses options that contradict that."""
    hunting = model.spectra is None or (count or 0) > model.n_given
    if count is not None and count < model.n_given:
        raise InputError(f"{model.n_given} endmembers were given, but {count} asked for.")
    if hunting and (model.shade or has_classes or model.classes is not None):
        raise InputError(
            "Classes and shade need all the spectra to be known. Give endmembers (--endmembers), "
            "and ask for no more than they have."
        )
    if step.n_resamples and not hunting:
        raise InputError("Known endmembers have no sampling error. Leave out n_resamples.")
    return hunting


def _settings(
    model: CubeModel, cube: xr.DataArray, scene: Scene, quality: Quality
) -> dict[str, object]:
    assert scene.summary is not None
    recorded = {name: cube.attrs.get(name) for name in _CUBE_SETTINGS}
    return {
        "n_endmembers": len(quality.variables["cover"][1]),
        "model": quality.model,
        "shade": model.shade or None,
        "smooth": model.smooth or None,
        "baseline": model.baseline,
        "preprocess": ",".join(model.corrections.steps) or None,
        "n_pixels_used": scene.summary.moments.n_rows,
        "n_bands_used": int(scene.bands.sum()),
        **quality.figures,
        **{name: value for name, value in recorded.items() if isinstance(value, str | float)},
    }


def _as_applied(result: xr.Dataset, saved: xr.Dataset, found: Found) -> xr.Dataset:
    """The result keeps its own settings and warnings, because they may differ from the model's."""
    figures = {name: result.attrs[name] for name in ("variance_explained", "rmse")}
    drift = drift_in_misfit(figures["rmse"], training_figure(saved, "rmse"), found.vertices)
    return as_applied(result, saved, figures, drift, own=result.attrs)


def choose_n_endmembers(
    cube: Matrix, *, mask: Matrix | None = None, band_dim: str | None = None
) -> VertexCount:
    """Choose K by the eigenvalues where they are clear, and else by the curve of misfit.

    Parameters
    ----------
    cube : DataArray, or array of shape (y, x, band)
        The image, or a table with a spectrum in each row.
    mask : array of shape (y, x), optional
        Pixels where it is true are left out.
    band_dim : str, optional
        The band dimension, if its name is not a usual one.

    Returns
    -------
    VertexCount
        The choice is in ``n_vertices``, and other good ones are in ``alternatives``.

    Examples
    --------
    >>> import simplexkit as sk
    >>> cube = sk.simulate.cube((20, 30), n_endmembers=3, n_bands=40).cube
    >>> choose_n_endmembers(cube).n_vertices
    3
    """
    cube = _prepared(cube, band_dim)
    with single_threaded_blas():
        return VertexStep().for_spectra().choose(CubeModel.of(cube).scene(cube, mask).rows)


def pixel_matrix(
    cube: Matrix, *, mask: Matrix | None = None, band_dim: str | None = None
) -> xr.DataArray:
    """Give the usable pixels on the usable bands: the points among which vertices are hunted.

    Parameters
    ----------
    cube : DataArray, or array of shape (y, x, band)
        The image, or a table with a spectrum in each row.
    mask : array of shape (y, x), optional
        Pixels where it is true are left out.
    band_dim : str, optional
        The band dimension, if its name is not a usual one.

    Returns
    -------
    DataArray of shape (pixel, band)
        In memory, with each pixel's position as coordinates.

    Examples
    --------
    >>> import simplexkit as sk
    >>> cube = sk.simulate.cube((20, 30), n_endmembers=3, n_bands=40).cube
    >>> pixel_matrix(cube).shape
    (600, 40)
    """
    cube = _prepared(cube, band_dim)
    scene = CubeModel.of(cube).scene(cube, mask)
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
    model: str | None = None,
    method: Method = "auto",
    endmembers: Matrix | xr.Dataset | PathLike | None = None,
    mask: Matrix | None = None,
    band_dim: str | None = None,
    n_resamples: int = 0,
    library: Matrix | PathLike | None = None,
    map_grid: bool = False,
    known_weights: KnownWeights | None = None,
    classes: Iterable[object] | None = None,
    shade: bool = False,
    baseline: str | bool | None = None,
    preprocess: str | Iterable[str] | None = None,
    smooth: bool | None = None,
) -> xr.Dataset:
    """Find a scene's pure spectra, and how much of each is in each pixel.

    Parameters
    ----------
    cube : DataArray in any dim order, array of shape (y, x, band), or table of spectra
        Bad, all-fill and constant bands are left out. A pixel with gaps is unmixed from its
        other bands, unless it lacks half of them.
    n_endmembers : int or "auto"
        By default that of ``endmembers`` or of the estimator given as ``method``, or else "auto".
    model : {"linear", "scaled", "normalized", "auto"}
        "linear" abundances are non-negative and sum to one. "scaled" fits non-negative amounts and
        divides out their sum, the pixel's brightness. "normalized" does so on unit-norm endmembers.
        "auto" takes "scaled" if that fits clearly better, and else "linear". The default is
        "linear", or the model of an earlier result that is given as ``endmembers``.
    method : str or estimator
        "auto", a published method's name, a `VertexHunter`, or any estimator with ``fit`` and
        ``vertices_``.
    endmembers : array or DataArray of shape (K, band), or an earlier result
        Known spectra to unmix with. They are matched by wavelength where both sides have them.
        With a larger ``n_endmembers`` they stay fixed and come first, and the rest are found.
    mask : array of shape (y, x), optional
        Pixels where it is true, or not zero, are left out. A DataArray is matched by coordinates.
    band_dim : str, optional
        The band dimension, if its name is not a usual one.
    n_resamples : int
        If not zero, bootstrap the endmembers this many times.
    library : spectra, as for ``endmembers``, optional
        Name each endmember by its closest spectra, in ``library_matches`` and ``library_angles``.
    map_grid : bool
        Move the maps from the sensor's geometry to the map grid, by the product's lookup table.
    known_weights : label map, abundance maps or table, optional
        Pixels that you know: a (y, x) map of labels that is 0 elsewhere, abundances that are NaN
        elsewhere, or a frame with "row", "column", and a label or the abundances. For a table of
        spectra, a frame or mapping by sample name. The endmembers come in that order.
    classes : list of names, or mapping from spectrum to name, optional
        The material of each of the ``endmembers``; by default, their own names. Each pixel then
        uses one spectrum of each class, whose position is in ``member``, or -1 if it has none.
    shade : bool
        With ``endmembers``, also fit a ``shade`` fraction. Abundances are of the rest.
    baseline : str or True, optional
        Remove each spectrum's baseline first, by this method of pybaselines; True is "arpls". An
        earlier result that is given as ``endmembers`` repeats its own.
    preprocess : str or list of str, optional
        Corrections to make to each spectrum, in order and before any baseline: "log" for log(1/R),
        "snv", "msc", "derivative" or "derivative2". The endmembers are then corrected spectra too.
    smooth : bool, optional
        Average each pixel with those nearby that differ from it only by noise, before its
        abundances are fitted. Edges and small targets stay. It is off, unless an earlier result
        that is given as ``endmembers`` used it.

    Returns
    -------
    Dataset
        ``endmembers(endmember, band)``, ``abundances(endmember, y, x)``, ``residual(y, x)`` (root
        mean square over bands) and, unless linear, ``brightness(y, x)``. Maps are lazy if the
        cube is. Left-out bands and masked pixels are NaN. A table has ``sample`` in place of y
        and x. Each endmember has its ``cover``, and the positions of its purest pixels.

    Examples
    --------
    >>> import simplexkit as sk
    >>> cube = sk.simulate.cube((20, 30), n_endmembers=3, n_bands=40).cube
    >>> result = unmix(cube, 3)
    >>> result["endmembers"].shape, result["abundances"].shape
    ((3, 40), (3, 20, 30))
    """
    step, cube = VertexStep.of(method, n_resamples).for_spectra(), _prepared(cube, band_dim)
    count, is_table = step.count("n_endmembers", n_endmembers), "table" in cube.attrs
    lookup, known = lookup_of(cube) if map_grid else None, known_pixels(known_weights, cube, step)
    fitted = CubeModel.of(
        cube,
        endmembers,
        model=model,
        classes=classes,
        shade=shade,
        baseline=baseline,
        preprocess=preprocess,
        mask=mask,
        smooth=smooth,
    )
    hunting = _hunts(fitted, count, step, classes is not None)

    with single_threaded_blas():
        scene = fitted.scene(cube, mask, step.settings.sketch_size)
        if hunting or known:
            fixed = None if fitted.spectra is None else fitted.spectra[:, scene.bands]
            found = hunted_endmembers(
                scene, count, step.knowing(scene.rows, known, fixed), is_table
            )
            fitted = fitted.learnt(found, scene.bands)
        else:
            found = given_endmembers(scene, fitted.mixing(scene.bands), fitted.names)
        result, quality = apply_model(fitted, cube, scene, found)
        found = as_returned(found, replace(fitted.mixing(scene.bands), model=quality.model))

    if library is not None:
        spectra = result["endmembers"].values
        result = result.assign(closest_in_library(library, cube, spectra, fitted.prepared))
    if is_table and cube.shape[1] == 1:
        result = result.squeeze(cube.dims[1], drop=True).rename({cube.dims[0]: "sample"})
    if lookup is not None:
        result = on_map_grid(result, lookup)
    result.encoding["sources"] = cube.encoding.get("sources", [])
    if hunting or not (found.diagnostics and found.diagnostics.warnings):  # which name the cause
        found = found.warning(*quality.cautions)
    if hunting and is_table and not (known or preprocess or baseline) and quality.model == "linear":
        found = found.warning(*about_scatter(scene.rows.summary.sample.rows.values))
    result = finish(DOMAIN, result, found, _settings(fitted, cube, scene, quality))
    saved = earlier_result(endmembers)
    return result if hunting or "kind" not in saved.attrs else _as_applied(result, saved, found)
