"""The corrections that chemists make to each spectrum before a fit."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import Bools, Floats, Ints, check_choice

from ..._shared.data.types import MaybeLazy
from ..inputs.decode import is_fill
from ..inputs.layout import wavelengths

STEPS = ("log", "snv", "msc", "derivative", "derivative2")
_WINDOW, _DEGREE = 11, 2  # of the Savitzky-Golay filter: bands, and the polynomial's degree
_REFERENCE_VALUES = 2**21  # plenty for a mean spectrum
_MOSTLY_SCATTER = 0.8  # of the variance


def _line_fits(rows: Floats, reference: Floats) -> tuple[Floats, Floats]:
    """Each row's offset and slope against the reference, on the bands that it has."""
    own = np.where(np.isnan(rows), np.nan, reference)
    centre = np.nanmean(own, axis=1, keepdims=True)
    slope = np.nansum((own - centre) * rows, axis=1) / np.nansum((own - centre) ** 2, axis=1)
    return np.nanmean(rows, axis=1, keepdims=True) - slope[:, None] * centre, slope[:, None]


def _derivative(rows: Floats, order: int, positions: Ints) -> Floats:
    """Each run of neighbouring bands is filtered apart. A gap spoils its whole window."""
    from scipy.signal import savgol_filter

    found = np.full(rows.shape, np.nan)
    for run in np.split(np.arange(len(positions)), np.flatnonzero(np.diff(positions) > 1) + 1):
        if (window := min(_WINDOW, len(run) - 1 + len(run) % 2)) > _DEGREE:
            part, options = rows[:, run], {"window_length": window, "axis": 1}
            near_gap = savgol_filter(np.isnan(part) * 1.0, polyorder=0, **options) > 0.5 / window
            slopes = savgol_filter(np.nan_to_num(part), polyorder=_DEGREE, deriv=order, **options)
            found[:, run] = np.where(near_gap, np.nan, slopes)
    return found


@dataclass(frozen=True)
class Corrections:
    """They run along the axis from low to high, whichever way the cube lists its bands."""

    steps: tuple[str, ...]
    order: Ints  # the cube's bands, from low to high
    reference: Floats | None = None  # for "msc": the mean spectrum when that step is reached

    @classmethod
    def of(cls, asked: str | Iterable[str] | None, cube: xr.DataArray) -> Corrections:
        listed = asked.split(",") if isinstance(asked, str) else asked or ()
        steps = tuple(check_choice("preprocess", step.strip(), STEPS) for step in listed)
        if len(set(steps)) < len(steps):
            raise InputError(f"preprocess repeats a step: {', '.join(steps)}. Give each once.")
        axis = wavelengths(cube, cube.dims[2])
        order = np.arange(cube.shape[2])
        falling = axis is not None and axis.values[0] > axis.values[-1]
        return cls(steps, order[::-1] if falling else order)

    def fitted(self, cube: xr.DataArray, bands: Bools, excluded: MaybeLazy | None) -> Corrections:
        """With the reference spectrum, from evenly spread rows of the image, if it lacks one."""
        if "msc" not in self.steps or self.reference is not None:
            return self
        rows = slice(None, None, 1 + cube.size // _REFERENCE_VALUES)
        pixels = np.asarray(cube.data[rows])
        pixels = pixels if excluded is None else pixels[~np.asarray(excluded[rows])]
        before = replace(self, steps=self.steps[: self.steps.index("msc")])
        spectra = before.applied(bands, pixels.reshape(-1, len(bands)))
        with np.errstate(invalid="ignore"):
            return replace(
                self, reference=np.nansum(spectra, axis=0) / np.isfinite(spectra).sum(axis=0)
            )

    def applied(self, bands: Bools, spectra: Floats) -> Floats:
        """Along the last axis, on the given bands. Fill, and the other bands, become NaN."""
        if not self.steps:
            return spectra
        flat, positions = spectra.reshape(-1, len(bands)), np.flatnonzero(bands[self.order])
        used, found = (
            self.order[positions],
            np.full(flat.shape, np.nan, np.result_type(flat, np.float32)),
        )
        rows = np.where(is_fill(flat[:, used]), np.nan, flat[:, used]).astype(np.float64)
        for step in self.steps:
            varies = np.fmax.reduce(rows, axis=1) > np.fmin.reduce(rows, axis=1)
            rows[varies], rows[~varies] = self._step(step, rows[varies], positions), np.nan
        found[:, used] = rows
        return found.reshape(spectra.shape)

    def _step(self, step: str, rows: Floats, positions: Ints) -> Floats:
        if step == "log":
            return -np.log10(np.where(rows > 0, rows, np.nan))
        if step == "snv":
            centred = rows - np.nanmean(rows, axis=1, keepdims=True)
            standard: Floats = centred / np.nanstd(rows, axis=1, ddof=1, keepdims=True)
            return standard
        if step == "msc":
            assert self.reference is not None
            offset, slope = _line_fits(rows, self.reference[self.order[positions]])
            corrected: Floats = (rows - offset) / np.where(slope > 0, slope, np.nan)
            return corrected
        return _derivative(rows, 1 + (step == "derivative2"), positions) if len(rows) else rows


def about_scatter(spectra: Floats) -> list[str]:
    """Advice, if the spectra differ mostly by an offset and a factor."""
    mean = spectra.mean(axis=0)
    if np.ptp(mean) == 0:
        return []
    offset, slope = _line_fits(spectra, mean)
    share = 1 - np.sum((spectra - offset - slope * mean) ** 2) / np.sum((spectra - mean) ** 2)
    advice = (
        f"An offset and a factor explain {share:.0%} of how the spectra differ. If that is scatter "
        "and not composition, set preprocess='msc' (--preprocess msc)."
    )
    return [advice] * bool(share > _MOSTLY_SCATTER)
