"""Pseudo-point SPA (the paper's Algorithm 2), and D-SPA, which skips the projection."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from .._base.arrays import row_squares
from .._base.types import Floats, Ints
from .._kernels.balls import scan_totals
from .._rows.blocks import Block, Rows, add
from .._rows.denoise import PUBLISHED_MIN_NEIGHBORS, PUBLISHED_RADIUS_SHARE, Balls
from .._rows.projection import Plane
from .._rows.sketch import Sketch, extremeness
from ..errors import InputError
from .problem import Hunt, Problem, cloud_radius
from .spa import Deflation

_FIRST_BATCH = 32  # pseudo-points evaluated before the bound is first tested
_CANDIDATES = 24  # runners-up that each step of a sketch's SPA puts forward for exact evaluation
_WIDENING = 1.15  # of the radius with which a sketch proposes, each time that it finds too few
_FLAT = 1e-9  # pseudo-points this close to a lower-dimensional plane lie in it


class TooFewSurvivorsError(InputError):
    """Pruning or averaging left no full simplex."""


@dataclass(frozen=True)
class PseudoVertices:
    vertices: Floats
    candidates: Floats  # the source points of each step's best pseudo-points
    n_pruned: int


def _too_few(n_left: int, n_vertices: int, radius: float, least: float) -> TooFewSurvivorsError:
    if n_left < n_vertices:
        return TooFewSurvivorsError(
            f"Pruning left {n_left} point(s), too few for {n_vertices} vertices: the others have "
            f"under {least:g} neighbours within radius {radius:.4g}. Raise radius, lower "
            "min_neighbors, or use method='auto'."
        )
    return TooFewSurvivorsError(
        f"The {n_left} pseudo-points left after pruning with radius {radius:.4g} span fewer than "
        f"{n_vertices} vertices. Change radius, lower min_neighbors, or use method='auto'."
    )


def _pick(
    sources: Floats,
    means_of: Callable[[Ints], Floats],
    n_vertices: int,
    reach: float,
    height: float,
) -> tuple[Floats, Ints] | None:
    """SPA on pseudo-points, each within ``reach`` of its source, evaluating as few as it can."""
    if len(sources) < n_vertices:
        return None
    means, known = sources.copy(), np.zeros(len(sources), bool)
    residual = Deflation(height).apply(sources)
    deflation, picks, runners_up = Deflation(height), [], []
    for _ in range(n_vertices):
        batch = _FIRST_BATCH
        while True:
            bound = np.sqrt(row_squares(residual)) + reach * ~known
            open_rows = np.flatnonzero(~known & (bound >= bound[known].max(initial=0.0)))
            if len(open_rows) == 0:
                break
            rows = open_rows[np.argsort(-bound[open_rows])[:batch]]
            means[rows], known[rows] = means_of(rows), True
            residual[rows] = deflation.apply(means[rows])
            batch *= 4
        evaluated = np.flatnonzero(known)
        best = evaluated[np.argsort(-bound[evaluated], kind="stable")[:_CANDIDATES]]
        if bound[best[0]] <= _FLAT * height:
            return None
        picks.append(best[0])
        runners_up.append(best)
        deflation = deflation.without(means[best[0]])
        residual = Deflation(None, deflation.steps[-1:]).apply(residual)
    return means[picks], np.unique(np.concatenate(runners_up))


def pseudo_spa(
    sketch: Sketch, n_vertices: int, radius: float, least: float, height: float
) -> PseudoVertices:
    """Steps 2 and 3 on centred points in memory. A ball must hold mass ``least``."""
    points, mass = sketch.rows.values, sketch.mass
    balls = Balls(points, mass, radius)
    # The rows that a sketched row stands for are elsewhere, not in its own ball.
    kept = np.flatnonzero(balls.hold(least + mass - sketch.rows.weight))
    found = _pick(points[kept], lambda rows: balls.means(kept[rows]), n_vertices, radius, height)
    if found is None:
        raise _too_few(len(kept), n_vertices, radius, least)
    n_pruned = round(float(np.delete(sketch.inflation, kept).sum()))
    return PseudoVertices(found[0], points[kept[found[1]]], n_pruned)


def _scan(centres: Floats, radius: float, block: Block) -> Floats:
    return scan_totals(block.values, block.weight, centres, radius)


def _propose(
    sketch: Sketch, n_vertices: int, radius: float, least: float, height: float
) -> tuple[Floats, int]:
    """The sketch's candidates, if it has any, and the rows that it pruned."""
    # In many dimensions a sketch's balls can be empty when the data's are not. Widened this much,
    # they hold as many points.
    dimension = sketch.rows.values.shape[1]
    widest = radius * _WIDENING * sketch.inflation.max() ** (1 / dimension)
    while True:
        try:
            proposed = pseudo_spa(sketch, n_vertices, radius, least, height)
        except TooFewSurvivorsError:
            radius *= _WIDENING
            if not 0 < radius <= widest:
                return np.empty((0, dimension)), round(sketch.inflation.sum())
        else:
            return proposed.candidates, proposed.n_pruned


