"""Projections of the inliers on K - 1 dimensions, in any of which the simplex may show best.

The model is probabilistic PCA: the signal lies in the leading principal plane, and the noise in
that plane is what the other directions show. Projections differ in the columns' units, in
whether each row is first divided by its brightness, and in whether a nuisance axis is passed over.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._base.arrays import round_to_float32
from ..._base.types import Floats
from ..._methods.problem import Settings
from ..._methods.spa import spa_in_memory
from ..._rows.blocks import Block
from ..._rows.projection import standard_form
from ..._rows.sketch import Sketch
from .axes import Axes
from .inliers import Inliers
from .row_noise import RowNoise

MAX_PAIRWISE_POINTS = 3000  # for the proposals that compare each point with the others
_WEIGHT_RANGE = 30.0  # no row is trusted over this many times more, or less, than a typical one
_LEAST_BRIGHTNESS = 0.05  # of the mean: dividing by less only magnifies noise
_LEAST_NOISE = 1e-7  # of the spread: about the resolution of the standard form
_NUISANCE_AXES = 3
_SAME_PLANE_COSINE = 0.7  # beyond about 45 degrees, an axis lies more outside the plane than in it
_LEAST_NOISE_AXES = 2  # off the plane, that must agree before their noise is taken for the plane's


def subsample(sample: Sketch, size: int) -> Sketch:
    """Favouring the extreme points. Their inflations are scaled to a mean of one."""
    points = sample.rows.values
    extremeness = round_to_float32(
        1 + (points**2 @ (1 / points.var(axis=0)) / points.shape[1]) ** 2
    )
    kept = Sketch.whole(
        replace(sample.rows, index=np.arange(len(sample))), extremeness * sample.inflation
    ).thin(size)
    inflation = kept.inflation * sample.inflation[kept.rows.index]
    return replace(kept, inflation=round_to_float32(inflation / inflation.mean()))


@dataclass(frozen=True)
class PlaneMap:
    """The map from the input's units to a plane, and back."""

    axes: Axes
    dimension: int
    normal: Floats | None = None  # on a cone: a point's product with this is its brightness
    section: Axes | None = None  # and these span the points of the mean brightness

    def coordinates(self, values: Floats) -> Floats:
        if self.section is None:
            return self.axes.project(values, self.dimension)[0]
        along = self.axes.project(values, self.dimension + 1)[0]
        brightness = np.maximum(along @ self.normal, _LEAST_BRIGHTNESS**2)
        return self.section.project(along / brightness[:, None], self.dimension)[0]

    def lift(self, points: Floats) -> Floats:
        return self.axes.lift(points if self.section is None else self.section.lift(points))


@dataclass(frozen=True)
class Projection:
    """Centred points on their principal axes, in standard form. A typical one has weight one."""

    sample: Sketch
    isolated: Floats  # points that may be outliers, or the only pure ones
    plane: PlaneMap
    axis_units: Floats  # the factor that takes each coordinate to the plane's
    distance_unit: float  # and that for a distance
    noise_unit: float  # and for noise, to that of an input row of weight one
    least_noise: float  # the mean level off the plane
    most_noise: float  # that of the noisiest direction there; infinite if too few show any
    noise_is_known: bool  # it is so even off the plane that it must be the same within it
    row_noise: RowNoise | None  # if rows differ in noise, which gives it heavy tails

    @property
    def points(self) -> Floats:
        return self.sample.rows.values

    @property
    def n_vertices(self) -> int:
        return self.plane.dimension + 1

    @property
    def column_scale(self) -> Floats:
        return self.plane.axes.scale

    @property
    def rescaled(self) -> bool:
        return bool((self.column_scale != 1).any())

    @cached_property
    def least_spread(self) -> float:
        """The standard deviation along the thinnest axis."""
        return float(np.sqrt(np.average(self.points**2, axis=0, weights=self.sample.mass).min()))

    def coordinates(self, values: Floats) -> Floats:
        points: Floats = self.plane.coordinates(values) / self.axis_units
        return points

    def lift(self, points: Floats) -> Floats:
        return self.plane.lift(points * self.axis_units)


def _noise_inflation(axes: Axes, rank: int) -> Floats:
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


def _weighted_by_noise(
    sample: Sketch, axes: Axes, rank: int, cone: bool
) -> tuple[Sketch, Axes, RowNoise | None]:
    """Rows far off the plane count less, unless what they hold there is structure."""
    if row_noise := RowNoise.fit(sample, axes, rank):
        weighted = row_noise.reweighted(sample, axes, rank)
        again = Axes.of_sample(weighted).rescaled(axes.scale)
        again = again.about_origin() if cone else again
        if again.excess_variance(rank) <= 1:
            return weighted, again, row_noise
    return sample, axes, None


def _cone_section(sample: Sketch, along: Floats, axes: Axes) -> tuple[Sketch, Floats, PlaneMap]:
    """Divide each row by its brightness. A dark row's noise grows, so its weight falls."""
    dimension, centre = along.shape[1] - 1, np.average(along, axis=0, weights=sample.mass)
    normal = centre / axes.variances[: dimension + 1]  # the brightness that is nearest to constant
    normal /= normal @ centre
    lit = along @ normal > _LEAST_BRIGHTNESS
    sample, along, brightness = sample.take(lit), along[lit], along[lit] @ normal
    rows = Block(along / brightness[:, None], sample.rows.index, sample.rows.weight * brightness**2)
    sample = replace(sample, rows=rows)
    section = Axes.of_sample(sample)
    plane = PlaneMap(axes, dimension, normal, section)
    return sample, section.project(rows.values, dimension)[0], plane


