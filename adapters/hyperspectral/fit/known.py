"""Known endmembers, put on the bands of a scene."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import Floats, warn

from ..._shared.domains import domain_of
from ..._shared.names import labels
from .. import DOMAIN
from .._layout import wavelengths

_MICROMETRE_LIMIT = 100.0  # optical wavelengths are below this in micrometres, above in nanometres
_SAME_BAND = 0.1  # of the usual spacing: closer wavelengths are one band, printed differently
_GAP = 3.0  # usual spacings; spectra are not interpolated across a wider gap


def _as_spectra(endmembers: Any) -> xr.DataArray:
    if isinstance(endmembers, xr.Dataset):
        domain_of(endmembers, DOMAIN)
        endmembers = endmembers["endmembers"]
    if isinstance(endmembers, pd.DataFrame):
        coords = {"endmember": labels(endmembers.index)}
        if endmembers.columns.dtype.kind in "if" and not isinstance(
            endmembers.columns, pd.RangeIndex
        ):
            coords["wavelength"] = ("band", endmembers.columns.to_numpy())  # type: ignore[assignment]
        endmembers = xr.DataArray(endmembers.to_numpy(), coords, ("endmember", "band"))
    if np.ndim(endmembers) != 2:
        raise InputError(
            "endmembers must be 2-D, a spectrum a row. For a file, use read_endmembers."
        )
    if not isinstance(endmembers, xr.DataArray):
        return xr.DataArray(np.asarray(endmembers), dims=("endmember", "band"))
    if "endmember" in endmembers.dims:
        return endmembers.transpose("endmember", ...)
    return endmembers.T if endmembers.dims[0] in ("band", "wavelength") else endmembers


def _nanometres(values: Any) -> Floats:
    values = np.asarray(values, dtype=np.float64)
    scaled: Floats = values * (1000.0 if np.nanmax(values) < _MICROMETRE_LIMIT else 1.0)
    return scaled


def _resample(spectra: Floats, source: Floats, target: Floats) -> Floats:
    """The spectra at the target wavelengths; NaN where they have no bands near."""
    order = np.argsort(source, kind="stable")
    spacing = np.median(np.diff(source[order])) if len(source) > 1 else 0.0
    if len(source) == len(target) and np.abs(source - target).max() <= _SAME_BAND * spacing:
        return spectra
    source, spectra = source[order], spectra[:, order]
    resampled = np.array([np.interp(target, source, row, np.nan, np.nan) for row in spectra])
    after = np.clip(np.searchsorted(source, target), 1, len(source) - 1)
    resampled[:, source[after] - source[after - 1] > _GAP * spacing] = np.nan
    nearest = np.abs(target[:, None] - source).argmin(axis=1)
    same = np.abs(target - source[nearest]) <= _SAME_BAND * spacing
    resampled[:, same] = spectra[:, nearest[same]]
    n_missing = int(np.isnan(resampled[0]).sum() - np.isnan(spectra[0, nearest[same]]).sum())
    if n_missing < len(target) and not same.all():
        warn(
            "The endmembers are at other wavelengths than the cube. They were interpolated, and "
            f"{n_missing} of {len(target)} bands that they do not cover were left out."
        )
    return resampled


def known_spectra(endmembers: Any, cube: xr.DataArray) -> tuple[Floats, Any]:
    """Spectra on the cube's bands, NaN where unknown, and their names if they have any."""
    given = _as_spectra(endmembers)
    spectra = given.values.astype(np.float64)
    source, target = wavelengths(given, given.dims[1]), wavelengths(cube, cube.dims[2])
    if source is not None and target is not None:
        spectra = _resample(spectra, _nanometres(source), _nanometres(target))
    elif spectra.shape[1] != cube.shape[2]:
        raise InputError(
            f"The endmembers have {spectra.shape[1]} bands but the cube has {cube.shape[2]}. Give "
            "both wavelengths to be matched by, or pass a spectrum a row on the cube's bands."
        )
    if not np.isfinite(spectra).all(axis=0).any():
        raise InputError("The endmembers cover none of the cube's wavelengths. Check their units.")
    return spectra, given[given.dims[0]].values if given.dims[0] in given.coords else None
