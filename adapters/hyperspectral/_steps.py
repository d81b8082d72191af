"""One fit from end to end: of a cube, of several together, or of a stack of dates."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import (
    Found,
    KnownWeights,
    Matrix,
    PathLike,
    VertexStep,
    finish,
    single_threaded_blas,
    warn,
)

from .._shared.data.types import Names
from .._shared.results.applied import as_applied, drift_in_misfit, training_figure
from .._shared.results.bookkeeping import Variables, alone_in_vertices
from .._shared.results.components import is_merged, merged_like, unmerged
from . import DOMAIN
from .apply import CubeModel, apply_model, earlier_result
from .fit.change import stacked, with_change
from .fit.corrections import about_scatter
from .fit.endmembers import given_endmembers, hunted_endmembers
from .fit.known_pixels import as_returned, known_in_mosaic
from .fit.library import closest_in_library
from .fit.quality import Quality
from .fit.survey import Mosaic, NoPixelsError
from .inputs.lookup import Lookup, on_map_grid
from .inputs.polygons import PolygonsLike

_LIBRARY_NAMES = "library_matches", "library_angles"
_CUBE_SETTINGS = ("variable", "nodata", "scaling", "read", "layout")  # recorded by open_cube


@dataclass(frozen=True)
class Options:
    """Those of `unmix`."""

    model: str | None = None
    endmembers: object = None
    known_weights: KnownWeights | PolygonsLike | None = None
    label_column: str | None = None
    library: Matrix | PathLike | None = None
    classes: Iterable[object] | None = None
    shade: bool = False
    baseline: str | bool | None = None
    preprocess: str | Iterable[str] | None = None
    smooth: bool | None = None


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
    model: CubeModel, cube: xr.DataArray, mosaic: Mosaic, quality: Quality
) -> dict[str, object]:
    assert mosaic.summary is not None
    recorded = {name: cube.attrs.get(name) for name in _CUBE_SETTINGS}
    return {
        "n_endmembers": len(quality.variables["cover"][1]),
        "model": quality.model,
        "shade": model.shade or None,
        "smooth": model.smooth or None,
        "baseline": model.baseline,
        "preprocess": ",".join(model.corrections.steps) or None,
        "n_pixels_used": mosaic.summary.moments.n_rows,
        "n_bands_used": int(mosaic.bands.sum()),
        **quality.figures,
        **{name: value for name, value in recorded.items() if isinstance(value, str | float)},
    }


def _about_bookkeeping(mosaic: Mosaic, found: Found) -> list[str]:
    positions = np.flatnonzero(mosaic.bands)
    bands = Variables("band", positions, "drop_bands", lambda at: int(positions[at]))
    pixels = mosaic.rows.summary.sample.rows.values
    return bands.cautions(alone_in_vertices(found.vertices, pixels), pixels)


def _as_applied(result: xr.Dataset, saved: xr.Dataset, found: Found) -> xr.Dataset:
    """The result keeps its own settings and warnings, because they may differ from the model's."""
    figures = {name: result.attrs[name] for name in ("variance_explained", "rmse")}
    drift = drift_in_misfit(figures["rmse"], training_figure(saved, "rmse"), found.vertices)
    return as_applied(result, saved, figures, drift, own=result.attrs)


def _without_pixels(cube: xr.DataArray) -> xr.DataArray:
    along = {n: c.variable for n, c in cube.coords.items() if c.dims == cube.dims[2:]}
    return xr.DataArray(np.empty((0, 0, cube.shape[2])), along, ("y", "x", cube.dims[2]))


