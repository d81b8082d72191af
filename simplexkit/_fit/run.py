"""One fit: plane, method, and the figures that describe the answer."""

from dataclasses import replace
from functools import partial

import numpy as np

from .._base.types import Floats, Ints
from .._kernels.rows import nearest_to
from .._methods.problem import Hunt, Problem, Settings
from .._rows.blocks import Block, Rows
from .._rows.moments import measure
from .._rows.nearest import merge_nearest, nearest_in_block
from .._rows.threads import single_threaded_blas
from ..diagnostics import Diagnostics, summarise
from ..errors import InputError
from .registry import find_method

_UNCONVERGED = (
    "The fit ran out of steps before it converged, so the vertices may be off. Raise max_steps."
)


def check_shape(rows: Rows, n_vertices: int) -> None:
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


def _nearest_in_plane(targets: Floats, block: Block) -> tuple[Floats, Ints]:
    extra = np.zeros(len(block)) if block.off_plane is None else block.off_plane
    least, where = nearest_to(block.values, extra, targets)
    return least, block.index[where] if len(block) else where


def checked_vertices(vertices: object, shape: tuple[int, int], what: str) -> Floats:
    """Someone else's answer is not taken on trust."""
    array = np.array(vertices, dtype=np.float64)
    if array.shape != shape or not np.isfinite(array).all():
        raise InputError(
            f"{what} must be finite and of shape {shape}, but it has shape {array.shape}. "
            f"Set it up for {shape[0]} vertices."
        )
    return array


def _divided(scale: Floats, block: Block) -> Block:
    return replace(block, values=block.values / scale)


def _nearest_rows(rows: Rows, hunt: Hunt) -> Ints:
    """From the rows that are still at hand, or else in one pass."""
    targets = hunt.vertices if hunt.scale is None else hunt.vertices / hunt.scale

    def search(block: Block) -> tuple[Floats, Ints]:
        return nearest_in_block(
            targets, block if hunt.scale is None else _divided(hunt.scale, block)
        )

    if hunt.summary is not None and not hunt.summary.sampled:
        return search(hunt.summary.sample.rows)[1]
    listed = None if hunt.shortlist is None else hunt.shortlist.nearest(targets)
    return rows.reduce(search, merge_nearest)[1] if listed is None else listed


def _diagnose(problem: Problem, hunt: Hunt) -> Diagnostics:
    sketch = problem.sketch
    inliers = sketch.take(~np.isin(sketch.rows.index, hunt.outliers))
    inliers = inliers if len(inliers) else sketch
    return summarise(
        inliers.rows.values,
        problem.plane.coordinates(hunt.vertices),
        inflation=inliers.inflation,
        weight=inliers.rows.weight,
        off_plane=inliers.rows.off_plane,
        n_discarded=problem.plane.n_discarded,
        noise=hunt.choices.get("noise", problem.settings.noise),
    )


def column_spreads(rows: Rows) -> Floats:
    moments = measure(rows)
    spreads = moments.spreads
    return np.where(spreads > 4 * moments.epsilon * np.abs(moments.mean), spreads, 1.0)


def standardized(rows: Rows) -> tuple[Rows, Floats]:
    """Each column divided by its standard deviation, and those."""
    spreads = column_spreads(rows)
    return rows.map(partial(_divided, spreads)), spreads


def _run_standardized(rows: Rows, method: str, settings: Settings) -> Hunt:
    rows, spreads = standardized(rows)
    vertices, known = settings.known_vertices, settings.known_rows
    if known is not None and known.values is not None:
        known = replace(known, values=known.values / spreads)
    vertices = None if vertices is None else vertices / spreads
    hunt = run(
        rows,
        method,
        replace(settings, standardize=False, known_vertices=vertices, known_rows=known),
    )
    if hunt.readout is not None:
        hunt = replace(hunt, readout=hunt.readout.rescaled(spreads))
    scale = spreads if hunt.scale is None else spreads * hunt.scale
    choices = hunt.choices | {"standardized": True}
    return replace(
        hunt, vertices=hunt.vertices * spreads, scale=scale, choices=choices, noise_model=None
    )


@single_threaded_blas()
def run(rows: Rows, method: str, settings: Settings) -> Hunt:
    check_shape(rows, settings.n_vertices)
    if settings.standardize:
        return _run_standardized(rows, method, settings)
    problem = Problem(rows, settings)
    hunt = find_method(method)(problem)
    shape = settings.n_vertices, rows.n_columns
    what = f"The vertices in the Hunt that method {method!r} returns"
    checked = checked_vertices(getattr(hunt, "vertices", np.nan), shape, what)
    hunt, nearest_rows = replace(hunt, vertices=checked), None
    if hunt.in_plane:
        search = partial(_nearest_in_plane, problem.plane.coordinates(checked))
        nearest_rows = problem.projected.reduce(search, merge_nearest)[1]
    elif not settings.spectra:  # a scene is too large to read again for this
        nearest_rows = _nearest_rows(rows, hunt)
    sample = problem.sketch if hunt.summary is None else hunt.summary.sample
    return replace(
        hunt,
        summary=None,
        shortlist=None,
        nearest_rows=nearest_rows,
        diagnostics=hunt.diagnostics or _diagnose(problem, hunt),
        n_sketched=len(sample) if hunt.sketched else None,
    ).warning(*[_UNCONVERGED] * (not hunt.choices.get("converged", True)))
