"""The two readings of a cloud, each from its rows to vertices in the input's units."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..._kmeans import group_means
from ..._passes.blocks import Block
from ..._passes.projection import standard_form
from ..._passes.sketch import Sketch
from ..._passes.weights import WeightSolver
from ..._types import Floats
from ..problem import Settings
from ..spa import spa_in_memory
from . import blur, corners, faces
from .axes import Axes
from .cloud import Cloud
from .skew import fit_skewed

_FACE_POINTS, _FACE_POINTS_PER_VERTEX = 5000, 200  # whose balls are averaged
_BLUR_POINTS, _CELL = 2500, 0.4  # and the side of a bin, in noise deviations
_SURE = 0.6  # the standard error of a pseudo-point that averages three
_LEAST_NOISE = 1e-7  # of the spread
_LEAST_SAY = 0.2  # of a pseudo-point that sampling has favoured: enough to hold a rare vertex
_PRECISION_RANGE = 30.0  # no row is trusted over this many times more, or less, than a typical one
# A point with less company in its ball, and so many times less than usual, has been thrown there.
_COMPANY, _SELDOM = (3, 5), (10, 4)  # without heavy tails, and with
_MAX_STEPS = 100
_HELD = 2.5  # noise deviations: a pseudo-point further outside refutes the fit of a blurred simplex
_DARK = 0.05  # of the mean brightness: dividing by less only magnifies noise


@dataclass(frozen=True)
class Reading:
    vertices: Floats
    choices: dict[str, Any] = field(default_factory=dict)
    radius: float | None = None


def _steady(values: Any) -> Floats:
    """Round, so that differences in the last bits cannot steer an optimiser."""
    return np.asarray(values, np.float32).astype(np.float64)


def _thinned(cloud: Sketch, size: int) -> Sketch:
    """Keeping the extreme points. Each stands for about one, on average."""
    points = cloud.rows.values
    extremeness = _steady(1 + (points**2 @ (1 / points.var(axis=0)) / points.shape[1]) ** 2)
    kept = Sketch.whole(
        replace(cloud.rows, index=np.arange(len(cloud))), extremeness * cloud.inflation
    ).thin(size)
    count = kept.inflation * cloud.inflation[kept.rows.index]
    return replace(kept, inflation=_steady(count / count.mean()))


def _binned(cloud: Sketch) -> Sketch:
    """Points that noise could not tell apart become one, so that all of them can have their say."""
    points, precision = cloud.rows.values, cloud.rows.weight
    cells = np.round(
        np.column_stack([points * np.sqrt(precision)[:, None], np.log(precision)]) / _CELL
    )
    labels = np.unique(cells @ np.cos(np.arange(1, cells.shape[1] + 1)), return_inverse=True)[1]
    means, count = group_means(np.column_stack([points, precision]), cloud.inflation, labels)
    few = _thinned(
        Sketch(Block(means[:, :-1], labels[: len(count)], means[:, -1]), count, count), _BLUR_POINTS
    )
    return replace(few, inflation=few.inflation * (len(cloud) / len(few)))


def _vertices(
    cloud: Sketch, radius: float, known: bool, heavy: bool, settings: Settings
) -> tuple[Floats, float, dict[str, Any]]:
    """In units of the noise. Also returns the factor that revises it, and the choices."""
    dimension, max_steps = cloud.rows.values.shape[1], settings.max_steps or _MAX_STEPS
    few = _thinned(cloud, max(_FACE_POINTS, _FACE_POINTS_PER_VERTEX * (dimension + 1)))
    pseudo, counts = faces.pseudo_points(
        few.rows.values, few.mass, radius / np.sqrt(few.rows.weight)
    )
    least = settings.min_neighbors or min(_COMPANY[heavy], np.median(counts) / _SELDOM[heavy])
    kept = counts >= least
    kept |= kept.sum() <= 2 * dimension
    pruned = float(np.average(~kept, weights=few.inflation))
    if heavy:
        cloud = cloud.take(~np.isin(np.arange(len(cloud)), few.rows.index[~kept]))
    pseudo, counts, few = pseudo[kept], counts[kept], few.take(kept)
    errors = 1 / np.sqrt(counts * few.rows.weight)
    sure = errors <= max(np.median(errors), _SURE)
    start, factor = pseudo[sure][spa_in_memory(pseudo[sure], dimension + 1)], 1.0
    found: faces.Fit | None = None
    if blur.is_blurred(few.rows.values, few.mass):
        bins = _binned(cloud)
        found, factor = blur.fit_blurred(
            bins.rows.values,
            bins.rows.weight,
            bins.inflation,
            start,
            max_steps,
            known=known,
            heavy=heavy,
        )
    elif dimension > 1:
        found = fit_skewed(cloud.rows.values, cloud.inflation, start, max_steps)
    if found is not None:  # a model of the weights must still hold the pseudo-points
        solver = WeightSolver(found.vertices)
        outside = np.sqrt(solver.solve(pseudo[sure])[1]) - errors[sure] * np.sqrt(dimension)
        held = np.mean(outside >= _HELD) <= heavy * blur.STRAY_SHARE
        found = found if solver.independent and held else None
    blurred = found is not None
    if found is None:
        say = np.clip(few.inflation, _LEAST_SAY, 1)
        found, factor = faces.enclose(pseudo, errors / counts, say, max_steps), 1.0
    vertices, n_clumps = faces.onto_clumps(cloud.rows.values, cloud.mass, found.vertices)
    choices = {
        "n_steps": found.n_steps,
        "converged": found.converged,
        "n_clumps": n_clumps,
        "blurred": blurred,
        "pruned_share": pruned,
    }
    return vertices, factor, choices


def _from_faces(plane: Sketch, noise: float | None, heavy: bool, settings: Settings) -> Reading:
    """Vertices of centred points in K - 1 dimensions. ``noise`` is that of a row of weight one."""
    points, back, order = standard_form(plane.rows.values, plane.mass)
    plane, unit = plane.take(order), abs(back[0])
    typical = np.exp(np.average(np.log(plane.rows.weight), weights=plane.inflation))
    precision = _steady(
        np.clip(plane.rows.weight / typical, 1 / _PRECISION_RANGE, _PRECISION_RANGE)
    )
    cloud = replace(
        plane, rows=Block(points, plane.rows.index, precision), inflation=_steady(plane.inflation)
    )
    if noise is None:
        few = _thinned(cloud, _FACE_POINTS)
        level = faces.tail_noise(few.rows.values, np.clip(few.inflation, _LEAST_SAY, 1), _MAX_STEPS)
    else:
        level = float(_steady(max(noise / np.sqrt(typical) / unit, _LEAST_NOISE)))
    radius = faces.RADIUS * np.sqrt(points.shape[1])
    if settings.radius is not None:
        radius = max(settings.radius / unit / level, _LEAST_NOISE)
    cloud = replace(cloud, rows=replace(cloud.rows, values=points / level))
    vertices, factor, choices = _vertices(
        cloud, radius, noise is not None and not settings.noise, heavy, settings
    )
    choices["noise"] = float(level * factor * unit * np.sqrt(typical))
    return Reading(vertices * level * back, choices, float(radius * level * unit))


def _noise(sample: Sketch, beside: Floats, axes: Axes, count: int) -> float | None:
    """Of a row of weight one, along a direction of the plane. Structure off it counts as noise."""
    left, n = axes.n_beyond(count), sample.inflation.sum()
    if left < 1 or n <= count + 1:
        return None
    variance = sample.mass @ beside / (n - count - 1) / left
    return float(np.sqrt(variance * max(axes.structure(count), 1)))


def read_faces(cloud: Cloud, settings: Settings) -> Reading:
    sample, axes, dimension = cloud.sample, cloud.axes, settings.n_vertices - 1
    along, beside = axes.project(sample.rows.values, dimension)
    noise = settings.noise or _noise(sample, beside, axes, dimension)
    if noise is not None and noise <= cloud.rounding:  # no noise off the plane, so none in it
        noise = cloud.rounding
    found = _from_faces(
        replace(sample, rows=replace(sample.rows, values=along)),
        noise,
        cloud.heavy_tailed,
        settings,
    )
    return replace(found, vertices=axes.lift(found.vertices))


def read_faces_of_cone(cloud: Cloud, axes: Axes, settings: Settings) -> Reading:
    """With brightness divided out. ``axes`` are about the origin. Vertices have the mean
    brightness.
    """
    sample, count = cloud.sample, settings.n_vertices
    along, beside = axes.project(sample.rows.values, count)
    centre = np.average(along, axis=0, weights=sample.mass)
    normal = centre / axes.variances[:count]  # the brightness that is nearest to constant
    normal /= normal @ centre
    lit = along @ normal > _DARK
    height, noise = along[lit] @ normal, settings.noise or _noise(sample, beside, axes, count)
    sample = sample.take(lit)
    rows = Block(along[lit] / height[:, None], sample.rows.index, sample.rows.weight * height**2)
    section = Axes.of_sample(replace(sample, rows=rows))
    rows = replace(rows, values=section.project(rows.values, count - 1)[0])
    found = _from_faces(replace(sample, rows=rows), noise, cloud.heavy_tailed, settings)
    return replace(found, vertices=axes.lift(section.lift(found.vertices)))


def corner_space(cloud: Cloud, n_vertices: int, *, cone: bool) -> tuple[Floats, Sketch]:
    """The points in which clumps are sought, in standard form, and the sample in their order."""
    axes = cloud.axes
    if cone:  # spectra are compared by angle, in their own units
        axes = axes.rescaled(np.ones_like(axes.scale)).about_origin()
    count = min(max(corners.N_AXES, n_vertices + 1), len(axes.variances))
    along = axes.project(cloud.sample.rows.values, count)[0]
    points, _, order = standard_form(along, cloud.sample.mass)
    return points, cloud.sample.take(order)


def read_corners(cloud: Cloud, n_vertices: int, *, cone: bool) -> tuple[Reading, bool]:
    """Also whether the points do gather at these corners."""
    points, sample = corner_space(cloud, n_vertices, cone=cone)
    mass = _steady(sample.mass / sample.mass.max())
    found = corners.Centres.of(points, mass, n_vertices, cone=cone).search(n_vertices)
    shares = corners.shares_of(points, found, cone=cone)
    vertices = corners.members(shares, mass) @ sample.rows.values
    return Reading(vertices), corners.are_clumps(shares, mass)
