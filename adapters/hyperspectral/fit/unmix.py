"""Endmembers and abundances of a cube."""

import os
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import xarray as xr

from simplexkit import diagnose
from simplexkit.errors import InputError
from simplexkit.extend import (
    Bools,
    Count,
    Floats,
    Found,
    KnownWeights,
    Matrix,
    Method,
    PathLike,
    VertexStep,
    WeightSolver,
    check_choice,
    check_count,
    finish,
    group_means,
    named,
    single_threaded_blas,
)
from simplexkit.selection import VertexCount

from ..._shared import summary
from ..._shared.applied import drift_in_misfit, inherited_cautions, training_figure
from ..._shared.known import readout_of, with_readout
from ..._shared.types import MaybeLazy, Names
from .. import DOMAIN
from .._decode import decoded
from .._layout import as_cube, excluded_pixels
from .._lookup import lookup_of, on_map_grid
from .._place import located
from ..formats.libraries import read_endmembers
from .abundances import MODELS, Mixing, abundance_maps
from .baseline import baseline_method, corrected, without_baselines
from .known import class_numbers, closest_in_library, known_spectra, scale_cautions, shade_among
from .labels import known_pixels
from .quality import judge
from .scene import Scene, survey_scene

_CUBE_SETTINGS = ("variable", "nodata", "scaling")  # recorded by open_cube


def _prepared(cube: Matrix, band_dim: str | None) -> xr.DataArray:
    return decoded(as_cube(cube, band_dim))


def _good_bands(cube: xr.DataArray) -> Bools:
    listed = cube.coords.get("good_band")
    return np.ones(cube.shape[2], bool) if listed is None else listed.values.astype(bool)


def _scene(
    cube: xr.DataArray,
    mask: Matrix | None,
    bands: Bools | np.bool_ | bool = True,
    sketch_size: int | str | None = "auto",
) -> Scene:
    good = _good_bands(cube) & bands
    return survey_scene(
        cube, good, None if mask is None else excluded_pixels(mask, cube), sketch_size
    )


def _on_all_bands(values: Floats, bands: Bools) -> Floats:
    full = np.full((len(values), len(bands)), np.nan)
    full[:, bands] = values
    return full


def _given(scene: Scene, mixing: Mixing, names: Names | None) -> Found:
    """Spectra that are all the endmembers, or all the members of their classes."""
    spectra, cautions = mixing.spectra, []
    if mixing.classes is not None:
        spectra = group_means(spectra, np.ones(len(spectra)), mixing.classes)[0]
    check_count("The number of endmembers", len(spectra) + mixing.shade)
    if mixing.model in ("scaled", "normalized") and (dark := shade_among(spectra)).any():
        name = dark.argmax() if names is None else repr(names[dark.argmax()])
        cautions.append(
            f"The endmember {name} is so dark that it can only be shade, which model="
            f"{mixing.model!r} already allows for. Remove it, or use model='linear'."
        )
        if not spectra[dark].any():
            raise InputError(cautions[0])
    on_plane = mixing.model in ("linear", "auto") and not mixing.shade
    if not WeightSolver(spectra, sum_to_one=on_plane).independent:
        raise InputError(
            f"The {len(spectra)} endmembers are not independent on the {spectra.shape[1]} usable "
            "bands, so abundances would not be unique. Remove a redundant one or, if several are "
            "of one material, give their classes."
        )
    assert scene.summary is not None
    sample = scene.summary.sample
    diagnostics = diagnose(sample.rows.values, spectra, sample_weight=sample.inflation)
    # Known spectra need no pure pixels to vouch for them.
    found = Found(spectra, {"method": "known"}, replace(diagnostics, warnings=()))
    return found.warning(*cautions, *scale_cautions(spectra, sample.rows.values))


def _hunted(scene: Scene, count: int | None, step: VertexStep, is_table: bool) -> Found:
    try:
        return step.naming(np.flatnonzero(scene.bands)).run(scene.rows, count)
    except InputError as error:
        if not is_table:
            raise
        raise InputError(
            f"{error} It was taken for a table of spectra; a cube has three dimensions."
        ) from error


def _saved(endmembers: object) -> xr.Dataset:
    """The earlier result that the endmembers come from, without its maps; else an empty one."""
    if isinstance(endmembers, str | os.PathLike):
        endmembers = read_endmembers(endmembers)
    if isinstance(endmembers, xr.DataArray):
        endmembers = endmembers.encoding.get("result")
    return endmembers if isinstance(endmembers, xr.Dataset) else xr.Dataset()


def _members(saved: xr.Dataset, endmembers: object) -> object:
    if "members" not in saved:
        return endmembers
    members = saved["members"].rename(spectrum="endmember")
    return members.assign_coords(endmember=saved["member_class"].values)


