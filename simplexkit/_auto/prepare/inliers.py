"""A summary made ready for hunting: its distinct rows, without outliers, and their axes.

The model is factor analysis: a plane of signal, plus noise whose level may differ by column.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from ..._base.types import Bools, Floats, Ints
from ..._rows.moments import SINGLE_PRECISION_RANGE, Moments
from ..._rows.sketch import Sketch
from ..._rows.summary import Summary
from .axes import Axes
from .column_noise import can_tell_noise, converged_column_noise
from .outliers import are_isolated, are_off_plane, have_spikes

_NEGLIGIBLE_VARIANCE = (
    0.05  # of a variance: outliers that hold less do not spoil the moments of all the rows
)


@dataclass(frozen=True)
class Inliers:
    sample: Sketch  # without the outliers
    axes: Axes  # in the input's units
    column_noise: Floats | None  # relative, if it differs between columns
    grid: Floats | None  # each column's step, if the values are coarsely rounded
    isolated: Sketch  # outliers that lie in the plane, and so may yet be pure points
    off_plane: Sketch  # the other outliers
    outliers: Ints  # rows of the input
    outlier_share: float
    spike_share: float  # of the rows, that were left out for one wild cell
    moments: Moments
    sampled: bool  # whether the input has further rows

    def resolution(self, axes: Axes) -> float:
        """The least spread along these axes that is more than rounding error."""
        return _resolution(self.moments, axes)

    def axes_are_of_all_rows(self, axes: Axes) -> bool:
        """Whether they came from the summary's moments, or from a sample that is all the rows."""
        return not self.sampled or axes.n_points == self.moments.n_effective

    @cached_property
    def even_axes(self) -> Axes:
        """In the units in which the columns are equally noisy."""
        return self.axes if self.column_noise is None else self.axes.rescaled(self.column_noise)


def _resolution(moments: Moments, axes: Axes) -> float:
    return replace(moments, mean=axes.mean / axes.scale).resolution(axes.variances[0])


def _merge_copies(sample: Sketch) -> tuple[Sketch, Ints, Floats | None]:
    """Copies of a row are one row. Also returns where each went, and the grid's steps.

    They are repeated measurements, and add to its weight, unless the values lie on a grid so coarse
    that different points round to the same row.
    """
    values = np.ascontiguousarray(sample.rows.values, np.float64)
    bits = values.view(np.uint64)
    mixing = np.random.default_rng(0).integers(2**63, size=bits.shape[1], dtype=np.uint64) * 2 + 1
    keys = np.einsum("ij,j->i", bits ^ (bits >> np.uint64(32)), mixing)
    _, first, source = np.unique(keys, return_index=True, return_inverse=True)
    sample = replace(sample, rows=replace(sample.rows, values=values))
    if len(first) == len(sample):
        return sample, np.arange(len(sample)), None
    merged, mass, grid = sample.take(first), np.bincount(source, sample.mass), None
    if all(2 * len(np.unique(column)) < len(first) for column in merged.rows.values.T):
        merged = replace(merged, inflation=np.bincount(source, sample.inflation))
        gaps = np.diff(np.sort(merged.rows.values, axis=0), axis=0)
        grid = np.where(gaps > 0, gaps, gaps.max(axis=0)).min(axis=0)
    return replace(merged, rows=replace(merged.rows, weight=mass / merged.inflation)), source, grid


def _axes_without(left_out: Bools, sample: Sketch, whole: Axes, dimension: int) -> Axes:
    """Those of all the rows if they will do, since they are the more exact."""
    if not left_out.any():
        return whole
    along, off_plane = whole.project(sample.rows.values[left_out], dimension)
    share = sample.mass[left_out] / sample.mass.sum()
    left_out_variance = np.r_[share @ along**2, share @ off_plane]
    total = np.r_[whole.variances[:dimension], whole.variances[dimension : dimension + 1].sum()]
    if sample.inflation.max() > 1 and (left_out_variance <= _NEGLIGIBLE_VARIANCE * total).all():
        return whole
    return Axes.of_sample(sample.take(~left_out))


def whole_axes(summary: Summary, sample: Sketch, dimension: int) -> Axes:
    """Those of all the rows, if their moments resolve the plane; else those of the sample."""
    moments = summary.moments
    if summary.sampled and moments.scatter.ndim == 2:
        axes = Axes.of_moments(moments)
        weakest = axes.variances[min(dimension + 1, len(axes.mean) - 1)]
        if moments.epsilon < 1e-10 or weakest > SINGLE_PRECISION_RANGE * axes.variances[0]:
            return axes
    kept = summary.kept.get(len(sample))  # merging copies is all that changes the sample
    summary.kept[len(sample)] = axes = kept if isinstance(kept, Axes) else Axes.of_sample(sample)
    return axes


def find_inliers(summary: Summary, dimension: int, n_factors: int) -> Inliers:
    """``n_factors`` is how many dimensions of signal there may be, when noise is estimated."""
    sample, source, grid = _merge_copies(summary.sample)
    whole = whole_axes(summary, sample, dimension)
    dimension = min(dimension, len(whole.variances))

    @cache
    def axes_without(left_out: bytes) -> Axes:
        return _axes_without(np.frombuffer(left_out, bool), sample, whole, dimension)

    def spans(axes: Axes, count: int) -> bool:
        return bool(np.sum(axes.variances > _resolution(summary.moments, axes) ** 2) >= count)

    def uneven_noise(axes: Axes) -> Floats | None:
        # A spare factor may have taken a noisy column, and so left the rest looking even.
        hidden = n_factors > dimension and axes.taken_by_a_column(n_factors)
        uneven = spans(axes, n_factors + 1) and (hidden or axes.excess_variance(n_factors) > 1)
        return (
            converged_column_noise(axes, n_factors)
            if uneven and can_tell_noise(axes, n_factors)
            else None
        )

    def outliers(scale: Floats | None) -> tuple[Bools, Bools]:
        """The rows far from the others, and those far from the plane that the others span."""

        def without(left_out: Bools) -> Axes:
            axes = axes_without(left_out.tobytes())
            return axes if scale is None else axes.rescaled(scale)

        far = spikes | are_isolated(sample, without(spikes), dimension)
        axes = without(far)
        return far, spikes | are_off_plane(
            sample, axes, dimension, _resolution(summary.moments, axes)
        )

    far = off_plane = nothing = np.zeros(len(sample), bool)
    spikes = have_spikes(sample, dimension + 1)
    if spans(whole, 1):
        far, off_plane = outliers(None)
    axes = axes_without((far | off_plane).tobytes())
    noise = uneven_noise(axes)
    if noise is not None:  # again, now that no column drowns the others
        far, off_plane = outliers(noise)
        off_plane &= (
            far  # what is off the plane in company is structure, as the uneven noise may be
        )
        axes = axes_without((far | off_plane).tobytes())
        noise = uneven_noise(axes)
    if not spans(axes if noise is None else axes.rescaled(noise), dimension):
        far = off_plane = spikes = nothing  # the outliers are all that spans some direction
        axes, noise = whole, None
    left_out = far | off_plane
    return Inliers(
        sample.take(~left_out) if left_out.any() else sample,
        axes,
        noise,
        grid,
        sample.take(far & ~off_plane),
        sample.take(off_plane),
        summary.sample.rows.index[left_out[source]],
        float(np.average(left_out, weights=sample.inflation)),
        float(np.average(spikes, weights=sample.inflation)),
        summary.moments,
        summary.sampled,
    )
