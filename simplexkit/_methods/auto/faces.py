"""The reading from the faces: the least simplex that holds the pseudo-points.

Points are in the plane, in units of the noise of a row of precision one.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._passes.threads import slices
from ..._passes.weights import row_squares
from ..._types import Floats
from ...diagnostics import NEAR_PURE
from ..spa import spa_in_memory

RADIUS = 2.35  # times the noise's length: from a noisy extreme, a ball reaches back past the face
_TOLERANCE = 2.0  # noise deviations that a lone point may lie outside; far fewer once averaged
_EXCESS = 3.0  # and beyond that, all of them together this many noise deviations
_MOST_EXCESS = 0.005  # in weights, for each point: with more, high noise could shrink it to nothing
# Faces start soft, so that they can turn, and stiffen once settled.
_STIFFENING, _SETTLED = 3.0, 2e-3
_NEGLIGIBLE = 1e-5  # a gain in log volume
_TILE_VALUES = 2**17  # distances that stay in cache
_CLUMP_POINTS, _CLUMP_CONTRAST = 4, 3.0  # in a ball, and over those in the shell around it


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


@dataclass(frozen=True)
class Fit:
    vertices: Floats
    n_steps: int
    converged: bool


def _newton_step(weights: Floats, outside: Floats, say: Floats, stiffness: Floats) -> Floats:
    """A change D of the map to weights, as ``weights @ (I + D)``, that keeps their sum."""
    identity = np.eye(weights.shape[1])
    slopes = identity + (outside.T * say) @ weights * stiffness[:, None]
    curvatures = np.empty((len(identity), *identity.shape))
    for k, column in enumerate(outside.T):
        touching = np.flatnonzero(column)
        part = weights[touching]
        curvatures[k] = 2 * identity + stiffness[k] * (part.T * say[touching]) @ part
    inverses = np.linalg.inv(curvatures)
    free = np.einsum("kij,kj->ki", inverses, slopes)
    change: Floats = (free - inverses @ np.linalg.solve(inverses.sum(axis=0), free.sum(axis=0))).T
    return change


def _descend(
    weights: Floats, slack: Floats, say: Floats, stiffness: Floats
) -> tuple[Floats, float]:
    """A damped Newton step, as a matrix to multiply the weights by, and its gain."""
    identity, margins = np.eye(weights.shape[1]), weights + slack
    outside = np.maximum(-margins, 0)
    change = _newton_step(weights, outside, say, stiffness)
    moved, before = weights @ change, stiffness @ (say @ outside**2) / 2
    length, gain = min(4.0, 1 / (np.linalg.norm(change, 2) + _NEGLIGIBLE)), -1.0
    rows, faces = np.nonzero(margins + length / 2 * np.minimum(moved, 0) < 0)
    margins, moved, cost = margins[rows, faces], moved[rows, faces], say[rows] * stiffness[faces]
    while gain < 0 and length > _NEGLIGIBLE:
        length /= 2
        after = cost @ np.minimum(margins + length * moved, 0) ** 2 / 2
        gain = np.linalg.slogdet(identity + length * change)[1] + before - after
    return identity + length * change, gain


def enclose(points: Floats, errors: Floats, say: Floats, max_steps: int) -> Fit:
    """Minimise log volume plus a squared hinge on each point's distance outside each face.

    At the minimum, a face's stiffness times the total distance outside it is about K - 1.
    """
    n_vertices = points.shape[1] + 1
    lifted = np.column_stack([points, np.ones(len(points))])
    to_weights = np.linalg.inv(lifted[spa_in_memory(points, n_vertices)])
    soft = most = _MOST_EXCESS * say.sum()
    n_steps, converged = 0, False
    while n_steps < max_steps and not converged:
        noise = np.linalg.norm(to_weights[:-1], axis=0)
        slack = np.minimum(_TOLERANCE * errors[:, None] * noise, 0.25 / n_vertices)
        stiffness = (n_vertices - 1) / np.clip(_EXCESS * noise, soft, most)
        step, gain = _descend(lifted @ to_weights, slack, say, stiffness)
        to_weights, n_steps = to_weights @ step, n_steps + 1
        converged = bool(gain < _NEGLIGIBLE * n_vertices and soft <= _EXCESS * noise.min())
        soft /= _STIFFENING if gain < _SETTLED * n_vertices else 1
    return Fit(np.linalg.inv(to_weights)[:, :-1], n_steps, converged)


def tail_noise(points: Floats, say: Floats, max_steps: int) -> float:
    """The noise, where no spare column shows it: how gradually points thin out at the faces."""
    fine = 1e3 / points.std(axis=0).min()
    corners = enclose(points * fine, np.zeros(len(points)), say, max_steps).vertices / fine
    to_weights = np.linalg.inv(np.column_stack([corners, np.ones(len(corners))]))[:-1]
    depths = np.sort(points @ to_weights / np.linalg.norm(to_weights, axis=0), axis=0)
    tail = depths[: max(2, round(len(points) ** 0.5))]
    mean_excess = 0.42  # of a normal tail that holds a few percent, in standard deviations
    return float(max(np.median(tail[-1] - tail.mean(axis=0)) / mean_excess, 1 / fine))


def onto_clumps(points: Floats, mass: Floats, vertices: Floats) -> tuple[Floats, int]:
    """Move each vertex that has a distinct clump of points to its middle. Also count those."""
    reach, moved, n_clumps = np.sqrt(points.shape[1]) + 1.5, vertices.copy(), 0
    to_weights = np.linalg.pinv(np.c_[vertices, np.ones(len(vertices))])
    purities = points @ to_weights[:-1] + to_weights[-1]
    # Each face may be out by about the noise, and together they move a vertex by the sum.
    least = NEAR_PURE - np.linalg.norm(to_weights[:-1], axis=0).sum()
    for k, vertex in enumerate(vertices):
        tip = points[purities[:, k].argmax()]
        crowded = np.sort(row_squares(vertices - vertex))[1] < (2.5 * reach) ** 2
        if crowded or purities[:, k].max() < least:
            continue
        squares = row_squares(points - tip)
        near = np.flatnonzero(squares < (4 * reach) ** 2)
        # Two points of a clump lie farther apart than either does from its middle.
        company = near[squares[near] < 2 * reach**2]
        centre = points[company[np.argsort(-purities[company, k])[:_CLUMP_POINTS]]].mean(axis=0)
        for _ in range(_CLUMP_POINTS):
            distances = np.sqrt(row_squares(points[near] - centre))
            ball, shell = (
                near[distances <= reach],
                near[(distances > reach) & (distances < 1.6 * reach)],
            )
            if len(ball) == 0:
                break
            centre = np.average(points[ball], axis=0, weights=mass[ball])
        if len(ball) >= _CLUMP_POINTS and mass[ball].sum() > _CLUMP_CONTRAST * mass[shell].sum():
            moved[k], n_clumps = centre, n_clumps + 1
    return moved, n_clumps
