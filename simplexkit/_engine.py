"""One fit: plane, method, and the figures that describe the answer."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ._kernels.rows import nearest_to
from ._methods import find_method
from ._methods.problem import Hunt, Problem, Settings
from ._passes.blocks import Block, Rows, non_finite_error
from ._passes.threads import single_threaded_blas
from ._passes.weights import barycentric
from ._types import Floats, Ints
from .diagnostics import Diagnostics, summarise
from .errors import InputError


@dataclass(frozen=True)
class Outcome:
    hunt: Hunt
    nearest_rows: Ints
    diagnostics: Diagnostics
    n_sketched: int | None

    def denoise(self, points: Floats, weight: Floats | None = None) -> Floats:
        """The best estimate of each point without its noise."""
        if self.hunt.noise_model is not None:
            if not np.isfinite(points).all():
                raise non_finite_error(points, np.arange(len(points)))
            points = self.hunt.noise_model.denoise(points, weight)
        denoised: Floats = barycentric(points, self.hunt.vertices) @ self.hunt.vertices
        return denoised


def _check_shape(rows: Rows, n_vertices: int) -> None:
    if n_vertices > rows.n_columns + 1:
        raise InputError(
            f"{n_vertices} vertices need at least {n_vertices - 1} columns, but X has "
            f"{rows.n_columns} feature(s). Ask for at most {rows.n_columns + 1} vertices."
        )
    if n_vertices > rows.n_rows:
        raise InputError(
            f"X has {rows.n_rows} sample(s), so fewer distinct points than the {n_vertices} "
            "vertices asked for. Add points, or ask for fewer vertices."
        )


def _nearest_in_block(targets: Floats, block: Block) -> tuple[Floats, Ints]:
    extra = np.zeros(len(block)) if block.off_plane is None else block.off_plane
    least, where = nearest_to(block.values, extra, targets)
    return least, block.index[where] if len(block) else where


def _nearest_of(parts: Sequence[tuple[Floats, Ints]]) -> tuple[Floats, Ints]:
    least, index = (np.array(values) for values in zip(*parts, strict=True))
    return least.min(axis=0), index[least.argmin(axis=0), np.arange(least.shape[1])]


def checked_vertices(vertices: Any, shape: tuple[int, int], what: str) -> Floats:
    """Someone else's answer is not taken on trust."""
    array = np.array(vertices, dtype=np.float64)
    if array.shape != shape or not np.isfinite(array).all():
        raise InputError(
            f"{what} must be finite and of shape {shape}, but it has shape {array.shape}. "
            f"Set it up for {shape[0]} vertices."
        )
    return array


@single_threaded_blas()
def run(rows: Rows, method: str, settings: Settings) -> Outcome:
    _check_shape(rows, settings.n_vertices)
    problem = Problem(rows, settings)
    hunt = find_method(method)(problem)
    shape = settings.n_vertices, rows.n_columns
    what = f"The vertices in the Hunt that method {method!r} returns"
    checked = checked_vertices(getattr(hunt, "vertices", np.nan), shape, what)
    hunt, problem = replace(hunt, vertices=checked), hunt.problem or problem

    corners, sketch = problem.plane.coordinates(hunt.vertices), problem.sketch
    searched, targets = (problem.projected, corners) if hunt.in_plane else (rows, hunt.vertices)
    nearest_rows = searched.reduce(partial(_nearest_in_block, targets), _nearest_of)[1]
    inliers = sketch.take(~np.isin(sketch.rows.index, hunt.outliers))
    inliers = inliers if len(inliers) else sketch
    diagnostics = summarise(
        inliers.rows.values,
        corners,
        count=inliers.inflation,
        weight=inliers.rows.weight,
        off_plane=inliers.rows.off_plane,
        n_discarded=problem.plane.n_discarded,
        noise=hunt.choices.get("noise", settings.noise),
    )
    return Outcome(
        replace(hunt, problem=None),
        nearest_rows,
        diagnostics,
        len(sketch) if hunt.sketched else None,
    )