def _from_sketch(
    rows: Rows, sketch: Sketch, n_vertices: int, radius: float, least: float, height: float
) -> PseudoVertices:
    """Let the sketch propose, average those balls over all the data in one pass, and pick."""
    candidates, n_pruned = _propose(sketch, n_vertices, radius, least, height)
    if n_pruned > sketch.inflation.sum() / 2:  # then only central points are likely to survive
        central = rows.top(_centrality, _CANDIDATES * n_vertices).values
        candidates = np.vstack([candidates, central])
    totals = rows.reduce(partial(_scan, candidates, radius), add)
    totals = totals[totals[:, -1] >= least]
    means = totals[:, :-1] / totals[:, -1:]
    found = _pick(means, lambda which: means[which], n_vertices, 0.0, height)
    if found is None:
        raise TooFewSurvivorsError(
            f"{_too_few(len(means), n_vertices, radius, least)} Only the {len(candidates)} "
            "likeliest points were tried; sketch_size=None tries all."
        )
    return PseudoVertices(found[0], candidates, min(n_pruned, rows.n_rows - len(means)))


def _centrality(block: Block) -> Floats:
    return -row_squares(block.values)


def _centred_extremeness(plane: Plane, block: Block) -> Floats:
    uncentred = Block(block.values + plane.moments.mean, block.index, block.weight)
    return extremeness(plane, plane.project(uncentred))


def hunt_pp_spa(problem: Problem, *, project: bool = True) -> Hunt:
    settings, plane = problem.settings, problem.plane
    if project:
        rows, sketch = problem.projected, problem.sketch
    else:
        rows = problem.centred
        sketch = problem.draw(rows, partial(_centred_extremeness, plane))
    sketched = len(sketch) < problem.n_used
    height = cloud_radius(rows) if sketched else np.sqrt(row_squares(sketch.rows.values).max())
    radius = float(PUBLISHED_RADIUS_SHARE * height if settings.radius is None else settings.radius)
    min_neighbors = settings.min_neighbors or PUBLISHED_MIN_NEIGHBORS
    least = min_neighbors * min(1.0, plane.moments.least_weight)  # no row counts for less than one
    solve = partial(_from_sketch, rows) if sketched else pseudo_spa
    found = solve(sketch, settings.n_vertices, radius, least, height)
    picks = found.vertices
    return Hunt(
        plane.lift(picks) if project else plane.moments.mean + picks,
        in_plane=project,
        sketched=sketched,
        radius=radius,
        min_neighbors=min_neighbors,
        n_pruned=found.n_pruned,
    )


def hunt_d_spa(problem: Problem) -> Hunt:
    return hunt_pp_spa(problem, project=False)
