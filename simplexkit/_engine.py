"""One fit: plane, method, and the figures that describe the answer."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ._auto.hunt import hunt_auto
from ._blocks import Block, Rows
from ._kernels.rows import nearest_to
from ._methods import PUBLISHED
from ._problem import Hunt, Problem, Settings
from ._projection import Plane, check_rank
from ._types import Floats, Ints
from .diagnostics import Diagnostics, summarise
from .errors import InputError

METHODS = ("auto", *PUBLISHED)


@dataclass(frozen=True)
class Outcome:
    hunt: Hunt
    nearest_rows: Ints
    diagnostics: Diagnostics
    n_sketched: int | None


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


def run(rows: Rows, method: str, settings: Settings) -> Outcome:
    _check_shape(rows, settings.n_vertices)
    plane = Plane.fit(rows, settings.n_vertices - 1)
    problem = Problem(rows, plane, settings, n_used=plane.moments.n_rows)
    if method == "auto":  # checks the rank itself, once outliers no longer set the scale
        problem, hunt = hunt_auto(problem)
    else:
        check_rank(plane, rows)
        hunt = PUBLISHED[method](problem)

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
    return Outcome(hunt, nearest_rows, diagnostics, len(sketch) if hunt.sketched else None)