def _check_options(
    hunting: bool, n_given: int, count: int | None, step: VertexStep, by_library: bool
) -> None:
    if count is not None and count < n_given:
        raise InputError(f"{n_given} endmembers were given, but {count} asked for.")
    if hunting and by_library:
        raise InputError(
            "Classes and shade need all the spectra to be known. Give endmembers (--endmembers), "
            "and ask for no more than they have."
        )
    if step.n_resamples and not hunting:
        raise InputError("Known endmembers have no sampling error. Leave out n_resamples.")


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
    with single_threaded_blas():
        return VertexStep().for_spectra().choose(_scene(_prepared(cube, band_dim), mask).rows)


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
        Pixels where it is true, or not zero, are left out.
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
    classes : list of names, optional
        The material of each of the ``endmembers``; by default, their own names. Each pixel then
        uses one spectrum of each class, whose position is in ``member``, or -1 if it has none.
    shade : bool
        With ``endmembers``, also fit a ``shade`` fraction. Abundances are of the rest.
    baseline : str or True, optional
        Remove each spectrum's baseline first, by this method of pybaselines; True is "arpls". An
        earlier result that is given as ``endmembers`` repeats its own.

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
    saved = _saved(endmembers)
    model = check_choice("model", model or saved.attrs.get("model", "linear"), MODELS)
    step, cube = VertexStep.of(method, n_resamples).for_spectra(), _prepared(cube, band_dim)
    count, is_table = step.count("n_endmembers", n_endmembers), "table" in cube.attrs
    lookup, known = lookup_of(cube) if map_grid else None, known_pixels(known_weights, cube, step)
    shade, spectra, numbers, names = shade or bool(saved.attrs.get("shade")), None, None, None
    if endmembers is not None:
        spectra, names = known_spectra(_members(saved, endmembers), cube)
        numbers, names = class_numbers(classes, names, len(spectra))
    n_given = 0 if spectra is None else len(spectra if names is None else names)
    hunting = spectra is None or (count or 0) > n_given
    _check_options(
        hunting, n_given, count, step, shade or numbers is not None or classes is not None
    )
    if shade and model != "linear":
        raise InputError(f"model={model!r} already allows for shade. Leave out one of the two.")
    baseline = baseline_method(baseline or saved.attrs.get("baseline"))
    if spectra is not None and baseline and "baseline" not in saved.attrs:
        spectra = without_baselines(baseline, _good_bands(cube), spectra)
    cube = corrected(cube, baseline, _good_bands(cube))
    with single_threaded_blas():
        covered = True if spectra is None else np.isfinite(spectra).all(axis=0)
        scene = _scene(cube, mask, covered, step.settings.sketch_size)
        spectra = None if spectra is None else spectra[:, scene.bands]
        if spectra is None or hunting or known:
            found = _hunted(scene, count, step.knowing(scene.rows, known, spectra), is_table)
            mixing = Mixing(found.vertices, model, readout=found.readout)
        else:
            readout = readout_of(saved, "endmembers")
            if readout and readout.vertices.shape != spectra.shape:
                raise InputError("The saved model was calibrated on other bands. Fit it again.")
            mixing = Mixing(spectra, model, numbers, shade, readout)
            found = _given(scene, mixing, names)
        assert scene.summary is not None
        quality = judge(scene.summary, mixing, found, cube.shape[1])
        maps = abundance_maps(scene, replace(mixing, model=quality.model))

    result = _labelled(located(cube), scene.bands, found, maps).assign(quality.variables)
    result = with_readout(result, mixing.readout, "endmembers")
    if numbers is not None and names is not None:
        result["members"] = ("spectrum", cube.dims[2]), _on_all_bands(mixing.spectra, scene.bands)
        result["member_class"] = "spectrum", names[numbers]
    if names is not None:
        result = (
            named(result, "endmember", names) if hunting else result.assign_coords(endmember=names)
        )
    if library is not None:
        result = result.assign(closest_in_library(library, cube, result["endmembers"].values))
    if is_table and cube.shape[1] == 1:
        result = result.squeeze(cube.dims[1], drop=True).rename({cube.dims[0]: "sample"})
    if lookup is not None:
        result = on_map_grid(result, lookup)
    settings = {
        "n_endmembers": len(found.vertices),
        "model": quality.model,
        "shade": shade or None,
        "baseline": baseline,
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
    explained = not hunting and found.diagnostics is not None and found.diagnostics.warnings
    found = found if explained else found.warning(*quality.cautions)
    if hunting or "kind" not in saved.attrs:
        return finish(DOMAIN, result, found, settings)
    # An earlier result is being applied.
    settings |= {summary.TRAINING + name: training_figure(saved, name) for name in quality.figures}
    usual = training_figure(saved, "rmse")
    found = found.warning(*drift_in_misfit(quality.figures["rmse"], usual, found.vertices))
    result = finish(DOMAIN, result, found, settings | {"applied": 1})
    result.attrs["warnings"] = "\n".join([*summary.cautions(result), *inherited_cautions(saved)])
    return result


def _labelled(
    cube: xr.DataArray, bands: Bools, found: Found, maps: dict[str, MaybeLazy]
) -> xr.Dataset:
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