def unmixed(
    cubes: Sequence[xr.DataArray],
    count: int | None,
    step: VertexStep,
    options: Options,
    mask: Matrix | None,
    *,
    with_maps: bool = True,
    lookup: Lookup | None = None,
) -> xr.Dataset:
    """The cubes are decoded, and on the same bands. Only a single one can have maps."""
    cube, saved = cubes[0], earlier_result(options.endmembers)
    if is_merged(saved):
        if count not in (None, saved.sizes["endmember"]):
            raise InputError("A merged result is applied as it is. Leave out n_endmembers (-k).")
        saved_fit = replace(options, endmembers=unmerged(saved))
        return merged_like(
            unmixed(cubes, None, step, saved_fit, mask, with_maps=with_maps, lookup=lookup), saved
        )
    is_table = "table" in cube.attrs
    known = known_in_mosaic(options.known_weights, options.label_column, cubes, step)
    fitted = CubeModel.of(
        cube,
        options.endmembers,
        model=options.model,
        classes=options.classes,
        shade=options.shade,
        baseline=options.baseline,
        preprocess=options.preprocess,
        mask=mask,
        smooth=options.smooth,
    )
    hunting = _hunts(fitted, count, step, options.classes is not None)

    with single_threaded_blas():
        mosaic = fitted.mosaic(cubes, mask, step.settings.sketch_size)
        if hunting or known:
            fixed = None if fitted.spectra is None else fitted.spectra[:, mosaic.bands]
            found = hunted_endmembers(
                mosaic, count, step.knowing(mosaic.rows, known, fixed), is_table
            )
            fitted = fitted.learnt(found, mosaic.bands)
        else:
            found = given_endmembers(mosaic, fitted.mixing(mosaic.bands), fitted.names)
        result, quality = apply_model(
            fitted, cube if with_maps else _without_pixels(cube), mosaic, found
        )
        found = as_returned(found, replace(fitted.mixing(mosaic.bands), model=quality.model))

    if options.library is not None:
        spectra = result["endmembers"].values
        result = result.assign(closest_in_library(options.library, cube, spectra, fitted.prepared))
    if is_table and cube.shape[1] == 1 and with_maps:
        result = result.squeeze(cube.dims[1], drop=True).rename({cube.dims[0]: "sample"})
    if lookup is not None:
        result = on_map_grid(result, lookup)
    result.encoding["sources"] = [s for each in cubes for s in each.encoding.get("sources", [])]
    if hunting or not (found.diagnostics and found.diagnostics.warnings):  # which name the cause
        found = found.warning(*quality.cautions)
    is_plain = not (known or options.preprocess or options.baseline) and quality.model == "linear"
    if hunting and is_table and is_plain:
        found = found.warning(*about_scatter(mosaic.rows.summary.sample.rows.values))
    if hunting:
        found = found.warning(*_about_bookkeeping(mosaic, found))
    settings = _settings(fitted, cube, mosaic, quality) | {
        "n_scenes": None if with_maps else len(cubes)
    }
    result = finish(DOMAIN, result, found, settings)
    if hunting or "kind" not in saved.attrs:
        return result
    kept = {name: saved[name] for name in _LIBRARY_NAMES if name in saved and name not in result}
    return _as_applied(result.assign({name: v.variable for name, v in kept.items()}), saved, found)


def unmixed_dates(
    cubes: Sequence[xr.DataArray],
    dates: Names,
    count: int | None,
    step: VertexStep,
    options: Options,
    mask: Matrix | None,
) -> xr.Dataset:
    """One model of all the dates, with the maps of each. A date that is all masked has NaN."""
    model = unmixed(cubes, count, step, options, mask, with_maps=False)
    fitted, results = Options(endmembers=unmerged(model)), {}
    for number, cube in enumerate(cubes):
        try:
            results[number] = unmixed([cube], None, VertexStep().for_spectra(), fitted, mask)
        except NoPixelsError:
            warn(f"No pixel can be used on {dates[number]}, so its abundances are NaN.")
    maps = stacked(list(results.values()), dates[list(results)]).reindex(time=dates)
    timed = maps[[name for name, values in maps.items() if "time" in values.dims]]
    result = unmerged(model).drop_dims(("y", "x")).assign(timed)
    result.encoding = model.encoding
    return merged_like(with_change(result), model)
