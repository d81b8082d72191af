"""Which bands and pixels of a cube can be used, and those pixels as rows for the engine."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from simplexkit.extend import (
    Block,
    Bools,
    Floats,
    Ints,
    Rows,
    as_floats,
    is_lazy,
    kernel,
    slices,
    task,
    twin_of,
)

from ..._shared.data.types import MaybeLazy, Stored
from ..inputs.decode import HUGE, SATURATED, USUAL_FILLS, is_fill
from ..inputs.layout import strip_height

USABLE, _BLANK, _UNDECLARED, PARTIAL = range(4)  # what a pixel can be


@kernel
def _classify(pixels: Floats, fills: Floats, huge: float, saturated: float) -> Ints:
    """Sort pixels into usable, all NaN, fill that was not declared, and partly missing."""
    kinds = np.empty(len(pixels), np.uint8)
    for i in range(len(pixels)):
        pixel = pixels[i]
        n_odd = n_missing = n_fill = n_like_first = 0
        for j in range(len(pixel)):
            n_odd += not (fills[0] < pixel[j] < huge)
            n_like_first += pixel[j] == pixel[0]
        for j in range(len(pixel) if n_odd else 0):
            if not abs(pixel[j]) < np.inf:
                n_missing += 1
            else:
                n_fill += abs(pixel[j]) >= huge
                for fill in fills:
                    n_fill += pixel[j] == fill
        flat = n_like_first == len(pixel) and not 0 < pixel[0] < saturated
        if n_missing == len(pixel):
            kinds[i] = _BLANK
        elif flat or n_missing + n_fill == len(pixel):
            kinds[i] = _UNDECLARED
        else:
            kinds[i] = PARTIAL if n_missing + n_fill else USABLE
    return kinds


@twin_of(_classify)
def _classify_at_once(pixels: Floats, fills: Floats, huge: float, saturated: float) -> Ints:
    low, high = pixels.min(axis=1), pixels.max(axis=1)
    flat = (low == high) & ~((low > 0) & (low < saturated))
    kinds = np.where(flat, _UNDECLARED, USABLE).astype(np.uint8)
    odd = ~((fills[0] < low) & (high < huge))
    missing = ~np.isfinite(pixels[odd])
    unusable = missing | (np.abs(pixels[odd]) >= huge) | np.isin(pixels[odd], fills)
    tests = missing.all(axis=1), flat[odd] | unusable.all(axis=1), unusable.any(axis=1)
    kinds[odd] = np.select(tests, (_BLANK, _UNDECLARED, PARTIAL), USABLE)
    return kinds


def strip_pixels(
    bands: Bools, strip: Stored, excluded: Bools | None, *, all_usable: bool = False
) -> tuple[Floats, Ints]:
    """A strip's pixels on the given bands, and the kind of each, unless that is known."""
    strip = np.asarray(strip)
    pixels = as_floats(strip if bands.all() else strip.compress(bands, axis=2)).reshape(
        -1, bands.sum()
    )
    if all_usable:
        return pixels, np.full(len(pixels), USABLE, np.uint8)
    kinds = _classify(
        pixels, np.array(USUAL_FILLS, pixels.dtype), pixels.dtype.type(HUGE), SATURATED
    )
    if excluded is not None:
        kinds[np.asarray(excluded).ravel()] = _BLANK
    return pixels, kinds


def usable(kinds: Ints) -> Bools:
    found: Bools = kinds == USABLE
    return found


def with_gaps(pixels: Floats, kinds: Ints) -> tuple[Floats, Bools]:
    """The pixels that have most of their bands, with NaN for the others; and which those are."""
    kept, partial_rows = usable(kinds), np.flatnonzero(kinds == PARTIAL)
    missing = ~np.isfinite(pixels[partial_rows]) | is_fill(pixels[partial_rows])
    kept[partial_rows] = missing.mean(axis=1) < 0.5
    pixels = pixels[kept]
    if len(partial_rows):
        pixels[~np.isfinite(pixels) | is_fill(pixels)] = np.nan
    return pixels, kept


def block_with_gaps(bands: Bools, start: int, strip: Stored, excluded: Bools | None) -> Block:
    pixels, kept = with_gaps(*strip_pixels(bands, strip, excluded))
    return Block(pixels, start + np.flatnonzero(kept), np.ones(len(pixels)))


def usable_block(
    all_usable: bool, bands: Bools, start: int, strip: Stored, excluded: Bools | None
) -> Block:
    return usable_rows(start, *strip_pixels(bands, strip, excluded, all_usable=all_usable))


def usable_rows(start: int, pixels: Floats, kinds: Ints) -> Block:
    block = Block(pixels, np.arange(start, start + len(pixels)), np.ones(len(pixels)))
    return block.take(usable(kinds)) if kinds.any() else block


def _from_memory(
    function: Callable[..., object], data: Stored, excluded: Bools | None, rows: slice
) -> object:
    return function(data[rows], None if excluded is None else excluded[rows])


@dataclass(frozen=True)
class Scene:
    """A cube in strips, with the bands in use. ``excluded`` marks pixels that the user masked."""

    data: MaybeLazy
    excluded: Any  # lazy if the data are
    bands: Bools
    first_pixel: int = 0  # its number among those of several scenes
    all_usable: bool = False  # as a survey found, so that later passes need not look

    @classmethod
    def of(cls, cube: xr.DataArray, excluded: MaybeLazy | None, bands: Bools) -> "Scene":
        if not is_lazy(cube.data):
            return cls(cube.data, None if excluded is None else np.asarray(excluded), bands)
        import dask.array as da

        chunks = (strip_height(*cube.shape[1:]), -1, -1)
        mask = None if excluded is None else da.asarray(excluded).rechunk(chunks[:2])
        return cls(cube.data.rechunk(chunks), mask, bands)

    @property
    def strips(self) -> list[slice]:
        return slices(self.data.shape[0], strip_height(*self.data.shape[1:]))

    def each_strip(self, function: Callable[..., object]) -> Rows:
        """Lazily call ``function(bands, first pixel, strip, excluded)`` on every strip."""
        height, width, _ = self.data.shape
        calls = [
            partial(function, self.bands, self.first_pixel + rows.start * width)
            for rows in self.strips
        ]
        if is_lazy(self.data):
            strips = self.data.to_delayed(optimize_graph=False).ravel()
            masks: Sequence[object] = [None] * len(strips)
            if self.excluded is not None:
                masks = self.excluded.to_delayed(optimize_graph=False).ravel()
            blocks = [task(*call) for call in zip(calls, strips, masks, strict=True)]
        else:
            blocks = [
                task(partial(_from_memory, call, self.data, self.excluded, rows))
                for call, rows in zip(calls, self.strips, strict=True)
            ]
        block_rows = self.strips[0].stop * width
        return Rows(
            blocks, height * width, int(self.bands.sum()), block_rows, not is_lazy(self.data)
        )
