"""Views of a cloud: planes of K - 1 dimensions, in any of which its simplex may show best."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._methods.problem import Settings
from .._passes.blocks import Block
from .._passes.projection import standard_form
from .._passes.sketch import Sketch
from .._types import Floats
from .axes import Axes
from .cloud import Cloud
from .reliability import reweighted

PROPOSED_POINTS = 3000  # for the proposals that compare each point with the others
_WEIGHT_RANGE = 30.0  # no row is trusted over this many times more, or less, than a typical one
_DARK = 0.05  # of the mean brightness: dividing by less only magnifies noise
_LEAST_NOISE = 1e-7  # of the spread: about the resolution of the standard form
_SPARE = 2  # directions off the plane that must agree, before their noise is taken for the plane's


def steady(values: Floats | float) -> Floats:
    """Round, so that differences in the last bits cannot steer an optimiser."""
    return np.asarray(values, np.float32).astype(np.float64)


def thinned(sample: Sketch, size: int) -> Sketch:
    """Keeping the extreme points. Each stands for about one, on average."""
    points = sample.rows.values
    extremeness = steady(1 + (points**2 @ (1 / points.var(axis=0)) / points.shape[1]) ** 2)
    kept = Sketch.whole(
        replace(sample.rows, index=np.arange(len(sample))), extremeness * sample.inflation
    ).thin(size)
    inflation = kept.inflation * sample.inflation[kept.rows.index]
    return replace(kept, inflation=steady(inflation / inflation.mean()))


@dataclass(frozen=True)
class Chart:
    """The map from the input's units to a plane, and back."""

    axes: Axes
    dimension: int
    normal: Floats | None = None  # on a cone: a point's product with this is its brightness
    section: Axes | None = None  # and these span the points of the mean brightness

    def place(self, values: Floats) -> Floats:
        if self.section is None:
            return self.axes.project(values, self.dimension)[0]
        along = self.axes.project(values, self.dimension + 1)[0]
        brightness = np.maximum(along @ self.normal, _DARK**2)
        return self.section.project(along / brightness[:, None], self.dimension)[0]

    def lift(self, points: Floats) -> Floats:
        return self.axes.lift(points if self.section is None else self.section.lift(points))


@dataclass(frozen=True)
class View:
    """Centred points on their principal axes, in standard form. A typical one has weight one."""

    sample: Sketch
    lone: Floats
    chart: Chart
    back: Floats  # the factor that takes each coordinate to the chart's
    unit: float  # and that for a distance
    noise_unit: float  # and for noise, to that of an input row of weight one
    least_noise: float  # what the plane's surroundings show, on average
    most_noise: float  # and in their noisiest direction; infinite if too few directions show any
    known: bool  # whether they are so even that the plane's noise must be the same
    heavy_tailed: bool

    @property
    def points(self) -> Floats:
        return self.sample.rows.values

    @property
    def n_vertices(self) -> int:
        return self.chart.dimension + 1

    @property
    def rescaled(self) -> bool:
        return bool((self.chart.axes.scale != 1).any())

    @cached_property
    def thinnest(self) -> float:
        return float(np.sqrt(np.average(self.points**2, axis=0, weights=self.sample.mass).min()))

    def place(self, values: Floats) -> Floats:
        points: Floats = self.chart.place(values) / self.back
        return points

    def lift(self, points: Floats) -> Floats:
        return self.chart.lift(points * self.back)


def _overfit(axes: Axes, rank: int) -> Floats:
    """How much noisier than a typical direction each leading axis is, for having been fitted.

    This is the spiked covariance model (Paul 2007). It matters where columns outnumber rows.
    """
    n_free, n_left = max(axes.n_points - rank - 1, 1), axes.n_beyond(rank)
    ratio, noise = n_left / n_free, axes.variances[rank:].sum() / n_left
    seen = np.maximum(axes.variances[:rank] / noise, (1 + np.sqrt(ratio)) ** 2)
    half = (seen - 1 - ratio) / 2
    signal = half + np.sqrt(np.maximum(half**2 - ratio, 0))
    factors: Floats = np.sqrt(seen * (1 + ratio / signal) / (1 + signal))
    return factors


