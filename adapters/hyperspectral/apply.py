"""A model of a scene, and the maps that it gives any cube: the one that it was fitted to, too."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import Bools, Floats, Found, Ints, Matrix, Readout, check_choice, named

from .._shared.data.types import Names
from .._shared.results.linear_map import linear_map_of, with_linear_map
from .fit.abundances import MODELS, Mixing, abundance_maps
from .fit.baseline import baseline_method, corrected, without_baselines
from .fit.corrections import Corrections
from .fit.library import class_numbers, known_spectra, on_bands_of
from .fit.quality import Quality, assess
from .fit.scene import Scene
from .fit.survey import Mosaic, surveyed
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
    corrections: Corrections
    good_bands: Bools  # the others are left out before any correction is made
    spectra: Floats | None = None  # NaN on bands that they do not cover; None until learnt
    names: Names | None = None
    classes: Ints | None = None
    calibration: xr.Dataset | None = None  # the variables of its linear map
    smooth: bool = False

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
        preprocess: str | Iterable[str] | None = None,
        mask: Matrix | None = None,
        smooth: bool | None = None,
    ) -> CubeModel:
        """As far as it is given. An earlier result supplies the options that are left out."""
        saved, good = earlier_result(endmembers), good_bands(cube)
        model = check_choice("model", model or saved.attrs.get("model", "linear"), MODELS)
        shade = shade or bool(saved.attrs.get("shade"))
        if shade and model != "linear":
            raise InputError(f"model={model!r} already allows for shade. Leave out one of the two.")
        smooth = _wants_smoothing(smooth, saved, cube)
        baseline = baseline_method(baseline or saved.attrs.get("baseline"))
        corrections = Corrections.of(preprocess or saved.attrs.get("preprocess"), cube)
        if "preprocess" in saved.attrs and ",".join(corrections.steps) != saved.attrs["preprocess"]:
            raise InputError(
                f"The model has its own preprocess, {saved.attrs['preprocess']!r}. Leave it out."
            )
        spectra = numbers = names = None
        if endmembers is not None:
            spectra, names = known_spectra(
                _members(saved, endmembers), cube, by_class=classes is None
            )
            numbers, names = class_numbers(classes, names, len(spectra))
        # A band that the fit never saw must not bend a correction now.
        if "preprocess" in saved.attrs:
            own = _on_same_bands(cube, saved, good_bands(saved["endmembers"]), "corrected")
            good = own["is_band"].values
            corrections = replace(
                corrections,
                reference=own["msc_reference"].values if "msc_reference" in own else None,
            )
        elif "baseline" in saved.attrs:
            seen = saved["endmembers"].where(False, good_bands(saved["endmembers"]) * 1.0)
            good = good & (on_bands_of(cube, seen[:1], "endmembers")[0][0] > 0.5)
        elif spectra is not None and corrections.steps:
            good = good & np.isfinite(spectra).all(axis=0)
        corrections = corrections.fitted(
            cube, good, None if mask is None else excluded_pixels(mask, cube)
        )
        if spectra is not None and "preprocess" not in saved.attrs:
            spectra = corrections.applied(good, spectra)
        if spectra is not None and baseline and "baseline" not in saved.attrs:
            spectra = without_baselines(baseline, good, spectra)
        calibration = None
        if "readout" in saved:
            calibration = _on_same_bands(
                cube, saved, np.isfinite(saved["endmembers"].values[0]), "calibrated"
            )
        return cls(
            model, shade, baseline, corrections, good, spectra, names, numbers, calibration, smooth
        )

    @property
    def n_given(self) -> int:
        return (
            0 if self.spectra is None else len(self.spectra if self.names is None else self.names)
        )

    def prepared(self, spectra: Floats) -> Floats:
        """Corrected, and then without their baselines."""
        spectra = self.corrections.applied(self.good_bands, spectra)
        return (
            without_baselines(self.baseline, self.good_bands, spectra) if self.baseline else spectra
        )

    def prepared_cube(self, cube: xr.DataArray) -> xr.DataArray:
        return corrected(cube, self.prepared) if self.baseline or self.corrections.steps else cube

    def mosaic(
        self,
        cubes: Sequence[xr.DataArray],
        mask: Matrix | None,
        sketch_size: int | str | None = "auto",
    ) -> Mosaic:
        """The pixels as the model takes them, surveyed."""
        covered = True if self.spectra is None else np.isfinite(self.spectra).all(axis=0)
        excluded = None if mask is None else excluded_pixels(mask, cubes[0])
        prepared = list(map(self.prepared_cube, cubes))
        return surveyed(Mosaic.of(prepared, excluded, self.good_bands & covered), sketch_size)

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


def _wants_smoothing(smooth: bool | None, saved: xr.Dataset, cube: xr.DataArray) -> bool:
    """A table has no neighbours, so it does not inherit an earlier result's smoothing."""
    if smooth is None:
        return bool(saved.attrs.get("smooth")) and "table" not in cube.attrs
    if not isinstance(smooth, bool | np.bool_):
        raise InputError(
            f"smooth must be True or False, not {smooth!r}. The noise sets its strength."
        )
    if smooth and "table" in cube.attrs:
        raise InputError(
            "smooth (--smooth) needs an image, but this is a table of spectra. Leave it out."
        )
    return bool(smooth)


