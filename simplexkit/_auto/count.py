"""Choosing K for points or spectra, from their summary alone."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._base.types import Floats
from .._methods.spa import spa_in_memory
from .._rows.blocks import Rows
from .._rows.summary import Summary
from .._rows.threads import single_threaded_blas
from .._stats.vertex_count import (
    MAX_AUTO,
    VertexCount,
    count_above,
    count_by_fit,
    count_variances,
    noise_edge,
)
from .._weights.solver import WeightSolver
from .prepare.axes import Axes
from .prepare.column_noise import can_tell_noise, column_noise
from .prepare.inliers import find_inliers, whole_axes
from .proposals.clumps import Centres, clump_space

_MOST_BY_FIT = 16  # a coarse description has no more parts
_PRICE = 0.08  # of the misfit with two vertices: what each further one must explain
_ROUNDING = 1e-13  # of the largest eigenvalue: the least that float64 moments resolve
_MARGIN = 1.5  # regression only estimates each band's noise, which widens the noise's spectrum
_ROWS_PER_COLUMN = 2  # with fewer, the regression fits the noise too
_LEAST_FLOOR = 3  # directions of signal that one of noise can vouch for
_WIDE = 500  # columns, among which spare factors hardly bias the noise of any one
_FEW_COLUMNS = 3  # then every direction is likely to be signal


def _count_spectra(axes: Axes) -> VertexCount:
    """Uncentred, so that shading is no endmember. A band's noise is what no other predicts."""
    raw, n = axes.about_origin(), axes.n_points
    precision = (1 / np.maximum(raw.variances, _ROUNDING * raw.variances[0])) @ raw.directions**2
    values = raw.rescaled((precision * (1 - len(precision) / n)) ** -0.5).variances
    edge = _MARGIN * noise_edge(n, len(precision))
    return count_above(values[1:], edge, "eigenvalues over each band's noise")


def _leaves_even_noise(axes: Axes, detected: VertexCount) -> bool:
    rank = detected.n_vertices - 1
    return axes.excess_variance(rank) <= 1 and (detected.is_clear or axes.n_beyond(rank) > rank)


def _count_uneven(axes: Axes) -> VertexCount | None:
    """The fewest factors that leave white noise, once each column has its own."""
    least = 1
    if len(axes.mean) > _WIDE and can_tell_noise(axes, _MOST_BY_FIT - 1):
        # Every trial is a decomposition. One with factors to spare shows how many there are.
        even = axes.rescaled(column_noise(axes, _MOST_BY_FIT - 1))
        least = next(
            (n for n in range(1, _MOST_BY_FIT) if even.excess_variance(n) <= 1), _MOST_BY_FIT
        )
    for n_factors in range(least, _MOST_BY_FIT):
        if not can_tell_noise(axes, n_factors):
            break
        even = axes.rescaled(column_noise(axes, n_factors))
        if even.excess_variance(n_factors) <= 1:
            left = even.n_beyond(n_factors)
            values = even.variances[: n_factors + left]
            threshold = max(
                values[n_factors], values[n_factors:].mean() * noise_edge(axes.n_points, left)
            )
            return count_above(values, threshold, "eigenvalues over each column's noise")
    return None


def _misfits(summary: Summary, axes: Axes, most: int, *, cone: bool, clear: bool) -> Floats:
    """The mean distance of local centres from their best K, for K from one.

    Where the eigenvalues are ``clear``, this only ranks the other choices, and the rows will do as
    they are.
    """
    sample, noise = summary.sample, None
    if not clear:
        # With factors to spare, even noise is seen to be even, which saves several decompositions.
        is_even = len(axes.mean) > _WIDE and axes.excess_variance(most - 1) <= 1
        inliers = find_inliers(summary, 2, most - 1 if is_even else 2)
        sample, axes, noise = inliers.sample, inliers.axes, inliers.column_noise
    axes = axes.about_origin() if cone else axes if noise is None else axes.rescaled(noise)
    points, sample = clump_space(sample, axes, most)
    centres = Centres.of(points, sample.mass, most, cone=cone)
    spread = centres.mass @ np.linalg.norm(centres.points - centres.mass @ centres.points, axis=1)
    chosen, misfits = [int(centres.mass.argmax())], [float(spread)]
    while len(chosen) < min(most, len(centres.mass)):
        misfit, chosen = centres.improved([*chosen, centres.completed(chosen)[1]], sweeps=1)
        misfits.append(misfit)
    return np.degrees(misfits) if cone else np.array(misfits)