def _project(inliers: Inliers, axes: Axes, settings: Settings, *, cone: bool) -> Projection:
    sample, dimension, row_noise = inliers.sample, settings.n_vertices - 1, None
    rank = dimension + cone
    axes = axes.about_origin() if cone else axes
    resolution = inliers.resolution(axes)
    n_noise_axes = int(np.sum(axes.variances[rank:] > resolution**2))
    noise_shows = n_noise_axes >= _LEAST_NOISE_AXES
    if noise_shows:
        sample, axes, row_noise = _weighted_by_noise(sample, axes, rank, cone)
    along, off_plane = axes.project(sample.rows.values, rank)
    excess = axes.excess_variance(rank) if n_noise_axes else 0.0
    n_free = max(sample.inflation.sum() - rank - 1, 1) * max(axes.n_beyond(rank), 1)
    noise = np.sqrt(sample.mass @ off_plane / n_free) if n_noise_axes else resolution
    if inliers.grid is not None:  # rounding is noise, though it puts points exactly on a face
        noise = max(noise, np.sqrt(np.mean((inliers.grid / axes.scale) ** 2) / 12))
    plane = PlaneMap(axes, dimension)
    if cone:
        sample, along, plane = _cone_section(sample, along, axes)
    known = bool(settings.noise) or (noise_shows and excess <= 1 and not settings.vertices_vary)
    inflated = known and n_noise_axes and not cone
    stretch = _noise_inflation(axes, rank) if inflated else np.ones(dimension)

    points, units, order = standard_form(along / stretch, sample.mass)
    sample, unit = sample.take(order), float(abs(units[0]))
    typical = np.exp(np.average(np.log(sample.rows.weight), weights=sample.inflation))
    weight = np.clip(sample.rows.weight / typical, 1 / _WEIGHT_RANGE, _WEIGHT_RANGE)
    rows = Block(points, sample.rows.index, round_to_float32(weight))
    noise_unit = float(unit * np.sqrt(typical))
    least = float(round_to_float32(max((settings.noise or noise) / noise_unit, _LEAST_NOISE)))
    most = float(round_to_float32(least * np.sqrt(excess))) if noise_shows else np.inf

    isolated = inliers.isolated.rows.values[: None if n_noise_axes else 0]
    if settings.known_vertices is not None:  # pure points, whether or not the data has any
        isolated = np.vstack([isolated, settings.known_vertices])
    isolated = plane.coordinates(isolated) / (units * stretch)
    return Projection(
        sample=Sketch(rows, sample.importance, round_to_float32(sample.inflation)),
        isolated=round_to_float32(isolated[np.argsort(isolated[:, 0])]),
        plane=plane,
        axis_units=units * stretch,
        distance_unit=unit,
        noise_unit=noise_unit,
        least_noise=least,
        most_noise=least if known else most,
        noise_is_known=known,
        row_noise=row_noise,
    )


def is_conical(inliers: Inliers, settings: Settings) -> bool:
    """Whether rows may differ in brightness."""
    enough = settings.n_vertices < len(inliers.axes.variances)
    return bool(settings.spectra and enough and (inliers.axes.mean > 0).mean() > 0.5)


def _through_extreme_points(inliers: Inliers, k: int) -> Axes | None:
    """The plane of SPA's picks among a few more axes; None if it is near the principal one.

    A batch or the temperature can vary more than the weakest ingredient, and so take its axis.
    """
    axes = inliers.axes
    count = min(k - 1 + _NUISANCE_AXES, int(np.sum(axes.variances > inliers.resolution(axes) ** 2)))
    if count < k:
        return None
    points = axes.project(
        np.vstack([inliers.sample.rows.values, inliers.isolated.rows.values]), count
    )[0]
    picks = points[spa_in_memory(points, k)]
    basis = np.linalg.svd(picks[1:] - picks[0])[2][: k - 1]
    least_cosine = np.linalg.svd(basis[:, : k - 1], compute_uv=False).min()
    return axes.led_by(basis) if least_cosine < _SAME_PLANE_COSINE else None


def projections_of(inliers: Inliers, settings: Settings) -> list[Projection]:
    """The columns as they are, each in units of its noise, and with the noisier ones turned down.

    Once the noise is even in one projection, no other has anything to add.
    """
    cone, noise = is_conical(inliers, settings), inliers.column_noise
    plans: list[tuple[Floats | None, bool]] = [(None, False)]
    if cone:
        plans.append((None, True))
    if noise is not None:
        if cone and inliers.axes.taken_by_a_column(settings.n_vertices):
            plans = [(noise, False)]
        plans += [(noise, cone), (np.maximum(noise, 1), cone)][: 2 - cone]
    projections = []
    for scale, on_cone in plans:
        axes = inliers.axes if scale is None else inliers.axes.rescaled(scale)
        projections.append(_project(inliers, axes, settings, cone=on_cone))
        if projections[-1].noise_is_known:
            return projections[-1:]
    # Among spectra, the axis that lies beside the plane is brightness, which the cone allows for.
    if not cone and (other := _through_extreme_points(inliers, settings.n_vertices)):
        projections.append(_project(inliers, other, settings, cone=False))
    return projections