def _view(cloud: Cloud, axes: Axes, settings: Settings, *, cone: bool) -> View:
    sample, dimension = cloud.sample, settings.n_vertices - 1
    rank, heavy = dimension + cone, False
    axes = axes.about_origin() if cone else axes
    rounding = cloud.rounding(axes)
    spare = int(np.sum(axes.variances[rank:] > rounding**2))
    trusted = reweighted(sample, axes, rank) if spare >= _SPARE else None
    if trusted is not None:
        again = Axes.of_sample(trusted).rescaled(axes.scale)
        again = again.about_origin() if cone else again
        if again.structure(rank) <= 1:  # rows that hold structure are not noisy
            sample, axes, heavy = trusted, again, True
    along, beside = axes.project(sample.rows.values, rank)
    structure = axes.structure(rank) if spare else 0.0
    n_free = max(sample.inflation.sum() - rank - 1, 1) * max(axes.n_beyond(rank), 1)
    noise = np.sqrt(sample.mass @ beside / n_free) if spare else rounding
    if cloud.grid is not None:  # rounding is noise, though it puts points exactly on a face
        noise = max(noise, np.sqrt(np.mean((cloud.grid / axes.scale) ** 2) / 12))
    chart, weight = Chart(axes, dimension), sample.rows.weight
    if cone:
        centre = np.average(along, axis=0, weights=sample.mass)
        normal = centre / axes.variances[:rank]  # the brightness that is nearest to constant
        normal /= normal @ centre
        lit = along @ normal > _DARK
        sample, along, brightness = sample.take(lit), along[lit], along[lit] @ normal
        weight = sample.rows.weight * brightness**2
        rows = Block(along / brightness[:, None], sample.rows.index, weight)
        chart = Chart(
            axes, dimension, normal, section := Axes.of_sample(replace(sample, rows=rows))
        )
        along = section.project(rows.values, dimension)[0]
    known = bool(settings.noise) or (spare >= _SPARE and structure <= 1)
    stretch = (
        _overfit(axes, rank)[-dimension:] if known and spare and not cone else np.ones(dimension)
    )
    points, back, order = standard_form(along / stretch, weight * sample.inflation)
    sample, weight = sample.take(order), weight[order]
    typical = np.exp(np.average(np.log(weight), weights=sample.inflation))
    weight = steady(np.clip(weight / typical, 1 / _WEIGHT_RANGE, _WEIGHT_RANGE))
    unit = float(abs(back[0]))
    noise_unit = float(unit * np.sqrt(typical))
    least = float(steady(max((settings.noise or noise) / noise_unit, _LEAST_NOISE)))
    back = back * stretch
    lone = cloud.lone.rows.values[: None if spare else 0]
    if settings.known_vertices is not None:  # pure points, whether or not the data has any
        lone = np.vstack([lone, settings.known_vertices])
    lone = chart.place(lone) / back
    return View(
        Sketch(
            Block(points, sample.rows.index, weight), sample.importance, steady(sample.inflation)
        ),
        steady(lone[np.argsort(lone[:, 0])]),
        chart,
        back,
        unit,
        noise_unit,
        least,
        least
        if known
        else float(steady(least * np.sqrt(structure)))
        if spare >= _SPARE
        else np.inf,
        known,
        heavy,
    )


def is_conical(cloud: Cloud, settings: Settings) -> bool:
    """Whether rows may differ in brightness."""
    enough = settings.n_vertices < len(cloud.axes.variances)
    return bool(settings.spectra and enough and (cloud.axes.mean > 0).mean() > 0.5)


def views_of(cloud: Cloud, settings: Settings) -> list[View]:
    """The columns as they are, each in units of its noise, and with the noisier ones turned down.

    Once the noise is even in a view, no other has anything to add.
    """
    cone, noise = is_conical(cloud, settings), cloud.column_noise
    plans: list[tuple[Floats | None, bool]] = [(None, False)]
    if cone:
        plans.append((None, True))
    if noise is not None:
        if cone and cloud.axes.taken_by_a_column(settings.n_vertices):
            plans = [(noise, False)]
        plans += [(noise, cone), (np.maximum(noise, 1), cone)][: 2 - cone]
    views = []
    for scale, on_cone in plans:
        axes = cloud.axes if scale is None else cloud.axes.rescaled(scale)
        views.append(_view(cloud, axes, settings, cone=on_cone))
        if views[-1].known:
            return views[-1:]
    return views
