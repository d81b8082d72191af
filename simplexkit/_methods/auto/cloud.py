"""The projected points in standard form, with what is known of their noise.

In this form the refinement sees the same numbers whatever the input's position, orientation,
scale and row order, and whether a row is repeated or weighted.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import digamma, polygamma

from ..._passes.blocks import Block
from ..._passes.projection import Plane
from ..._passes.sketch import Sketch
from ..._types import Floats, Ints

_GRID = 2.0**-26  # of the leading spread: far below any noise, far above rounding error
_LEAST_SIGNAL = 0.05  # of an axis's variance, where noise alone could explain all of it
_SIGNIFICANT = 3.0  # standard errors by which residuals must vary before noise differs by point


@dataclass(frozen=True)
class Cloud:
    """Distinct points, whose noise is the same in every direction."""

    sketch: Sketch  # its weights are each point's say in the fit
    log_precision: Floats  # of each point, relative to a typical one
    least_variance: float | None  # a lower bound on a typical point's noise, if one is known
    axis_scale: Floats  # takes standard coordinates back to the plane's
    unit: float  # takes a standard noise level back to the input's
    typical_log_weight: float
    source: Ints  # for each row of the original sketch, its point here

    def screen(self, size: int) -> Sketch:
        """A smaller sketch. The points were renumbered, so the two draws are independent."""
        first = self.sketch
        second = Sketch.whole(first.rows, first.importance * first.inflation).thin(size)
        return replace(second, inflation=second.inflation * first.inflation[second.rows.index])


def _steady(values: Floats | float) -> Floats:
    """Round, so that differences in the last bits cannot steer the optimiser."""
    return np.asarray(values, dtype=np.float32).astype(np.float64)


def _merge_duplicates(sketch: Sketch, points: Floats) -> tuple[Sketch, Ints]:
    """Copies of a point are one point with their total weight. The result is sorted."""
    order = np.lexsort(points.T[::-1])
    is_first = np.r_[True, (np.diff(points[order], axis=0) != 0).any(axis=1)]
    source = np.empty(len(points), np.int64)
    source[order] = np.cumsum(is_first) - 1
    first = order[is_first]
    weight = np.bincount(source, sketch.rows.weight)
    assert sketch.rows.off_plane is not None
    rows = Block(points[first], np.arange(len(first)), weight, sketch.rows.off_plane[first])
    return Sketch(rows, _steady(sketch.importance[first]), sketch.inflation[first]), source


def _residual_variances(sketch: Sketch, dof: int) -> Floats:
    """Each point's noise variance from its distance to the plane, shrunk towards the others'.

    This is empirical Bayes: the shrinkage is total unless the distances vary more than
    chi-squared variables would.
    """
    assert sketch.rows.off_plane is not None
    weight, count = sketch.rows.weight, sketch.inflation
    squares = sketch.rows.off_plane * weight
    mean = np.average(squares, weights=count)
    logs = np.log(np.maximum(squares, _GRID * mean)) - digamma(dof / 2) - np.log(2)
    centre = np.average(logs, weights=count)
    chance = polygamma(1, dof / 2) * (1 + 2 * _SIGNIFICANT / np.sqrt(len(logs)))
    excess = np.average((logs - centre) ** 2, weights=count) - chance
    if excess <= 0:
        alike: Floats = mean / dof / weight
        return alike
    prior_dof = 1 + 2 / excess
    variances: Floats = (prior_dof * np.exp(centre) + squares) / (prior_dof + dof) / weight
    return variances


def _overfit(plane: Plane, noise: float, n_points: float) -> Floats:
    """The noise along each axis over the true noise: axes are chosen where it happens to be large.

    The spiked covariance model gives the true signal that each sample axis retains.
    """
    aspect = plane.n_discarded / n_points
    observed = plane.variances[: plane.dimension] / noise
    excess = observed - 1 - aspect
    spike = np.maximum(excess + np.sqrt(np.maximum(excess**2 - 4 * aspect, 0)), 0) / 2
    retained = np.maximum((spike**2 - aspect) / (spike + aspect), _LEAST_SIGNAL * observed)
    ratio: Floats = np.maximum(observed - retained, 1)
    return ratio


def standardise(sketch: Sketch, plane: Plane, noise: float | None) -> Cloud:
    unit = float(np.sqrt(plane.variances[0]))
    signs = np.where(sketch.mass @ (sketch.rows.values / unit) ** 3 < 0, -1.0, 1.0)
    points = np.round(sketch.rows.values * signs / unit / _GRID) * _GRID
    merged, source = _merge_duplicates(sketch, points)
    n_points, weight = merged.inflation.sum(), merged.rows.weight
    assert merged.rows.off_plane is not None
    off_plane = np.average(merged.rows.off_plane, weights=merged.mass) / max(plane.n_discarded, 1)

    stretch, variances, bounded = np.ones(plane.dimension), 1 / weight, True
    if noise is not None:
        variances = noise**2 / weight
    elif off_plane > plane.resolution**2:
        unbiased = n_points / max(n_points - plane.dimension - 1, 1)
        variances = unbiased * _residual_variances(merged, plane.n_discarded)
        stretch = _steady(np.sqrt(_overfit(plane, unbiased * off_plane, n_points)))
    else:
        bounded = False

    # A precise point already counts for more through its variance; the root adds a mild
    # preference for it without letting a few heavy points decide alone.
    say = _steady(np.sqrt(weight / weight.max()))
    typical = np.average(np.log(variances), weights=say * merged.inflation)
    rows = Block(merged.rows.values / stretch, merged.rows.index, say)
    return Cloud(
        Sketch(rows, merged.importance, _steady(merged.inflation)),
        log_precision=typical - np.log(variances),
        least_variance=float(_steady(np.exp(typical) / unit**2)) if bounded else None,
        axis_scale=signs * stretch * unit,
        unit=unit,
        typical_log_weight=float(np.average(np.log(weight), weights=say * merged.inflation)),
        source=source,
    )
