"""The least simplex that holds pp-SPA's pseudo-points. It needs no point near a vertex."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..._base.arrays import row_squares
from ..._base.types import Floats
from ..._methods.problem import Hunt, Settings
from ..._methods.spa import spa_in_memory
from ..._rows.denoise import PUBLISHED_MIN_NEIGHBORS
from ..._rows.sketch import Sketch
from ..._rows.threads import slices
from ..prepare.projections import MAX_PAIRWISE_POINTS, Projection, subsample

_RADIUS = 2.35  # times the noise's length: from a noisy extreme, a ball reaches back past the face
_TOLERANCE = 2.0  # noise deviations that a lone point may lie outside; far fewer once averaged
_EXCESS = 3.0  # and beyond that, all of them together this many noise deviations
_MOST_EXCESS = 0.005  # in weights, for each point: with more, high noise could shrink it to nothing
# Faces start soft, so that they can turn, and stiffen once settled.
_STIFFENING, _SETTLED = 3.0, 2e-3
_NEGLIGIBLE = 1e-5  # a gain in log volume
_TILE_VALUES = 2**17  # distances that stay in cache
_MAX_STEPS = 100


def pseudo_points(points: Floats, mass: Floats, radii: Floats) -> tuple[Floats, Floats]:
    """The weighted mean of each point's own ball, and the number of points in it."""
    order = np.argsort(points[:, 0], kind="stable")
    points, radii, squares = points[order], radii[order], row_squares(points[order])
    # Single precision is twice as fast, where it resolves the radius.
    dtype: type[np.floating[Any]] = (
        np.float32 if squares.max() < 1e4 * radii.min() ** 2 else np.float64
    )
    left = np.column_stack([points, np.ones(len(points))]).astype(dtype)
    right = np.vstack([-2 * points.T, squares]).astype(dtype)
    limits = (radii**2 - squares + 8 * np.finfo(dtype).eps * squares.max()).astype(dtype)
    terms = np.column_stack([left * mass[order, None] / mass.max(), left[:, -1]]).astype(dtype)
    totals = np.empty(terms.shape)
    for rows in slices(len(points), max(16, _TILE_VALUES // len(points))):
        ends = points[rows, 0] - radii[rows], points[rows, 0] + radii[rows]
        near = slice(
            np.searchsorted(points[:, 0], ends[0].min()),
            np.searchsorted(points[:, 0], ends[1].max(), "right"),
        )
        inside = left[rows] @ right[:, near] <= limits[rows, None]
        totals[order[rows]] = inside.astype(dtype) @ terms[near]
    return totals[:, :-2] / totals[:, -2:-1], totals[:, -1]


def _newton_step(weights: Floats, outside: Floats, mass: Floats, stiffness: Floats) -> Floats:
    """A change D of the map to weights, as ``weights @ (I + D)``, that keeps their sum."""
    identity = np.eye(weights.shape[1])
    slopes = identity + (outside.T * mass) @ weights * stiffness[:, None]
    curvatures = np.empty((len(identity), *identity.shape))
    for k, column in enumerate(outside.T):
        touching = np.flatnonzero(column)
        part = weights[touching]
        curvatures[k] = 2 * identity + stiffness[k] * (part.T * mass[touching]) @ part
    inverses = np.linalg.inv(curvatures)
    free = np.einsum("kij,kj->ki", inverses, slopes)
    change: Floats = (free - inverses @ np.linalg.solve(inverses.sum(axis=0), free.sum(axis=0))).T
    return change


def _descend(
    weights: Floats, slack: Floats, mass: Floats, stiffness: Floats
) -> tuple[Floats, float]:
    """A damped Newton step, as a matrix to multiply the weights by, and its gain."""
    identity, margins = np.eye(weights.shape[1]), weights + slack
    outside = np.maximum(-margins, 0)
    change = _newton_step(weights, outside, mass, stiffness)
    moved, before = weights @ change, stiffness @ (mass @ outside**2) / 2
    length, gain = min(4.0, 1 / (np.linalg.norm(change, 2) + _NEGLIGIBLE)), -1.0
    rows, faces = np.nonzero(margins + length / 2 * np.minimum(moved, 0) < 0)
    margins, moved, cost = margins[rows, faces], moved[rows, faces], mass[rows] * stiffness[faces]
    while gain < 0 and length > _NEGLIGIBLE:
        length /= 2
        after = cost @ np.minimum(margins + length * moved, 0) ** 2 / 2
        gain = np.linalg.slogdet(identity + length * change)[1] + before - after
    return identity + length * change, gain


def enclose(points: Floats, errors: Floats, mass: Floats, max_steps: int) -> Hunt:
    """Minimise log volume plus a squared hinge on each point's distance outside each face.

    At the minimum, a face's stiffness times the total distance outside it is about K - 1.
    """
    n_vertices = points.shape[1] + 1
    lifted = np.column_stack([points, np.ones(len(points))])
    to_weights = np.linalg.inv(lifted[spa_in_memory(points, n_vertices)])
    soft = most = _MOST_EXCESS * mass.sum()
    n_steps, converged = 0, False
    while n_steps < max_steps and not converged:
        noise = np.linalg.norm(to_weights[:-1], axis=0)
        slack = np.minimum(_TOLERANCE * errors[:, None] * noise, 0.25 / n_vertices)
        stiffness = (n_vertices - 1) / np.clip(_EXCESS * noise, soft, most)
        step, gain = _descend(lifted @ to_weights, slack, mass, stiffness)
        to_weights, n_steps = to_weights @ step, n_steps + 1
        converged = bool(gain < _NEGLIGIBLE * n_vertices and soft <= _EXCESS * noise.min())
        soft /= _STIFFENING if gain < _SETTLED * n_vertices else 1
    return Hunt(
        np.linalg.inv(to_weights)[:, :-1], choices={"n_steps": n_steps, "converged": converged}
    )


def _tail_noise(few: Sketch, mass: Floats) -> float:
    """The noise, where nothing else shows it: how gradually points thin out at the faces."""
    points = few.rows.values
    fine = 1e3 / points.std(axis=0).min()
    corners = enclose(points * fine, np.zeros(len(points)), mass, _MAX_STEPS).vertices / fine
    to_weights = np.linalg.inv(np.column_stack([corners, np.ones(len(corners))]))[:-1]
    depths = np.sort(points @ to_weights / np.linalg.norm(to_weights, axis=0), axis=0)
    tail = depths[: max(2, round(len(points) ** 0.5))]
    mean_excess = 0.42  # of a normal tail that holds a few percent, in standard deviations
    return float(max(np.median(tail[-1] - tail.mean(axis=0)) / mean_excess, 1 / fine))


def propose(projection: Projection, settings: Settings) -> Hunt:
    few, dimension = subsample(projection.sample, MAX_PAIRWISE_POINTS), projection.n_vertices - 1
    mass = np.clip(
        few.inflation, 0.2, 1
    )  # the extreme points were favoured, and hold rare vertices
    noise = (
        projection.least_noise
        if projection.noise_is_known
        else min(_tail_noise(few, mass), projection.most_noise)
    )
    unit = projection.distance_unit * noise
    radius = _RADIUS * np.sqrt(dimension) if settings.radius is None else settings.radius / unit
    radii = max(radius, _NEGLIGIBLE) / np.sqrt(few.rows.weight)
    pseudo, counts = pseudo_points(few.rows.values / noise, few.mass, radii)
    # A point is pruned as published, but only where balls are usually ten times as full.
    least = settings.min_neighbors or min(PUBLISHED_MIN_NEIGHBORS, np.median(counts) / 10)
    kept = (counts >= least) | (np.sum(counts >= least) <= 2 * dimension)
    errors = counts**-1.5 / np.sqrt(few.rows.weight)
    found = enclose(pseudo[kept], errors[kept], mass[kept], settings.max_steps or _MAX_STEPS)
    return replace(
        found,
        vertices=found.vertices * noise,
        radius=float(radius * unit),
        min_neighbors=settings.min_neighbors or 1,
        n_pruned=round(
            np.average(~kept, weights=few.inflation) * projection.sample.inflation.sum()
        ),
    )
