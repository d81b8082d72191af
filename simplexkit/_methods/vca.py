"""Vertex component analysis (Nascimento and Bioucas-Dias 2005): extremes of random directions."""

from __future__ import annotations

from functools import partial

import numpy as np

from .._base.types import Floats
from .._rows.blocks import Block
from .._rows.moments import principal_axes
from .problem import Hunt, Problem, cloud_radius

_CLEAN_DB = 15.0  # the paper's threshold, plus 10 log10(K), for the projective projection


def _is_clean(problem: Problem) -> bool:
    """Whether the paper's estimate of the signal-to-noise ratio passes its threshold."""
    plane, k, d = problem.plane, problem.n_vertices, problem.rows.n_columns
    variances = plane.variances
    if k > d:
        return False
    if len(variances) < k:
        variances = principal_axes(problem.rows, k)[1]
    offset = plane.moments.mean @ plane.moments.mean
    total, kept = plane.moments.total_variance + offset, variances[:k].sum() + offset
    return bool(kept - k / d * total > k * 10 ** (_CLEAN_DB / 10) * max(total - kept, 0) or k == d)


def _signal_axes(problem: Problem) -> Floats:
    """The K leading axes about the origin. For wide data, those of the plane and the mean."""
    moments = problem.plane.moments
    if moments.scatter.ndim == 1:
        return np.linalg.qr(np.vstack([moments.mean, problem.plane.axes]).T)[0].T
    second = moments.scatter / moments.weight + np.outer(moments.mean, moments.mean)
    return np.linalg.eigh(second)[1].T[::-1][: problem.n_vertices]


def _reach(direction: Floats, offset: float, normal: Floats | None, block: Block) -> Floats:
    along: Floats = np.abs(block.values @ direction + offset)
    return along if normal is None else along / (block.values @ normal)


def _on_axes(axes: Floats, block: Block) -> Block:
    return Block(block.values @ axes.T, block.index, block.weight)


def hunt_vca(problem: Problem) -> Hunt:
    k, rows, normal = problem.n_vertices, problem.projected, None
    if _is_clean(problem):
        axes = _signal_axes(problem)
        axes = axes * np.where(axes @ problem.plane.moments.mean < 0, -1, 1)[:, None]
        flat, mean = (
            problem.rows.map(partial(_on_axes, axes), k).cached(),
            axes @ problem.plane.moments.mean,
        )
        # Dividing by a row's height needs every row to be on one side of the origin.
        if flat.top(lambda block: -(block.values @ mean)).values[0] @ mean > 0:
            rows, normal = flat, mean
    height = cloud_radius(rows) if normal is None else 0.0
    rng, found, picks = np.random.default_rng(problem.settings.seed), np.zeros((k, k)), []
    found[-1, 0] = 1
    for i in range(k):
        direction = rng.standard_normal(k)
        direction -= found @ np.linalg.lstsq(found, direction)[0]
        reach = partial(_reach, direction[: rows.n_columns], height * direction[-1], normal)
        picks.append(pick := rows.top(reach).values[0])
        found[:, i] = np.r_[pick, height] if normal is None else pick / (pick @ normal)
    if normal is None:
        return Hunt(problem.plane.lift(np.array(picks)), in_plane=True)
    return Hunt(np.array(picks) @ axes)
