"""A model of a scene, and the maps that it gives any cube: the one that it was fitted to, too."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import Bools, Floats, Found, Ints, Matrix, Readout, check_choice, named

from .._shared.data.types import Names
from .._shared.results.linear_map import linear_map_of, with_linear_map
from .fit.abundances import MODELS, Mixing, abundance_maps
from .fit.baseline import baseline_method, corrected, without_baselines
from .fit.library import class_numbers, known_spectra, on_bands_of
from .fit.quality import Quality, assess
from .fit.scene import Scene, survey_scene
from .formats.libraries import read_endmembers
from .inputs.layout import good_bands
from .inputs.maps import excluded_pixels
from .inputs.place import located


def earlier_result(endmembers: object) -> xr.Dataset:
    """The one that the endmembers come from, without its maps; else an empty one."""
    if isinstance(endmembers, str | os.PathLike):
        endmembers = read_endmembers(endmembers)
    if isinstance(endmembers, xr.DataArray):
        endmembers = endmembers.encoding.get("result")
    return endmembers if isinstance(endmembers, xr.Dataset) else xr.Dataset()


def on_all_bands(values: Floats, bands: Bools) -> Floats:
    full = np.full((len(values), len(bands)), np.nan)
    full[:, bands] = values
    return full


@dataclass(frozen=True)
class CubeModel:
    """All that takes a cube to its maps. What runs along the bands is on that cube's."""

    abundance_model: str
    shade: bool
    baseline: str | None
    good_bands: Bools  # the others are left out before the baseline is found
    spectra: Floats | None = None  # NaN on bands that they do not cover; None until learnt
    names: Names | None = None
    classes: Ints | None = None
    calibration: xr.Dataset | None = None  # the variables of its linear map

    @classmethod
    def of(
        cls,
        cube: xr.DataArray,
        endmembers: object = None,
        *,
        model: str | None = None,
        classes: Iterable[object] | None = None,
        shade: bool = False,
        baseline: str | bool | None = None,
    ) -> CubeModel:
        """As far as it is given. An earlier result supplies the options that are left out."""
        saved, good = earlier_result(endmembers), good_bands(cube)
        model = check_choice("model", model or saved.attrs.get("model", "linear"), MODELS)
        shade = shade or bool(saved.attrs.get("shade"))
        if shade and model != "linear":
            raise InputError(f"model={model!r} already allows for shade. Leave out one of the two.")
        found = cls(model, shade, baseline_method(baseline or saved.attrs.get("baseline")), good)
        if endmembers is None:
            return found
        if "members" in saved:
            members = saved["members"].rename(spectrum="endmember")
            endmembers = members.assign_coords(endmember=saved["member_class"].values)
        spectra, names = known_spectra(endmembers, cube, by_class=classes is None)
        numbers, names = class_numbers(classes, names, len(spectra))
        if "baseline" not in saved.attrs:
            spectra = found.without_baselines(spectra)
        else:  # a band that the fit never saw must not bend the baseline now
            seen = saved["endmembers"].where(False, good_bands(saved["endmembers"]) * 1.0)
            good = good & (on_bands_of(cube, seen[:1], "endmembers")[0][0] > 0.5)
        calibration = _calibration_on(cube, saved) if "readout" in saved else None
        return cls(model, shade, found.baseline, good, spectra, names, numbers, calibration)

    @property
    def n_given(self) -> int:
        return (
            0 if self.spectra is None else len(self.spectra if self.names is None else self.names)
        )

    def without_baselines(self, spectra: Floats) -> Floats:
        return (
            without_baselines(self.baseline, self.good_bands, spectra) if self.baseline else spectra
        )

    def scene(
        self, cube: xr.DataArray, mask: Matrix | None, sketch_size: int | str | None = "auto"
    ) -> Scene:
        """The pixels as the model takes them, surveyed."""
        covered = True if self.spectra is None else np.isfinite(self.spectra).all(axis=0)
        excluded = None if mask is None else excluded_pixels(mask, cube)
        cube = corrected(cube, self.baseline, self.good_bands)
        return survey_scene(cube, self.good_bands & covered, excluded, sketch_size)

    def learnt(self, found: Found, bands: Bools) -> CubeModel:
        spectra = on_all_bands(found.vertices, bands)
        holder = xr.Dataset({"endmembers": (("endmember", "band"), spectra)})
        calibration = (
            with_linear_map(holder, found.readout, "endmembers") if found.readout else None
        )
        return replace(self, spectra=spectra, calibration=calibration)

    def linear_map(self, bands: Bools) -> Readout | None:
        found = None if self.calibration is None else linear_map_of(self.calibration, "endmembers")
        if found and found.vertices.shape[1] != bands.sum():
            raise InputError("The saved model was calibrated on other bands. Fit it again.")
        return found

    def mixing(self, bands: Bools) -> Mixing:
        assert self.spectra is not None
        spectra, linear_map = self.spectra[:, bands], self.linear_map(bands)
        return Mixing(spectra, self.abundance_model, self.classes, self.shade, linear_map)


