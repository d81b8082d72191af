"""Rows that would bend the plane or stretch the simplex. A small, close group stays."""

from __future__ import annotations

import numpy as np

from ..._base.arrays import row_squares
from ..._base.types import Bools, Floats
from ..._rows.sketch import Sketch, weighted_quantile
from ..._rows.threads import parallel_map, slices
from .axes import Axes

_BULK_SHARE = 0.95  # only rows beyond this share, along the plane or off it, are suspects
_NEIGHBOURS = 3  # a suspect is measured by its distance to this many others
_ISOLATION_RATIO = 3.0  # times that distance for a typical suspect
_OFF_PLANE_RATIO = 4.0  # in squared distance: twice as far as the edge of the bulk
_MAX_SUSPECTS = 1500  # that are compared with; in a smaller sample, every row is
_SUSPECTS_PER_TASK = 256  # whose distances stay in cache
_SPIKE_RATIO = 5.0  # times the width of a column's middle 80%, which is 13 deviations of a Gaussian


def _bulk_quantile(squares: Floats, sample: Sketch) -> float:
    return weighted_quantile(squares, sample.inflation, _BULK_SHARE)


def _column_quantiles(values: Floats, shares: list[float]) -> Floats:
    """As `numpy.quantile` gives them. Over many columns, sorting is several times quicker."""
    columns = values.T.copy()
    columns.sort(axis=1)
    places = np.multiply(shares, len(values) - 1)
    below, above = (columns[:, side(places).astype(np.int64)] for side in (np.floor, np.ceil))
    quantiles: Floats = np.ascontiguousarray((below + (above - below) * (places % 1)).T)
    return quantiles


def _relative_weight(sample: Sketch) -> Floats:
    """Each row's weight over a typical one's. Unreliable rows are expected to stray."""
    weight = sample.rows.weight
    return weight / weighted_quantile(weight, sample.inflation, 0.5)


def _neighbour_squares(points: Floats, others: Floats) -> Floats:
    """Each point's squared distance from the last of its nearest few others."""
    lengths = row_squares(others)

    def of_part(rows: slice) -> Floats:
        squares = points[rows] @ others.T
        squares *= -2
        squares += lengths
        squares.partition(_NEIGHBOURS, axis=1)
        found: Floats = squares[:, _NEIGHBOURS] + row_squares(points[rows])
        return found

    return np.concatenate(parallel_map(of_part, slices(len(points), _SUSPECTS_PER_TASK)))


def are_isolated(sample: Sketch, axes: Axes, dimension: int) -> Bools:
    """Extreme rows that are far from all the other extreme rows."""
    along, off_plane = axes.project(sample.rows.values, dimension)
    weight = _relative_weight(sample)
    along -= np.median(along[:: 1 + len(along) // _MAX_SUSPECTS], axis=0)
    variances = np.maximum(axes.variances[:dimension], 1e-12 * axes.variances[0])
    scores = [np.minimum(weight, 1) * s for s in (along**2 @ (1 / variances), off_plane)]
    suspect = np.flatnonzero(np.any([s > _bulk_quantile(s, sample) for s in scores], axis=0))
    found = np.zeros(len(sample), bool)
    if len(suspect) <= 2 * _NEIGHBOURS:
        return found
    few = slice(None, None, -(-len(suspect) // _MAX_SUSPECTS))
    compared = np.union1d(
        suspect[few], np.arange(len(sample) if len(sample) <= _MAX_SUSPECTS else 0)
    )
    centre = _column_quantiles(sample.rows.values[:: 1 + len(sample) // 100], [0.5])
    points, others = sample.rows.values[suspect], sample.rows.values[compared]
    for copied in points, others:
        copied -= centre
        copied /= axes.scale
    gaps = _neighbour_squares(points, others) * np.minimum(weight[suspect], 1)
    typical = weighted_quantile(gaps, sample.inflation[suspect], 0.5)
    # In a tight cloud a straggler is still near, and a row that stands for several is its own
    # neighbour.
    far = gaps > _ISOLATION_RATIO**2 * max(typical, np.median(row_squares(along)) / 100)
    found[suspect] = far & (weight[suspect] <= _NEIGHBOURS)
    return found


def are_off_plane(sample: Sketch, axes: Axes, dimension: int, resolution: float) -> Bools:
    off_plane = axes.project(sample.rows.values, dimension)[1] * np.minimum(
        _relative_weight(sample), 1
    )
    floor = resolution**2 * len(axes.mean)
    few = 1 + 2 / max(axes.n_beyond(dimension), 1)  # noise in few dimensions has a longer tail
    return off_plane > _OFF_PLANE_RATIO * few * max(_bulk_quantile(off_plane, sample), floor)


def have_spikes(sample: Sketch, n_vertices: int) -> Bools:
    """Rows with one wild cell, as a cosmic ray leaves it.

    A rare ingredient with a peak of its own looks the same, but keeps to that column. So these are
    spikes only if they fall in more columns than there are vertices.
    """
    values = sample.rows.values
    low, middle, high = _column_quantiles(values[:: 1 + len(values) // 300], [0.1, 0.5, 0.9])
    reach = np.where((low < middle) & (middle < high), _SPIKE_RATIO * (high - low), np.inf)
    wild = (values > middle + reach) | (values < middle - reach)
    found = np.zeros(len(values), bool)
    suspects = np.flatnonzero(wild.any(axis=1))
    squares = ((values[suspects] - middle) / reach) ** 2
    alone = squares.max(axis=1, initial=0) > squares.sum(axis=1) / 2
    found[suspects[alone]] = len(np.unique(squares[alone].argmax(axis=1))) > n_vertices
    return found
