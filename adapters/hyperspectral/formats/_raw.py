"""A cube as a file stores it, with what the file says about decoding it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from numpy.typing import DTypeLike

from simplexkit.errors import InputError

from ..._shared.data.types import Coords, MaybeLazy, StripReader
from ..._shared.reading.lazy import lazy_strips
from ..inputs.decode import Packing, decoded
from ..inputs.layout import DIMS, strip_height

if TYPE_CHECKING:
    import dask.array as da

# Far above any sensor, and low enough that a damaged header cannot exhaust memory.
_MAX_BANDS, _MAX_SIDE, _MAX_ROW_VALUES = 50_000, 10_000_000, 2**28


@dataclass
class RawCube:
    data: MaybeLazy  # lazy, (y, x, band)
    coords: Coords = field(default_factory=dict)
    packing: Packing = field(default_factory=Packing)
    attrs: dict[str, object] = field(default_factory=dict)
    companions: list[Path] = field(default_factory=list)  # other files that were read
    # Lazy, (y, x, 1 or band): true where the file's own mask hides a value.
    hidden: MaybeLazy | None = None
    lookup: Callable[[], object] | None = None  # a function that gives the `Lookup` to the map grid
    window: Callable[[slice, slice], MaybeLazy] | None = None  # reads only those rows and columns

    @classmethod
    def of(cls, cube: xr.DataArray) -> RawCube:
        """From a (y, x, band) array in memory or already lazy, whatever its dims are called."""
        cube = decoded(cube.rename(dict(zip(cube.dims, DIMS, strict=True))))
        strips = cube.chunk(y=strip_height(*cube.shape[1:]), x=-1, band=-1)
        return cls(strips.data, dict(cube.coords), attrs=dict(cube.attrs))

    def values(self, window: tuple[slice, slice] | None = None) -> MaybeLazy:
        """Decoded, and lazy."""

        def part(whole: MaybeLazy) -> MaybeLazy:
            return whole if window is None else whole[window]

        data = self.packing.apply(
            self.window(*window) if window and self.window else part(self.data)
        )
        return data if self.hidden is None else np.where(part(self.hidden), np.float32("nan"), data)

    def decoded(self) -> xr.DataArray:
        return xr.DataArray(
            self.values(), self.coords, DIMS, name="cube", attrs=self.attrs | self.packing.record
        )


def check_shape(shape: tuple[int, ...], dtype: DTypeLike) -> None:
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


def lazy_cube(path: Path, read: StripReader, shape: tuple[int, ...], dtype: DTypeLike) -> da.Array:
    check_shape(shape, dtype)
    return lazy_strips(path, read, shape, dtype, strip_height(*shape[1:]))


def band_coords(
    n_bands: int,
    units: str | None = None,
    **values: Any,
) -> Coords:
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