def _is_mere_dependence(summary: Summary, axes: Axes, count: int) -> bool:
    """Whether a drop after nearly every column only shows a few constant or redundant ones."""
    n_left = len(axes.mean) - (count - 1)
    if _LEAST_FLOOR * n_left >= count - 1:
        return False
    rounding = summary.moments.resolution(axes.variances[0]) ** 2
    if axes.variances[count - 1 :].max(initial=0) > rounding:
        return n_left == 1  # several alike are noise
    along = axes.project(summary.sample.rows.values, count - 1)[0]
    misfit = WeightSolver(along[spa_in_memory(along, count)]).solve(along)[1]
    return bool(misfit.max() > rounding * count * len(axes.mean))


@single_threaded_blas()
def count_for_rows(rows: Rows, *, spectra: bool = False) -> VertexCount:
    summary, d = Summary.of(rows), rows.n_columns
    axes = whole_axes(summary, summary.sample, min(d, MAX_AUTO))
    detected = count_variances(axes.variances, d, axes.n_points, summary.moments)
    above = axes.variances > summary.moments.resolution(axes.variances[0]) ** 2
    noisy, noisy_rows = above[-1], above.sum() >= len(summary.sample) - 1
    even = noisy and _leaves_even_noise(axes, detected)
    if spectra and axes.n_points > _ROWS_PER_COLUMN * d and len(axes.variances) == d > 1:
        detected = _count_spectra(axes)
    elif noisy and not even:
        detected = _count_uneven(axes) or detected
    if d <= _FEW_COLUMNS or not axes.variances[0]:
        return detected
    most = min(_MOST_BY_FIT, d, detected.n_vertices + 3, len(summary.sample) - 2)
    most = max(most, min(_MOST_BY_FIT // 2, d, len(summary.sample) - 2))
    # With so many above the noise, the few that are left are no floor to stand on.
    crowded = 2 * detected.n_vertices > axes.n_points and noisy_rows
    clear = ((even and not spectra) or detected.is_clear) and not crowded
    clear = clear and not _is_mere_dependence(summary, axes, detected.n_vertices)
    cone = bool(spectra and (axes.mean > 0).mean() > 0.5)
    misfits = _misfits(summary, axes, most, cone=cone, clear=clear)
    curve = misfits[1:]
    candidates = 2 + np.arange(len(curve))
    # A vertex must also explain a third of what the best one did. Spectra have small, true parts.
    price = max(_PRICE * curve[:1].sum(), 0 if spectra else -np.diff(curve).min(initial=0) / 3)
    # What two vertices leave may be all bend and nuisance, and so be no measure for the rest. The
    # third keeps its low price, because a vertex too few costs more than a vertex too many, and so
    # do all before the widest gap in the eigenvalues.
    leading = np.maximum(detected.values[:most], np.finfo(float).tiny)
    n_favoured = max(3, 2 + int(np.argmax(np.r_[-np.diff(np.log(leading)), 0])))
    later = 0 if spectra else max(_PRICE * misfits[0] - price, 0)
    merit = -curve - price * candidates - later * np.maximum(candidates - n_favoured, 0)
    found = count_by_fit(detected, "misfit", candidates, curve, merit, clear=clear)
    if crowded:
        return replace(found, weakness="there are too few rows to tell noise from signal")
    if found.by_fit and found.n_vertices == candidates[-1] < detected.n_vertices:
        return replace(found, weakness="the fit was still improving at the most that was tried")
    return found