def _calibration_on(cube: xr.DataArray, saved: xr.Dataset) -> xr.Dataset:
    """A calibration cannot be interpolated, so each of its bands must be one of the cube's."""
    endmembers = saved["endmembers"]
    numbers = endmembers[:1].copy(data=np.arange(endmembers.shape[1], dtype=float)[None])
    (source,), _, resampled = on_bands_of(cube, numbers, "endmembers")
    used = np.flatnonzero(np.isfinite(endmembers.values[0]))
    is_band = source == source.round() if resampled else np.isfinite(source)
    if not np.isin(used, source[is_band]).all():
        raise InputError("The saved model was calibrated on other bands. Fit it again.")
    band, at = endmembers.dims[1], np.where(is_band, source, 0).astype(np.int64)
    kept = saved[["endmembers", *(name for name in saved if str(name).startswith("readout"))]]
    offsets = kept["readout_offset"]
    moved = kept.isel({band: at}).where(xr.DataArray(is_band, dims=[band]))
    return moved.assign(readout_offset=offsets)


def apply_model(
    model: CubeModel, cube: xr.DataArray, scene: Scene, found: Found
) -> tuple[xr.Dataset, Quality]:
    """The labelled result, and how well it fits. ``found`` is on the scene's bands."""
    assert scene.summary is not None
    mixing, (y, x, band) = model.mixing(scene.bands), cube.dims
    quality = assess(scene.summary, mixing, found, cube.shape[1])
    coords = {name: c.variable for name, c in located(cube).coords.items() if c.ndim < 3}
    result = xr.Dataset(coords=coords)
    result["endmembers"] = ("endmember", band), on_all_bands(found.vertices, scene.bands)
    georeferenced = {"grid_mapping": "spatial_ref"} if "spatial_ref" in coords else {}
    for name, values in abundance_maps(scene, replace(mixing, model=quality.model)).items():
        result[name] = ("endmember", y, x)[-values.ndim :], values, georeferenced
    if found.uncertainty is not None:
        errors = on_all_bands(found.uncertainty.standard_errors, scene.bands)
        result["endmember_errors"] = ("endmember", band), errors
    result = with_linear_map(result.assign(quality.variables), mixing.readout, "endmembers")
    if model.classes is not None and model.names is not None:
        result["members"] = ("spectrum", band), on_all_bands(mixing.spectra, scene.bands)
        result["member_class"] = "spectrum", model.names[model.classes]
    if model.names is not None and len(model.names) < len(found.vertices):
        result = named(result, "endmember", model.names)
    elif model.names is not None:
        result = result.assign_coords(endmember=model.names)
    return result, quality


def pixel_abundances(saved: xr.Dataset, cube: xr.DataArray) -> Floats:
    """(y, x, K) in memory, on all of the model's bands and with no survey of the cube."""
    model = CubeModel.of(cube, saved)
    assert model.spectra is not None
    bands = model.good_bands & np.isfinite(model.spectra).all(axis=0)
    scene = Scene.of(corrected(cube, model.baseline, model.good_bands), None, bands)
    return np.moveaxis(np.asarray(abundance_maps(scene, model.mixing(bands))["abundances"]), 0, -1)