def _members(saved: xr.Dataset, endmembers: object) -> object:
    if "members" not in saved:
        return endmembers
    members = saved["members"].rename(spectrum="endmember")
    return members.assign_coords(endmember=saved["member_class"].values)


def _on_same_bands(cube: xr.DataArray, saved: xr.Dataset, needed: Bools, how: str) -> xr.Dataset:
    """Its variables along the bands, in the cube's order, for what cannot be interpolated.

    They are NaN, and ``is_band`` is false, except on the ``needed`` bands.
    """
    endmembers = saved["endmembers"]
    numbers = endmembers[:1].copy(data=np.arange(endmembers.shape[1], dtype=float)[None])
    source, band = on_bands_of(cube, numbers, "endmembers")[0][0], endmembers.dims[1]
    is_band = xr.DataArray(np.isin(source, np.flatnonzero(needed)), dims=[band])
    if is_band.sum() != needed.sum():
        raise InputError(f"The saved model was {how} on other bands. Fit it again.")
    moved = saved.isel({band: np.where(is_band, source, 0).astype(np.int64)})
    along = {name: values.where(is_band) for name, values in moved.items() if band in values.dims}
    return moved.assign(along).assign(is_band=is_band)


def apply_model(
    model: CubeModel, cube: xr.DataArray, mosaic: Mosaic, found: Found
) -> tuple[xr.Dataset, Quality]:
    """The labelled result, and how well it fits. ``found`` is on the mosaic's bands.

    If the cube has no pixels, the maps are empty too.
    """
    assert mosaic.summary is not None
    scene = mosaic.scenes[0]
    mixing, (y, x, band) = model.mixing(scene.bands), cube.dims
    quality = assess(mosaic.summary, mixing, found, cube.shape[1] or 1)
    coords = {name: c.variable for name, c in located(cube).coords.items() if c.ndim < 3}
    result = xr.Dataset(coords=coords)
    result["endmembers"] = ("endmember", band), on_all_bands(found.vertices, scene.bands)
    georeferenced = {"grid_mapping": "spatial_ref"} if "spatial_ref" in coords else {}
    chosen, noise = replace(mixing, model=quality.model), 0.0
    if model.smooth and cube.size:
        assert mosaic.neighbours is not None
        noise = mosaic.neighbours.noise(len(chosen.plane[1]))
        quality = replace(quality, figures=quality.figures | {"smoothing_noise": noise})
    empty = {"abundances": np.empty((chosen.n_endmembers, 0, 0)), "residual": np.empty((0, 0))}
    for name, values in (abundance_maps(scene, chosen, noise) if cube.size else empty).items():
        result[name] = ("endmember", y, x)[-values.ndim :], values, georeferenced
    if found.uncertainty is not None:
        errors = on_all_bands(found.uncertainty.standard_errors, scene.bands)
        result["endmember_errors"] = ("endmember", band), errors
    result = with_linear_map(result.assign(quality.variables), mixing.readout, "endmembers")
    result = result.drop_vars([] if cube.size else ["purest_row", "purest_column"])
    if model.corrections.steps:
        result = result.assign_coords(good_band=(band, model.good_bands))
    if model.corrections.reference is not None:
        result["msc_reference"] = band, model.corrections.reference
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
    scene = Scene.of(model.prepared_cube(cube), None, bands)
    return np.moveaxis(np.asarray(abundance_maps(scene, model.mixing(bands))["abundances"]), 0, -1)
