"""A summary made ready for hunting: distinct rows, without outliers, with their axes."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..._passes.moments import SINGLE_PRECISION_RANGE
from ..._passes.sketch import Sketch
from ..._passes.summary import Summary
from ..._types import Bools, Ints
from .axes import Axes, can_tell_noise, column_noise
from .outliers import isolated, off_plane
from .reliability import reweighted

_MATERIAL = 0.05  # of a variance: outliers that hold less do not spoil the moments of all the rows


@dataclass(frozen=True)
class Cloud:
    sample: Sketch
    axes: Axes
    outliers: Ints  # rows of the input
    outlier_share: float
    rounding: float  # the least spread that is more than rounding error
    heavy_tailed: bool  # then the sample is weighted by each row's own noise

    @property
    def rescaled(self) -> bool:
        return bool((self.axes.scale != 1).any())


def _merge_copies(sample: Sketch) -> tuple[Sketch, Ints]:
    """Copies of a row are one row with their total weight. Also returns where each went."""
    values = np.ascontiguousarray(sample.rows.values, np.float64)
    bits = values.view(np.uint64)
    mixing = np.random.default_rng(0).integers(2**63, size=bits.shape[1], dtype=np.uint64) * 2 + 1
    keys = np.einsum("ij,j->i", bits ^ (bits >> np.uint64(32)), mixing)
    _, first, source = np.unique(keys, return_index=True, return_inverse=True)
    sample = replace(sample, rows=replace(sample.rows, values=values))
    if len(first) == len(sample):
        return sample, np.arange(len(sample))
    merged = sample.take(first)
    weight = np.bincount(source, sample.mass) / merged.inflation
    return replace(merged, rows=replace(merged.rows, weight=weight)), source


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
    return Axes.of_sample(sample)


def _by_own_noise(sample: Sketch, axes: Axes, n_factors: int) -> tuple[Sketch, Axes] | None:
    """Only if what is then left off the plane is noise: rows that hold structure are not noisy."""
    trusted = reweighted(sample, axes, n_factors)
    if trusted is None:
        return None
    axes = Axes.of_sample(trusted)
    if axes.structure(n_factors) > 1 and can_tell_noise(axes, n_factors):
        axes = axes.rescaled(column_noise(axes, n_factors))
    return (trusted, axes) if axes.structure(n_factors) <= 1 else None


def prepare(summary: Summary, dimension: int, n_factors: int) -> Cloud:
    """``n_factors`` is how many dimensions of signal there may be, when noise is estimated."""
    sample, source = _merge_copies(summary.sample)
    whole = whole_axes(summary, sample, dimension)
    dimension = min(dimension, len(whole.variances))

    def rounding(axes: Axes) -> float:
        return replace(summary.moments, mean=axes.mean / axes.scale).resolution(axes.variances[0])

    def spans(axes: Axes, count: int) -> bool:
        return bool(np.sum(axes.variances > rounding(axes) ** 2) >= count)

    left_out = (
        isolated(sample, whole, dimension) if spans(whole, 1) else np.zeros(len(sample), bool)
    )
    axes = _axes_without(left_out, sample, whole, dimension)
    kept = np.flatnonzero(~left_out)
    left_out[kept] = beside = off_plane(sample.take(kept), axes, dimension, rounding(axes))
    if beside.any():
        axes = _axes_without(left_out, sample, whole, dimension)
    uneven = spans(axes, n_factors + 1) and axes.structure(n_factors) > 1
    if uneven and can_tell_noise(axes, n_factors):
        axes = axes.rescaled(column_noise(axes, n_factors))
        left_out = isolated(sample, axes, dimension)  # again, now that no column drowns the others
        axes = _axes_without(left_out, sample, whole, dimension)
        axes = axes.rescaled(column_noise(axes, n_factors))
    if not spans(axes, dimension):  # the outliers are all that spans some direction
        left_out, axes = np.zeros_like(left_out), whole
    inliers = sample.take(~left_out) if left_out.any() else sample
    trusted = _by_own_noise(inliers, axes, n_factors) if spans(axes, n_factors + 1) else None
    inliers, axes = trusted or (inliers, axes)
    return Cloud(
        inliers,
        axes,
        summary.sample.rows.index[left_out[source]],
        float(sample.inflation[left_out].sum() / sample.inflation.sum()),
        rounding(axes),
        trusted is not None,
    )
