"""Repeatable weighted k-means, which needs no import of scikit-learn."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from .._base.arrays import row_squares
from .._base.types import Floats, Ints

_MAX_STEPS = 20  # later steps move a few points on the borders
_FITTED = 15_000  # of many more points, a sample this large places the centres
_TRIALS = 4  # candidates for each seed, as in greedy k-means++


def group_means(points: Floats, mass: Floats, labels: Ints) -> tuple[Floats, Floats]:
    """The weighted mean and the mass of each group; zero for an empty one."""
    members = sp.csc_array((mass, labels, np.arange(len(labels) + 1)))
    totals = np.bincount(labels, mass)
    return members @ points / np.where(totals > 0, totals, 1.0)[:, None], totals


def _seeds(points: Floats, mass: Floats, count: int, rng: np.random.Generator) -> Floats:
    squares, columns = row_squares(points), np.ascontiguousarray(points.T)
    chosen: list[int] = []
    nearest = np.full(len(points), 4 * squares.max() + 1e-30, points.dtype)
    for _ in range(count):
        cumulative = np.cumsum(mass * nearest)
        trials = np.searchsorted(cumulative, rng.random(_TRIALS) * cumulative[-1])
        after = squares + squares[trials, None]
        after -= 2 * points[trials] @ columns
        np.minimum(np.maximum(after, 0, out=after), nearest, out=after)
        best = (after @ mass).argmin()
        chosen.append(trials[best])
        nearest = after[best]
    return points[chosen]


def _nearest(points: Floats, centres: Floats) -> Ints:
    scores = points @ centres.T
    scores -= row_squares(centres) / 2
    nearest: Ints = scores.argmax(axis=1)
    return nearest


def _lloyd(points: Floats, mass: Floats, centres: Floats) -> tuple[float, Ints]:
    labels, exact = np.full(len(points), -1), points.astype(np.float64)
    for _ in range(_MAX_STEPS):
        previous, labels = labels, _nearest(points, centres)
        means, totals = group_means(exact, mass, labels)
        centres = means[totals > 0].astype(points.dtype)
        if np.array_equal(previous, labels):
            break
    between = totals @ row_squares(means)
    return float(between), (np.cumsum(totals > 0) - 1)[labels]


def cluster(
    points: Floats,
    mass: Floats,
    count: int,
    *,
    restarts: int = 1,
    seed: int = 0,
    n_fitted: int = _FITTED,
) -> Ints:
    """Each point's group, of at most ``count``. ``mass`` is positive."""
    if len(points) > 2 * n_fitted:
        few = np.sort(np.random.default_rng(seed).choice(len(points), n_fitted, replace=False))
        labels = cluster(
            points[few], mass[few], count, restarts=restarts, seed=seed, n_fitted=n_fitted
        )
        centres = group_means(points[few], mass[few], labels)[0]
        return _nearest(points, centres)
    offsets = points - np.average(points, axis=0, weights=mass)
    offsets = (offsets / (np.abs(offsets).max() or 1.0)).astype(np.float32)
    rng = np.random.default_rng(seed)
    runs = (_lloyd(offsets, mass, _seeds(offsets, mass, count, rng)) for _ in range(restarts))
    return max(runs, key=lambda run: run[0])[1]
