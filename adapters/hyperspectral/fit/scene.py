"""Which bands and pixels of a cube can be used, and those pixels as rows for the engine."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, cast

import numpy as np
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import (
    Block,
    Bools,
    Floats,
    GapFiller,
    Ints,
    Rows,
    Summary,
    as_floats,
    is_lazy,
    kernel,
    slices,
    task,
    twin_of,
    warn,
)

from ..._shared.data.types import MaybeLazy, Stored
from ..inputs.decode import FILL, HUGE, SATURATED, USUAL_FILLS, is_fill
from ..inputs.layout import strip_height
from .neighbours import Neighbours

_USABLE, _BLANK, _UNDECLARED, _PARTIAL = range(4)  # what a pixel can be
_GLANCE = 256  # pixels that mostly suffice to show that no band is constant
_MANY_PARTIAL = 0.05  # of the pixels: fewer add too little to the hunt to be worth more passes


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
            kinds[i] = _PARTIAL if n_missing + n_fill else _USABLE
    return kinds


@twin_of(_classify)
def _classify_at_once(pixels: Floats, fills: Floats, huge: float, saturated: float) -> Ints:
    low, high = pixels.min(axis=1), pixels.max(axis=1)
    flat = (low == high) & ~((low > 0) & (low < saturated))
    kinds = np.where(flat, _UNDECLARED, _USABLE).astype(np.uint8)
    odd = ~((fills[0] < low) & (high < huge))
    missing = ~np.isfinite(pixels[odd])
    unusable = missing | (np.abs(pixels[odd]) >= huge) | np.isin(pixels[odd], fills)
    tests = missing.all(axis=1), flat[odd] | unusable.all(axis=1), unusable.any(axis=1)
    kinds[odd] = np.select(tests, (_BLANK, _UNDECLARED, _PARTIAL), _USABLE)
    return kinds


def strip_pixels(bands: Bools, strip: Stored, excluded: Bools | None) -> tuple[Floats, Ints]:
    """A strip's pixels on the given bands, and the kind of each."""
    strip = np.asarray(strip)
    pixels = as_floats(strip if bands.all() else strip.compress(bands, axis=2)).reshape(
        -1, bands.sum()
    )
    kinds = _classify(
        pixels, np.array(USUAL_FILLS, pixels.dtype), pixels.dtype.type(HUGE), SATURATED
    )
    if excluded is not None:
        kinds[np.asarray(excluded).ravel()] = _BLANK
    return pixels, kinds


def usable(kinds: Ints) -> Bools:
    found: Bools = kinds == _USABLE
    return found


def with_gaps(pixels: Floats, kinds: Ints) -> tuple[Floats, Bools]:
    """The pixels that have most of their bands, with NaN for the others; and which those are."""
    kept, partial_rows = usable(kinds), np.flatnonzero(kinds == _PARTIAL)
    missing = ~np.isfinite(pixels[partial_rows]) | is_fill(pixels[partial_rows])
    kept[partial_rows] = missing.mean(axis=1) < 0.5
    pixels = pixels[kept]
    if len(partial_rows):
        pixels[~np.isfinite(pixels) | is_fill(pixels)] = np.nan
    return pixels, kept


def _block_with_gaps(bands: Bools, start: int, strip: Stored, excluded: Bools | None) -> Block:
    pixels, kept = with_gaps(*strip_pixels(bands, strip, excluded))
    return Block(pixels, start + np.flatnonzero(kept), np.ones(len(pixels)))


def _block(bands: Bools, start: int, strip: Stored, excluded: Bools | None) -> Block:
    return _usable_rows(start, *strip_pixels(bands, strip, excluded))


def _usable_rows(start: int, pixels: Floats, kinds: Ints) -> Block:
    block = Block(pixels, np.arange(start, start + len(pixels)), np.ones(len(pixels)))
    return block.take(usable(kinds)) if kinds.any() else block


@dataclass(frozen=True)
class _Sample:
    summary: Summary
    neighbours: Neighbours  # of the pixels in its sample

    @staticmethod
    def steps(
        scene: "Scene", sketch_size: int | str | None
    ) -> "tuple[Callable[[Block], _Sample], Callable[[Sequence[_Sample]], _Sample]]":
        summarise, merge = Summary.steps(scene.rows, sketch_size)
        return partial(_sample_strip, summarise, scene.data.shape[1]), partial(
            _merge_samples, merge
        )


def _sample_strip(summarise: Callable[[Block], Summary], width: int, strip: Block) -> _Sample:
    summary = summarise(strip)
    return _Sample(summary, Neighbours.of(strip, summary.sample.rows.index, width))


def _merge_samples(
    merge: Callable[[Sequence[Summary]], Summary], parts: Sequence[_Sample]
) -> _Sample:
    summary = merge([part.summary for part in parts])
    neighbours = Neighbours.join([part.neighbours for part in parts], summary.sample.rows.index)
    return _Sample(summary, neighbours)


