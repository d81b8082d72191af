"""Known endmembers, put on the bands of a scene."""

import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import Bools, Floats, Ints, warn

from ..._shared.data.domains import domain_of
from ..._shared.data.names import labels
from ..._shared.data.types import Names, Variables
from ..._shared.results.alignment import positions_in
from .. import DOMAIN
from ..formats.libraries import read_endmembers
from ..inputs.axis import UNNAMED
from ..inputs.decode import is_fill
from ..inputs.layout import nanometres, wavelengths

_SAME_BAND = 0.1  # of the usual spacing: closer wavelengths are one band, printed differently
_GAP = 3.0  # usual spacings; spectra are not interpolated across a wider gap

_NEARBY = 9  # steps over which a spectrum's spacing is judged
_FINER = 1.5  # a band this many spacings wide averages a spectrum, and a narrower one samples it
_RESPONSE_AT = np.linspace(-1.2, 1.2, 49)  # in full widths at half the maximum
_RESPONSE = 0.5 ** ((2 * _RESPONSE_AT) ** 2)
_OTHER_SCALE = 20.0  # no scene is so much darker or brighter than its materials
_LEAST_SHARED, _MATCHES = 0.5, 3


def _as_spectra(endmembers: Any) -> xr.DataArray:
    if isinstance(endmembers, str | os.PathLike):
        endmembers = read_endmembers(endmembers)
    if isinstance(endmembers, xr.Dataset):
        domain_of(endmembers, DOMAIN)
        endmembers = endmembers["endmembers"]
    if isinstance(endmembers, pd.DataFrame):
        coords = {"endmember": labels(endmembers.index)}
        if endmembers.columns.dtype.kind in "if" and not isinstance(
            endmembers.columns, pd.RangeIndex
        ):
            coords[UNNAMED] = ("band", endmembers.columns.to_numpy())  # type: ignore[assignment]
        endmembers = xr.DataArray(endmembers.to_numpy(), coords, ("endmember", "band"))
    if np.ndim(endmembers) != 2:
        raise InputError("Spectra must be 2-D, one a row, or a file that read_endmembers reads.")
    if not isinstance(endmembers, xr.DataArray):
        return xr.DataArray(np.asarray(endmembers), dims=("endmember", "band"))
    if "endmember" in endmembers.dims:
        return endmembers.transpose("endmember", ...)
    return endmembers.T if endmembers.dims[0] in ("band", "wavelength") else endmembers


def _resampled(spectrum: Floats, source: Floats, target: Floats, widths: Floats) -> Floats:
    """One spectrum as bands of these centres and widths would see it; NaN where unknown."""
    known = np.flatnonzero(np.isfinite(spectrum))
    known = known[np.argsort(source[known], kind="stable")]
    source, spectrum = source[known], spectrum[known]
    if len(source) < 2:
        return np.full(len(target), np.nan)
    steps, after = np.diff(source), np.clip(np.searchsorted(source, target), 1, len(source) - 1)
    spacing = pd.Series(steps).rolling(_NEARBY, 1, center=True).median().to_numpy()[after - 1]
    values: Floats = np.interp(target, source, spectrum, np.nan, np.nan)
    values[steps[after - 1] > _GAP * spacing] = np.nan
    nearest = after - (target - source[after - 1] < source[after] - target)
    same = np.abs(target - source[nearest]) <= _SAME_BAND * spacing
    values[same] = spectrum[nearest[same]]
    # Where the spectrum is the finer, a band averages it, by a Gaussian response.
    wide = np.flatnonzero(np.isfinite(values) & (widths > _FINER * spacing))
    at = target[wide, None] + widths[wide, None] * _RESPONSE_AT
    values[wide] = np.interp(at, source, spectrum) @ (_RESPONSE / _RESPONSE.sum())
    return values


def _widths(cube: xr.DataArray, centres: Floats) -> Floats:
    """In nanometres: as the cube gives them, or else the spacing of its bands."""
    axis = wavelengths(cube, cube.dims[2])
    if "fwhm" in cube.coords and axis is not None and np.isfinite(cube["fwhm"].values).all():
        widths: Floats = cube["fwhm"].values * centres / axis.values
        return widths
    return np.full(len(centres), np.median(np.abs(np.diff(centres))) if len(centres) > 1 else 0.0)


