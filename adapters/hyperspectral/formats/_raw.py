"""A cube as a file stores it, with what the file says about decoding it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import Floats, as_floats

from ..._shared.io.lazy import lazy_strips
from .._layout import DIMS, strip_height

# Far above any sensor, and low enough that a damaged header cannot exhaust memory.
_MAX_BANDS, _MAX_SIDE, _MAX_ROW_VALUES = 50_000, 10_000_000, 2**28


@dataclass
class RawCube:
    data: Any  # lazy, (y, x, band)
    coords: dict[Any, Any] = field(default_factory=dict)
    nodata: list[float] = field(default_factory=list)
    gain: Any = 1.0  # one, or one a band
    offset: Any = 0.0
    attrs: dict[str, Any] = field(default_factory=dict)
    companions: list[Path] = field(default_factory=list)  # other files that were read

    @classmethod
    def of(cls, cube: xr.DataArray) -> "RawCube":
        """From a (y, x, band) array in memory or already lazy, whatever its dims are called."""
        cube = cube.rename(dict(zip(cube.dims, DIMS, strict=True)))
        strips = cube.chunk(y=strip_height(*cube.shape[1:]), x=-1, band=-1)
        return cls(strips.data, dict(cube.coords), attrs=dict(cube.attrs))

    def decoded(self) -> xr.DataArray:
        """Mask on the raw values, then scale once."""
        data, attrs = self.data, dict(self.attrs)
        fills = sorted({float(value) for value in self.nodata if not np.isnan(value)})
        scaled = bool(np.any(self.gain != 1) or np.any(self.offset != 0))
        if fills:
            attrs["nodata"] = ", ".join(f"{value:g}" for value in fills)
        if scaled:
            attrs["scaling"] = f"raw * {_described(self.gain)} + {_described(self.offset)}"
        if fills or scaled:
            decode = partial(_decode, fills, (self.gain, self.offset) if scaled else None)
            data = data.map_blocks(decode, meta=as_floats(np.empty((0, 0, 0), data.dtype)))
        return xr.DataArray(data, self.coords, DIMS, name="cube", attrs=attrs)


def _described(values: Any) -> str:
    return f"{np.ravel(values)[0]:g}" if np.ptp(values) == 0 else "(one for each band)"


def _decode(fills: list[float], scaling: tuple[Any, Any] | None, raw: Any) -> Floats:
    values = as_floats(raw).copy()
    if scaling is not None:
        values *= scaling[0]
        values += scaling[1]
        # Undeclared fill is known by being flat and not positive, which scaling would disguise.
        first = raw[..., :1]
        suspect = first[..., 0] <= 0
        suspect[suspect] = (raw[suspect] == first[suspect]).all(axis=1)
        values[suspect] = raw[suspect]
    for fill in fills:
        with np.errstate(over="ignore"):
            # A header prints the least float32 with too few digits to equal it.
            hit = (
                np.isclose(raw, fill, rtol=1e-5)
                if abs(fill) > np.finfo(np.float32).max / 2
                else raw == fill
            )
        values[hit] = np.nan
    return values


def check_shape(shape: tuple[int, ...], dtype: Any) -> None:
    if len(shape) != 3 or min(shape) < 1 or np.dtype(dtype).kind not in "buif":
        raise InputError(
            f"A cube holds real numbers in three dimensions, but this is {dtype} of shape {shape}."
        )
    height, width, n_bands = shape
    if n_bands > _MAX_BANDS or max(height, width) > _MAX_SIDE or width * n_bands > _MAX_ROW_VALUES:
        raise InputError(
            f"It declares {height} lines, {width} samples and {n_bands} bands. The limits are "
            f"{_MAX_SIDE:,} a side, {_MAX_BANDS:,} bands and {_MAX_ROW_VALUES:,} values a line."
        )


def lazy_cube(path: Path, read: Callable[[slice], Any], shape: tuple[int, ...], dtype: Any) -> Any:
    check_shape(shape, dtype)
    return lazy_strips(path, read, shape, dtype, strip_height(*shape[1:]))


def band_coords(n_bands: int, units: str | None = None, **values: Any) -> dict[str, Any]:
    """Coordinates along the bands. Bands are indexed by position: wavelengths may step back."""
    coords = {}
    for name, column in values.items():
        if column is None:
            continue
        if len(column) != n_bands:
            raise InputError(f"It has {n_bands} bands, but {len(column)} values of {name}.")
        attrs = {"units": units} if units and name in ("wavelength", "fwhm") else {}
        coords[name] = (
            "band",
            np.asarray(column, bool if name == "good_band" else np.float64),
            attrs,
        )
    return coords
