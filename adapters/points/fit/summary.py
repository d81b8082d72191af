"""One pass over a table, and what its summary says of the vertices."""

from contextlib import suppress
from functools import partial

import numpy as np
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import (
    Block,
    Floats,
    Found,
    GapFiller,
    Ints,
    Rows,
    Summary,
    VertexStep,
    WeightSolver,
    row_squares,
)

from ..._shared.data.types import Variables
from ..inputs.gaps import warn_of_gaps

_NEAREST = 3


def summarised(rows: Rows, step: VertexStep, gaps: bool, count: int | None) -> Rows:
    """Whether a lazy table has gaps shows only when it is read."""
    if gaps and not rows.in_memory:
        with suppress(InputError):
            return step.summarised(rows)
        counted = rows.reduce(_count_gaps, partial(np.sum, axis=0))
        if gaps := bool(counted[0]):
            warn_of_gaps(counted[0], counted[1], rows.n_rows)
    return step.summarised(rows.map(GapFiller.fit(rows, count).with_even_noise) if gaps else rows)


def _count_gaps(block: Block) -> Ints:
    gaps = np.isnan(block.values)
    return np.array([gaps.sum(), gaps.any(axis=1).sum()])


def profiles(table: xr.DataArray, summary: Summary, found: Found) -> Variables:
    """Each vertex against the columns' averages, and the rows most like it."""
    moments, sample, scale = (
        summary.moments,
        summary.sample.rows,
        1.0 if found.scale is None else found.scale,
    )
    spread = moments.spreads
    distances = np.array(
        [row_squares((sample.values - vertex) / scale) for vertex in found.vertices]
    )
    nearest = sample.index[np.argsort(distances, axis=1, kind="stable")[:, :_NEAREST]]
    return {
        "profile": (
            ("vertex", "feature"),
            (found.vertices - moments.mean) / np.where(spread > 0, spread, 1),
        ),
        "feature_mean": ("feature", moments.mean),
        "nearest_points": (
            ("vertex", "rank"),
            table["point"].values[nearest] if "point" in table.coords else nearest,
        ),
    }


def fit_figures(summary: Summary, vertices: Floats, scale: Floats | None) -> dict[str, float]:
    sample, unit = summary.sample, 1.0 if scale is None else scale
    points = sample.rows.values / unit
    misfit = sample.mass @ WeightSolver(vertices / unit).solve(points)[1]
    spread = sample.mass @ row_squares(points - summary.moments.mean / unit)
    return {
        "variance_explained": float(1 - misfit / spread) if spread else np.nan,
        "rmse": float(np.sqrt(misfit / sample.mass.sum() / points.shape[1])),
    }
