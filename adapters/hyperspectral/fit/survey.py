"""The first pass over one scene or several: the bands and pixels to use, and their summary."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, cast

import numpy as np
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import Block, Bools, Floats, GapFiller, Ints, Rows, Summary, warn

from ..._shared.data.types import MaybeLazy, Stored
from ..inputs.decode import FILL, is_fill
from .neighbours import Neighbours
from .scene import (
    PARTIAL,
    USABLE,
    Scene,
    block_with_gaps,
    strip_pixels,
    usable,
    usable_block,
    usable_rows,
)

_GLANCE = 256  # pixels that mostly suffice to show that no band is constant
_MANY_PARTIAL = 0.05  # of the pixels: fewer add too little to the hunt to be worth more passes
_OTHER_SCALE = 20.0  # no scene is so much brighter than another in the same units


class NoPixelsError(InputError):
    """Every pixel is masked or fill."""


@dataclass(frozen=True)
class Mosaic:
    """Scenes on the same bands, whose pixels are numbered in turn. Most often there is one."""

    scenes: list[Scene]
    summary: Summary | None = None  # once it has been surveyed
    neighbours: Neighbours | None = None  # likewise
    filler: GapFiller | None = None  # if pixels with gaps take part in the hunt

    @classmethod
    def of(cls, cubes: Sequence[xr.DataArray], excluded: MaybeLazy | None, bands: Bools) -> Mosaic:
        """Each scene starts at a multiple of its width, so a pixel's number gives its column."""
        scenes, start = [], 0
        for cube in cubes:
            height, width = cube.shape[:2]
            start += -start % width
            scenes.append(replace(Scene.of(cube, excluded, bands), first_pixel=start))
            start += height * width
        return cls(scenes)

    @property
    def bands(self) -> Bools:
        return self.scenes[0].bands

    def each_strip(self, function: Callable[..., object]) -> Rows:
        parts = [scene.each_strip(function) for scene in self.scenes]
        return Rows(
            [block for part in parts for block in part.blocks],
            self.scenes[-1].first_pixel + parts[-1].n_rows,
            parts[0].n_columns,
            max(part.block_rows for part in parts),
            all(part.in_memory for part in parts),
        )

    @cached_property
    def rows(self) -> Rows:
        if self.filler is None:
            read = partial(usable_block, all(scene.all_usable for scene in self.scenes))
            return replace(self.each_strip(read), summary=self.summary)
        filled = self.each_strip(block_with_gaps).map(self.filler.with_even_noise)
        return replace(filled, summary=self.summary)


@dataclass(frozen=True)
class _Sample:
    summary: Summary
    neighbours: Neighbours  # of the pixels in its sample

    @staticmethod
    def steps(
        mosaic: Mosaic, sketch_size: int | str | None
    ) -> tuple[Callable[[Block], _Sample], Callable[[Sequence[_Sample]], _Sample]]:
        summarise, merge = Summary.steps(mosaic.rows, sketch_size)
        starts = np.array([scene.first_pixel for scene in mosaic.scenes])
        widths = [scene.data.shape[1] for scene in mosaic.scenes]
        return partial(_sample_strip, summarise, starts, widths), partial(_merge_samples, merge)


def _sample_strip(
    summarise: Callable[[Block], Summary], starts: Ints, widths: list[int], strip: Block
) -> _Sample:
    summary = summarise(strip)
    width = widths[np.searchsorted(starts, strip.index[:1].sum(), side="right") - 1]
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
    sample = summarise(usable_rows(start, pixels, kinds))
    gaps = np.zeros(pixels.shape[1], np.int64)
    if kinds.any():
        pixels = pixels[usable(kinds) | (kinds == PARTIAL)]
        missing = ~np.isfinite(pixels) | is_fill(pixels)
        pixels[missing], gaps = np.nan, missing.sum(axis=0)
    low, high = _range(pixels[:_GLANCE])
    if not (low < high).all():
        low, high = _range(pixels)
    return _Survey(np.bincount(kinds, minlength=PARTIAL + 1), low, high, gaps, sample)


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


def _report(survey: _Survey, bands: Bools) -> None:
    n_usable, _, n_undeclared, n_partial = survey.kinds
    if n_undeclared and not n_usable + n_partial:
        raise NoPixelsError(
            f"The scene is all fill: each pixel is all zero, {FILL:g} or the like. Check the file."
        )
    worst = f"band {np.flatnonzero(bands)[survey.gaps.argmax()]}, counting from 0,"
    if n_usable + n_partial == 0:
        raise NoPixelsError("No pixel has a valid value in every band; check the mask and nodata.")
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


@dataclass(frozen=True)
class _Verdict:
    """On some scenes. A band must vary in each, or one scene's dead band would pass for data."""

    survey: _Survey
    varying: Bools
    levels: list[float]  # each scene's mean size, if it has usable pixels


def _judge_scene(survey: _Survey) -> _Verdict:
    keep = survey.low < survey.high
    keep = keep if keep.any() else survey.low == survey.high  # a uniform scene keeps its bands
    moments = survey.sample.summary.moments
    levels = [float(np.abs(moments.mean).mean())] * bool(moments.n_rows)
    return _Verdict(survey, keep | ~keep.any(), levels)


def _merge_verdicts(
    merge: Callable[[Sequence[_Survey]], _Survey], parts: Sequence[_Verdict]
) -> _Verdict:
    surveys = [part.survey for part in parts]
    return _Verdict(
        surveys[0] if len(parts) == 1 else merge(surveys),
        np.logical_and.reduce([part.varying for part in parts]),
        [level for part in parts for level in part.levels],
    )


def surveyed(mosaic: Mosaic, sketch_size: int | str | None = "auto") -> Mosaic:
    """Drop the bands that are all fill or constant, and only then judge the pixels.

    The same pass makes the summary that a fit needs. It is repeated if bands are dropped.
    """
    while True:
        if not mosaic.bands.any():
            raise InputError("Every band is marked bad or left out. Keep some.")
        summarise, merge = _Sample.steps(mosaic, sketch_size)
        join, strips = (
            partial(_merge, merge),
            [s.each_strip(partial(_survey_strip, summarise)) for s in mosaic.scenes],
        )
        scenes = replace(
            strips[0], blocks=[s.fold(cast(Any, lambda part: part), join) for s in strips]
        )
        verdict: _Verdict = mosaic.rows.compute(
            scenes.fold(cast(Any, _judge_scene), partial(_merge_verdicts, join))
        )
        if verdict.varying.all():
            break
        bands = mosaic.bands.copy()
        bands[bands] = verdict.varying
        mosaic = Mosaic([replace(scene, bands=bands) for scene in mosaic.scenes])
    survey, sample = verdict.survey, verdict.survey.sample
    _report(survey, mosaic.bands)
    if verdict.levels and max(verdict.levels) > _OTHER_SCALE * min(verdict.levels):
        warn(
            f"One scene's values are {max(verdict.levels) / min(verdict.levels):.3g} times "
            "another's, so they seem to be in different units. Rescale them to the same."
        )
    if survey.kinds[PARTIAL] > _MANY_PARTIAL * survey.kinds[USABLE]:
        mosaic = replace(mosaic, filler=GapFiller.fit(mosaic.each_strip(block_with_gaps), None))
        sample = mosaic.rows.reduce(summarise, merge)
    if survey.kinds[USABLE] == survey.kinds.sum():
        mosaic = replace(mosaic, scenes=[replace(each, all_usable=True) for each in mosaic.scenes])
    return replace(mosaic, summary=sample.summary, neighbours=sample.neighbours)