def on_bands_of(
    cube: xr.DataArray, given: object, what: str, by: str = ""
) -> tuple[Floats, Names | None, bool]:
    """Spectra on the cube's bands, NaN where unknown; their names, if any; and if they were
    resampled.
    """
    given = _as_spectra(given)
    spectra, resampled = given.values.astype(np.float64), False
    spectra[is_fill(spectra)] = np.nan
    source = nanometres(given, given.dims[1], like=wavelengths(cube, cube.dims[2]))
    target = nanometres(cube, cube.dims[2], like=wavelengths(given, given.dims[1]))
    if source is not None and target is not None and not np.array_equal(source, target):
        spacing = np.median(np.diff(np.sort(source))) if len(source) > 1 else 0.0
        apart = np.abs(target[:, None] - source)
        same = apart.min(axis=1) <= _SAME_BAND * spacing
        if same.all() and (
            np.median(_widths(cube, target)) <= _FINER * spacing or "fwhm" not in cube.coords
        ):
            matched = len(source) == len(target) and apart.diagonal().max() <= _SAME_BAND * spacing
            spectra = spectra if matched else spectra[:, apart.argmin(axis=1)]
        else:
            widths = _widths(cube, target)
            spectra, resampled = (
                np.array([_resampled(row, source, target, widths) for row in spectra]),
                True,
            )
    elif spectra.shape[1] != cube.shape[2]:
        raise InputError(
            f"The {what} have {spectra.shape[1]} bands but the cube has {cube.shape[2]}. Give "
            "both wavelengths to be matched by, or pass a spectrum a row on the cube's bands."
        )
    return (
        spectra,
        next((given[key].values for key in (by, given.dims[0]) if key in given.coords), None),
        resampled,
    )


def known_spectra(
    endmembers: object, cube: xr.DataArray, *, by_class: bool
) -> tuple[Floats, Names | None]:
    spectra, names, resampled = on_bands_of(cube, endmembers, "endmembers", "class" * by_class)
    covered = np.isfinite(spectra).all(axis=0)
    if not covered.any():
        raise InputError("The endmembers cover none of the cube's wavelengths. Check their units.")
    if resampled:
        warn(
            "The endmembers are at other wavelengths than the cube. They were interpolated, and "
            f"{np.sum(~covered)} of {covered.size} bands that they do not cover were left out."
        )
    return spectra, names


def scale_cautions(spectra: Floats, pixels: Floats) -> list[str]:
    ratio = np.median(np.linalg.norm(spectra, axis=1)) / np.median(np.linalg.norm(pixels, axis=1))
    if 1 / _OTHER_SCALE < ratio < _OTHER_SCALE:
        return []
    return [
        f"The endmembers are about {ratio:.3g} times as large as the pixels, so they seem to be on "
        "another scale (percent, or × 10,000), and linear abundances are wrong. Rescale them to "
        "the cube's units, or use model='scaled'."
    ]


def closest_in_library(
    library: object, cube: xr.DataArray, endmembers: Floats, prepared: Callable[[Floats], Floats]
) -> Variables:
    """Each endmember's nearest library spectra by angle, each on the bands that the two share."""
    spectra, names, _ = on_bands_of(cube, library, "library's spectra")
    used = np.isfinite(endmembers[0])
    spectra, endmembers = prepared(spectra)[:, used], endmembers[:, used]
    shared, spectra = np.isfinite(spectra), np.nan_to_num(spectra)
    usable = np.flatnonzero((shared.mean(axis=1) >= _LEAST_SHARED) & spectra.any(axis=1))
    if len(usable) == 0:
        raise InputError(
            "No spectrum of the library covers half of the cube's bands. Check their units."
        )
    lengths = np.sqrt(endmembers**2 @ shared[usable].T) * np.linalg.norm(spectra[usable], axis=1)
    angles = np.degrees(np.arccos(np.clip(endmembers @ spectra[usable].T / lengths, -1, 1)))
    best = np.argsort(angles, axis=1, kind="stable")[:, :_MATCHES]
    names = labels(map(str, range(len(spectra)) if names is None else names))
    return {
        "library_matches": (("endmember", "match"), names[usable][best]),
        "library_angles": (
            ("endmember", "match"),
            np.take_along_axis(angles, best, axis=1),
            {"units": "degree"},
        ),
    }


def class_numbers(
    classes: Iterable[object] | None, names: Names | None, n_spectra: int
) -> tuple[Ints | None, Names | None]:
    """Each spectrum's class and the classes' names; or None and the spectra's, if all are apart."""
    given = names
    if classes is not None:
        listed = pd.Series(classes if isinstance(classes, Mapping | pd.Series) else list(classes))
        keyed = isinstance(classes, Mapping) or not listed.index.equals(pd.RangeIndex(len(listed)))
        wanted = range(n_spectra) if names is None else names
        at = positions_in(listed.index if keyed else len(listed), wanted, "classes", "spectra")
        given = listed.to_numpy()[at]
    if given is None:
        return None, None
    numbers, distinct = pd.factorize(labels(given))
    return (numbers if len(distinct) < n_spectra else None), distinct


def shade_among(spectra: Floats) -> Bools:
    """Spectra so dark that they can only stand for shade."""
    lengths = np.linalg.norm(spectra, axis=1)
    dark: Bools = lengths < lengths.max() / _OTHER_SCALE
    return dark
