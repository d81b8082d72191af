"""Decoding: fill and limits are judged on the stored numbers, and then scaling comes once."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from simplexkit.extend import Bools, Floats, as_floats, is_lazy

from ..._shared.data.types import MaybeLazy, Stored

# Also what undeclared fill becomes once a cube is scaled, so that it can be reported.
FILL = -9999.0
USUAL_FILLS = (FILL, -32768.0, -(2.0**31))
HUGE = 1e19  # no measurement is as large; netCDF's default fill and the ends of float32 are
SATURATED = 32767.0  # the same value in every band, from here up or from zero down, is fill
_CF = ("_FillValue", "missing_value", "_Unsigned", "scale_factor", "add_offset")
_LIMITS = ("valid_range", "valid_min", "valid_max")


def is_fill(values: Stored) -> Bools:
    found: Bools = np.isin(values, USUAL_FILLS) | (np.abs(values) >= HUGE)
    return found


def cf_values(stored: Stored, attrs: dict[Any, Any]) -> Stored:
    declared = {key: attrs[key] for key in _CF if attrs.get(key) is not None}
    if "_FillValue" in declared and "missing_value" in declared:  # xarray warns when they differ
        declared["missing_value"] = np.r_[declared.pop("_FillValue"), declared["missing_value"]]
    if np.size(declared.get("missing_value", 0)) > 1:
        others = np.isin(stored, declared.pop("missing_value"))
        return np.where(others, np.nan, cf_values(stored, declared))
    variable = xr.Variable([f"axis{i}" for i in range(np.ndim(stored))], stored, declared)
    return xr.decode_cf(xr.Dataset({"values": variable}))["values"].values


def decoded_coordinate(variable: xr.Variable) -> xr.Variable:
    if variable.dtype.kind not in "iuf" or not set(_CF) & set(variable.attrs):
        return variable
    attrs = {key: value for key, value in variable.attrs.items() if key not in _CF}
    return xr.Variable(variable.dims, cf_values(variable.values, variable.attrs), attrs)


@dataclass
class Packing:
    """What a file says about its numbers: CF attributes, and what other formats say otherwise."""

    cf: dict[Any, Any] = field(default_factory=dict)
    nodata: list[float] = field(default_factory=list)
    gain: Floats | float = 1.0  # one, or one a band
    offset: Floats | float = 0.0

    @classmethod
    def of(cls, cube: xr.DataArray) -> Packing:
        """From what xarray or rioxarray left undecoded."""
        attrs, done = cube.attrs, cube.encoding
        cf = {key: attrs[key] for key in (*_CF, *_LIMITS) if attrs.get(key) is not None}
        gain, offset = cf.pop("scale_factor", 1.0), cf.pop("add_offset", 0.0)
        if "scale_factor" in done or "add_offset" in done:  # its limits are still in stored numbers
            for key in set(_LIMITS) & set(cf):
                if np.asarray(cf[key]).dtype.kind in "iu":
                    margin = {"valid_min": -0.5, "valid_max": 0.5}.get(key, np.array([-0.5, 0.5]))
                    cf[key] = (cf[key] + margin) * done.get("scale_factor", 1) + done.get(
                        "add_offset", 0
                    )
        elif np.shape(attrs.get("scales", ())) == cube.shape[2:]:
            gain, offset = np.array(attrs["scales"]), np.array(attrs.get("offsets", 0.0))
        if cube.dtype.kind == "f" and np.isnan(cf.get("_FillValue", 0.0)).all():
            del cf["_FillValue"]
        return cls(cf, [], gain, offset)

    @property
    def is_scaled(self) -> bool:
        return bool(np.any(self.gain != 1) or np.any(self.offset != 0))

    @property
    def record(self) -> dict[str, str]:
        declared = [v for key in _CF[:2] for v in np.ravel(self.cf.get(key, ()))]
        fills = sorted({float(value) for value in (*self.nodata, *declared) if not np.isnan(value)})
        found = {"nodata": ", ".join(f"{value:g}" for value in fills)} if fills else {}
        if self.is_scaled:
            gain, offset = (
                f"{np.ravel(v)[0]:g}" if np.ptp(v) == 0 else "(one for each band)"
                for v in (self.gain, self.offset)
            )
            found["scaling"] = f"raw * {gain} + {offset}"
        return found

    def _outside_limits(self, raw: Stored, stored: Floats, values: Floats) -> Bools | bool:
        low, high = np.ravel(self.cf.get("valid_range", (-np.inf, np.inf)))
        outside: Bools | bool = False
        for limit, beyond in (
            (self.cf.get("valid_min", low), np.less),
            (self.cf.get("valid_max", high), np.greater),
        ):
            if np.isfinite(limit).all():
                # A limit is in stored numbers, unless it is of a type that they cannot be.
                unpacked = raw.dtype.kind in "iu" and np.asarray(limit).dtype.kind == "f"
                if not unpacked and str(self.cf.get("_Unsigned")).lower() == "true":
                    limit = cf_values(np.array([limit]).astype(raw.dtype), {"_Unsigned": "true"})
                outside = outside | beyond(values if unpacked else stored, limit)
        return outside

    def _strip(self, raw: Stored) -> Floats:
        dtype = as_floats(raw[:0]).dtype
        values = stored = np.array(cf_values(raw, self.cf) if self.cf else raw, dtype, order="C")
        for fill in self.nodata:
            # A header prints the least float32 with too few digits to equal it.
            stored[np.abs(stored) >= HUGE if abs(fill) >= HUGE else raw == fill] = np.nan
        if self.is_scaled:
            with np.errstate(over="ignore"):
                values = stored * np.asarray(self.gain, dtype) + np.asarray(self.offset, dtype)
        outside = self._outside_limits(raw, stored, values)
        if self.is_scaled:  # which would disguise fill that was not declared
            first = stored[..., 0]
            flat = (first <= 0) | (first >= SATURATED)
            flat[flat] = (stored[flat] == first[flat][:, None]).all(axis=1)
            values[flat] = FILL
            if (
                not FILL
                < np.fmin.reduce(stored, axis=None)
                <= np.fmax.reduce(stored, axis=None)
                < HUGE
            ):
                values[is_fill(stored)] = FILL
        if outside is not False:
            values[outside] = np.nan
        return values

    def apply(self, data: MaybeLazy) -> MaybeLazy:
        """To a (y, x, band) array, lazily if it is lazy."""
        self.nodata = [float(value) for value in set(self.nodata) if not np.isnan(value)]
        if not (self.cf or self.nodata or self.is_scaled):
            return data
        if not is_lazy(data):
            return self._strip(np.asarray(data))
        answer: MaybeLazy = data.rechunk({2: -1}).map_blocks(
            self._strip, meta=as_floats(np.empty((0, 0, 0), data.dtype))
        )
        return answer


def decoded(cube: xr.DataArray) -> xr.DataArray:
    """A cube that a user opened, with its values and coordinates unpacked."""
    packing = Packing.of(cube)
    result = cube.copy(deep=False, data=packing.apply(cube.data))
    result.attrs = {
        k: v for k, v in cube.attrs.items() if k not in (*_CF, *_LIMITS, "scales", "offsets")
    } | packing.record
    packed = {name: c.variable for name, c in cube.coords.items() if set(_CF) & set(c.attrs)}
    return result.assign_coords({name: decoded_coordinate(c) for name, c in packed.items()})