@dataclass(frozen=True)
class _Survey:
    kinds: Ints  # pixels of each kind
    low: Floats  # among pixels that are not fill: two values of each band, which differ if any do
    high: Floats
    gaps: Ints  # of each band, among the same pixels
    sample: _Sample


def _range(pixels: Floats) -> tuple[Floats, Floats]:
    return np.fmin.reduce(pixels, initial=np.inf), np.fmax.reduce(pixels, initial=-np.inf)


def _survey_strip(
    summarise: Callable[[Block], _Sample],
    bands: Bools,
    start: int,
    strip: Stored,
    excluded: Bools | None,
) -> _Survey:
    pixels, kinds = strip_pixels(bands, strip, excluded)
    sample = summarise(_usable_rows(start, pixels, kinds))
    gaps = np.zeros(pixels.shape[1], np.int64)
    if kinds.any():
        pixels = pixels[usable(kinds) | (kinds == _PARTIAL)]
        missing = ~np.isfinite(pixels) | is_fill(pixels)
        pixels[missing], gaps = np.nan, missing.sum(axis=0)
    low, high = _range(pixels[:_GLANCE])
    if not (low < high).all():
        low, high = _range(pixels)
    return _Survey(np.bincount(kinds, minlength=_PARTIAL + 1), low, high, gaps, sample)


def _merge(
    merge_samples: Callable[[Sequence[_Sample]], _Sample], parts: Sequence[_Survey]
) -> _Survey:
    kinds, low, high, gaps, samples = zip(*(vars(part).values() for part in parts), strict=True)
    return _Survey(
        np.sum(kinds, axis=0),
        np.min(low, axis=0),
        np.max(high, axis=0),
        np.sum(gaps, axis=0),
        merge_samples(samples),
    )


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
    summary: Summary | None = None  # once it has been surveyed
    neighbours: Neighbours | None = None  # likewise
    filler: GapFiller | None = None  # if pixels with gaps take part in the hunt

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
        calls = [partial(function, self.bands, rows.start * width) for rows in self.strips]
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

    @property
    def rows(self) -> Rows:
        if self.filler is None:
            return replace(self.each_strip(_block), summary=self.summary)
        return replace(
            self.each_strip(_block_with_gaps).map(self.filler.with_even_noise), summary=self.summary
        )


def _report(survey: _Survey, bands: Bools) -> None:
    n_usable, _, n_undeclared, n_partial = survey.kinds
    if n_undeclared and not n_usable + n_partial:
        raise InputError(
            f"The scene is all fill: each pixel is all zero, {FILL:g} or the like. Check the file."
        )
    worst = f"band {np.flatnonzero(bands)[survey.gaps.argmax()]}, counting from 0,"
    if n_usable + n_partial == 0:
        raise InputError("No pixel has a valid value in every band; check the mask and nodata.")
    if n_undeclared:
        warn(
            f"{n_undeclared} pixels look like undeclared fill (such as all zero, or {FILL:g}). "
            "They were masked, and have NaN abundances."
        )
    if n_partial:
        warn(
            f"{n_partial} pixels have a gap in some band; {worst} has the most. Each was unmixed "
            "from the bands that it has, or is NaN if it lacks half of them."
        )


def survey_scene(
    cube: xr.DataArray,
    bands: Bools,
    excluded: MaybeLazy | None,
    sketch_size: int | str | None = "auto",
) -> Scene:
    """Drop the bands that are all fill or constant, and only then judge the pixels.

    The same pass makes the summary that a fit needs. It is repeated if bands are dropped.
    """
    scene = Scene.of(cube, excluded, bands)
    while True:
        if not scene.bands.any():
            raise InputError("Every band is marked bad or left out. Keep some.")
        summarise, merge = _Sample.steps(scene, sketch_size)
        strips = scene.each_strip(partial(_survey_strip, summarise))
        survey: _Survey = strips.reduce(cast(Any, lambda part: part), partial(_merge, merge))
        keep = survey.low < survey.high
        keep = keep if keep.any() else survey.low == survey.high  # a uniform scene keeps its bands
        if keep.all() or not keep.any():
            _report(survey, scene.bands)
            sample = survey.sample
            if survey.kinds[_PARTIAL] > _MANY_PARTIAL * survey.kinds[_USABLE]:
                filler = GapFiller.fit(scene.each_strip(_block_with_gaps), None)
                scene = replace(scene, filler=filler)
                sample = scene.rows.reduce(summarise, merge)
            return replace(scene, summary=sample.summary, neighbours=sample.neighbours)
        bands = scene.bands.copy()
        bands[bands] = keep
        scene = replace(scene, bands=bands)
