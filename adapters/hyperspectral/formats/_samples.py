"""A list of spectra as a cube: a map if they lie on a stage's grid, and else a table of samples."""

from __future__ import annotations

from collections.abc import Iterable

import dask.array as da
import numpy as np
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import Floats, Ints, warn

from ..inputs.layout import DIMS, strip_height, wavelengths
from ..inputs.spectra import as_spectra
from ._raw import RawCube

_QUANTITIES = "absorbance", "transmittance", "reflectance", "irradiance", "radiance", "raw counts"
_FILLED = 0.5  # of a grid's places: with fewer, the points are scattered samples


def _grid(positions: Floats) -> tuple[Floats, Ints]:
    """The distinct positions, and each one's place. A stage returns to them only roughly."""
    distinct, place = np.unique(positions, return_inverse=True)
    gaps = np.diff(distinct)
    group = np.r_[0, np.cumsum(gaps > gaps.max(initial=0) / 10)][place]
    if group.max() + 1 == len(distinct):
        return distinct, group
    return np.bincount(group, positions) / np.bincount(group), group


def on_grid(spectra: xr.DataArray, y: Floats | Ints, x: Floats | Ints) -> xr.DataArray:
    """With the stage's positions, from which `as_raw` makes a map."""
    return spectra.assign_coords(stage_y=("endmember", y * 1.0), stage_x=("endmember", x * 1.0))


def measuring(spectra: xr.DataArray, units: str) -> xr.DataArray:
    """With a note of what its values are, if the file's words for that are known ones."""
    said = units.lower()
    if found := [quantity for quantity in _QUANTITIES if quantity[:7] in said]:
        spectra.encoding["quantity"] = found[0] + " in percent" * ("percent" in said)
    return spectra


def _range_of(spectra: xr.DataArray) -> str:
    axis = wavelengths(spectra, "band")
    return "" if axis is None else f" in the range {axis.values.min():g} to {axis.values.max():g}"


def check_one_quantity(parts: Iterable[xr.DataArray], names: Iterable[object]) -> None:
    told = {
        part.encoding["quantity"]: (name, part)
        for part, name in zip(parts, names, strict=True)
        if "quantity" in part.encoding
    }
    if len(told) > 1:
        listed = ", and ".join(
            f"{name} holds {quantity}{_range_of(part)}" for quantity, (name, part) in told.items()
        )
        raise InputError(f"These do not mix: {listed}. Convert some, or move them elsewhere.")


def as_raw(spectra: xr.DataArray) -> RawCube:
    coords = {name: c.variable for name, c in spectra.coords.items() if c.dims == ("band",)}
    values, attrs = spectra.values[:, None], {"table": 1}
    places: dict[str, object] = {"y": spectra["endmember"].values}
    if "stage_y" in spectra.coords:
        (y, rows), (x, columns) = _grid(spectra["stage_y"].values), _grid(spectra["stage_x"].values)
        n_places = len(np.unique(rows * len(x) + columns))
        if min(len(y), len(x)) > 1 and len(spectra) == n_places >= _FILLED * len(y) * len(x):
            values, attrs = np.full((len(y), len(x), spectra.shape[1]), np.nan), {}
            values[rows, columns], places = spectra.values, {"y": y, "x": x}
        else:
            warn("The stage's positions form no grid, so the spectra were taken as samples.")
            places |= {name: ("y", spectra[name].values) for name in ("stage_y", "stage_x")}
    if attrs:
        own = spectra.encoding.get("details", {})
        places |= {"source_" * (n in (*DIMS, *coords)) + n: ("y", v) for n, v in own.items()}
    data = da.from_array(values, chunks=(strip_height(*values.shape[1:]), -1, -1), name=False)
    return RawCube(
        data,
        places | coords,
        attrs=attrs | spectra.encoding.get("about", {}),
        companions=list(spectra.encoding.get("sources", ())),
    )


def joined(parts: list[xr.DataArray], names: list[str]) -> xr.DataArray:
    """Samples from several files, on the axis of the first."""
    check_one_quantity(parts, names)
    first, rows = parts[0], []
    key = next((name for name in first.coords if first[name].dims == ("band",)), None)
    for part, name in zip(parts, names, strict=True):
        if key is None or key not in part.coords:
            if key is not None or part.shape[1] != first.shape[1]:
                raise InputError(
                    f"{name} has another kind of axis than {names[0]}. Move it elsewhere."
                )
            rows.append(part.values)
            continue
        own, wanted = part[key].values, first[key].values
        if (
            len(own) == len(wanted)
            and np.abs(own - wanted).max() < np.abs(np.diff(wanted)).mean() / 10
        ):
            rows.append(part.values)
            continue
        order = np.argsort(own)
        rows.append(
            np.array([np.interp(wanted, own[order], v[order], np.nan, np.nan) for v in part.values])
        )
        if np.isnan(rows[-1]).mean() > 0.5:
            raise InputError(
                f"{name} covers under half of the axis of {names[0]}. Move it elsewhere."
            )
        warn(f"Some files have another axis than {names[0]}, and were interpolated onto that one.")
    called = [
        name if len(part) == 1 else f"{name}:{own}"
        for part, name in zip(parts, names, strict=True)
        for own in part["endmember"].values
    ]
    spectra = as_spectra(
        np.vstack(rows),
        called,
        **{str(k): c.values for k, c in first.coords.items() if c.dims == ("band",)},
    )
    return measuring(spectra, first.encoding.get("quantity", ""))
