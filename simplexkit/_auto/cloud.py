"""A summary made ready for hunting: distinct rows, without outliers, with their axes."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .._passes.moments import SINGLE_PRECISION_RANGE, Moments
from .._passes.sketch import Sketch
from .._passes.summary import Summary
from .._types import Bools, Floats, Ints
from .axes import Axes, can_tell_noise, column_noise
from .outliers import isolated, off_plane, spiked

_MATERIAL = 0.05  # of a variance: outliers that hold less do not spoil the moments of all the rows


@dataclass(frozen=True)
class Cloud:
    sample: Sketch  # without the outliers
    axes: Axes  # in the input's units
    column_noise: Floats | None  # relative, if it differs between columns
    grid: Floats | None  # each column's step, if the values are coarsely rounded
    lone: Sketch  # outliers that lie in the plane, and so may yet be pure points
    outliers: Ints  # rows of the input
    outlier_share: float
    spike_share: float
    moments: Moments

    def rounding(self, axes: Axes) -> float:
        return _rounding(self.moments, axes)


def _rounding(moments: Moments, axes: Axes) -> float:
    """The least spread that is more than rounding error."""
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
    along, beside = whole.project(sample.rows.values[left_out], dimension)
    share = sample.mass[left_out] / sample.mass.sum()
    held = np.r_[share @ along**2, share @ beside]
    total = np.r_[whole.variances[:dimension], whole.variances[dimension : dimension + 1].sum()]
    if sample.inflation.max() > 1 and (held <= _MATERIAL * total).all():
        return whole
    return Axes.of_sample(sample.take(~left_out))


def whole_axes(summary: Summary, sample: Sketch, dimension: int) -> Axes:
    moments = summary.moments
    if summary.sampled and moments.scatter.ndim == 2:
        axes = Axes.of_moments(moments)
        weakest = axes.variances[min(dimension + 1, len(axes.mean) - 1)]
        if moments.epsilon < 1e-10 or weakest > SINGLE_PRECISION_RANGE * axes.variances[0]:
            return axes
    kept = summary.kept.get(len(sample))  # merging copies is all that changes the sample
    summary.kept[len(sample)] = axes = kept if isinstance(kept, Axes) else Axes.of_sample(sample)
    return axes


def prepare(summary: Summary, dimension: int, n_factors: int) -> Cloud:
    """``n_factors`` is how many dimensions of signal there may be, when noise is estimated."""
    sample, source, grid = _merge_copies(summary.sample)
    whole = whole_axes(summary, sample, dimension)
    dimension = min(dimension, len(whole.variances))

    def spans(axes: Axes, count: int) -> bool:
        return bool(np.sum(axes.variances > _rounding(summary.moments, axes) ** 2) >= count)

    def uneven_noise(axes: Axes) -> Floats | None:
        # A spare factor may have taken a noisy column, and so left the rest looking even.
        hidden = n_factors > dimension and axes.taken_by_a_column(n_factors)
        uneven = spans(axes, n_factors + 1) and (hidden or axes.structure(n_factors) > 1)
        return column_noise(axes, n_factors) if uneven and can_tell_noise(axes, n_factors) else None

    def strays(scale: Floats | None) -> tuple[Bools, Bools]:
        """The rows far from the others, and those far from the plane that the others span."""

        def without(left_out: Bools) -> Axes:
            axes = _axes_without(left_out, sample, whole, dimension)
            return axes if scale is None else axes.rescaled(scale)

        far = spikes | isolated(sample, without(spikes), dimension)
        axes = without(far)
        return far, spikes | off_plane(sample, axes, dimension, _rounding(summary.moments, axes))

    far = beside = nothing = np.zeros(len(sample), bool)
    spikes = spiked(sample, dimension + 1)
    if spans(whole, 1):
        far, beside = strays(None)
    axes = _axes_without(far | beside, sample, whole, dimension)
    noise = uneven_noise(axes)
    if noise is not None:  # again, now that no column drowns the others
        far, beside = strays(noise)
        beside &= far  # what is off the plane in company is structure, as the uneven noise may be
        axes = _axes_without(far | beside, sample, whole, dimension)
        noise = uneven_noise(axes)
    if not spans(axes if noise is None else axes.rescaled(noise), dimension):
        far = beside = spikes = nothing  # the outliers are all that spans some direction
        axes, noise = whole, None
    left_out = far | beside
    return Cloud(
        sample.take(~left_out) if left_out.any() else sample,
        axes,
        noise,
        grid,
        sample.take(far & ~beside),
        summary.sample.rows.index[left_out[source]],
        float(np.average(left_out, weights=sample.inflation)),
        float(np.average(spikes, weights=sample.inflation)),
        summary.moments,
    )
