"""method="auto" from end to end: robust plane, starts, refinement."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..._passes.blocks import Block, as_floats
from ..._passes.projection import Plane, check_rank
from ..._passes.sketch import Sketch
from ..._passes.weights import WeightSolver
from ..._types import Floats
from ..problem import Hunt, Problem, ProblemOnPlane
from ..spa import successive_projection
from .cloud import Cloud, standardise
from .mixture import OUTLIER, Density, Mixture, group_points
from .outliers import Fences, without_leverage
from .refine import Fit, Objective, outlier_spread
from .starts import Start, candidate_starts, skewed_start

_SCREEN_ROWS, _SCREEN_ROWS_PER_VERTEX = 2500, 60  # enough to tell a good start from a bad one
_SCREEN_STEPS = 10
_MAX_STEPS = 300
_MAX_WORK = 6e10  # steps times rows times K**3: bounds the refinement to seconds at any K
_HIGHLY_MIXED = 3.0  # a concentration above this may be the sign of a simplex turned round
_SAME_START = 0.1  # starts whose vertices have weights this close to each other's climb alike


@dataclass(frozen=True)
class NoiseModel:
    """The fitted mixture, with what it takes to apply it to rows of the input."""

    plane: Plane
    mixture: Mixture
    axis_scale: Floats
    spread: float
    typical_log_weight: float

    def denoise(self, values: Floats, weight: Floats | None) -> Floats:
        points = self.plane.coordinates(as_floats(values)) / self.axis_scale
        log_precision = np.zeros(len(points))
        if weight is not None:
            with np.errstate(divide="ignore"):
                log_precision = np.log(weight) - self.typical_log_weight
        groups = group_points(points, np.ones(len(points)), log_precision, self.spread)
        return self.plane.lift(Density(self.mixture).posterior(groups)[1] * self.axis_scale)


def _on_plane(fences: Fences, block: Block) -> Block:
    return block.take(~fences.beside(block))


def _exact_vertices(problem: Problem, fences: Fences, sketch: Sketch) -> Floats | None:
    """SPA's picks, if their simplex holds every point: then there is no noise to model."""
    plane = problem.plane
    assert sketch.rows.off_plane is not None
    if problem.settings.noise:
        return None
    if sketch.rows.off_plane.mean() > plane.resolution**2 * plane.n_discarded:
        return None
    rows = problem.projected.map(partial(_on_plane, fences))
    picks = successive_projection(rows, plane.dimension + 1, np.sqrt(plane.variances[0])).values
    solver = WeightSolver(picks)
    outside = solver.solve(sketch.rows.values)[1].max()
    return picks if solver.independent and outside <= plane.resolution**2 * len(picks) else None


def _distinct(starts: list[Start]) -> list[Start]:
    kept: list[Start] = []
    for start in starts:
        overlaps = (WeightSolver(start.vertices).solve(other.vertices)[0] for other in kept)
        reverse = (WeightSolver(other.vertices).solve(start.vertices)[0] for other in kept)
        if all(
            min(a.max(axis=0).min(), b.max(axis=0).min()) < 1 - _SAME_START
            for a, b in zip(overlaps, reverse, strict=True)
        ):
            kept.append(start)
    return kept


def _refine(cloud: Cloud, problem: Problem) -> tuple[list[Start], Start, Objective, Fit]:
    """Climb a little from each start on a few points, then all the way from the best."""
    settings = problem.settings
    n_vertices, max_steps = settings.n_vertices, settings.max_steps or _MAX_STEPS
    screen = cloud.screen(max(_SCREEN_ROWS, _SCREEN_ROWS_PER_VERTEX * n_vertices))
    radius = None if settings.radius is None else settings.radius / cloud.unit
    starts = candidate_starts(screen, cloud.least_variance, radius, settings.min_neighbors)

    def steps(objective: Objective, most: int) -> int:
        return int(np.clip(_MAX_WORK / (len(objective.points) * n_vertices**3), 1, most))

    objective = Objective(cloud, screen)
    trials = [
        (objective.climb(objective.start(start.vertices), steps(objective, _SCREEN_STEPS)), start)
        for start in _distinct(starts)
    ]
    first, best = max(trials, key=lambda trial: trial[0].merit(len(screen)))
    fit = objective.climb(first.mixture, steps(objective, max_steps), integrate=True)
    n_steps = first.n_steps + fit.n_steps
    if np.exp(fit.mixture.log_alpha).mean() > _HIGHLY_MIXED:
        start = skewed_start(cloud.sketch, fit.mixture.vertices, _HIGHLY_MIXED)
        other = objective.climb(
            objective.start(start.vertices), steps(objective, max_steps), integrate=True
        )
        if other.score > fit.score:
            best, fit, n_steps = start, other, other.n_steps
    if len(screen) < len(cloud.sketch):
        objective = Objective(cloud, cloud.sketch)
        fit = objective.climb(fit.mixture, steps(objective, max_steps), integrate=True)
        n_steps += fit.n_steps
    return starts, best, objective, replace(fit, n_steps=n_steps)


def _largest_first(mixture: Mixture) -> Floats:
    """The vertices in order of their share of the data."""
    shares, alpha = np.exp(mixture.log_shares), np.exp(mixture.log_alpha)
    return mixture.vertices[np.argsort(-shares[:OUTLIER] - shares[-1] * alpha / alpha.sum())]


def hunt_auto(problem: Problem) -> Hunt:
    plane = Plane.fit(problem.rows, problem.n_vertices - 1)
    problem = ProblemOnPlane(problem.rows, problem.settings, plane, plane.moments.n_rows)
    problem, fences = without_leverage(problem)
    plane = problem.plane
    check_rank(plane, problem.rows)
    beside = fences.beside(problem.sketch.rows)
    sketch, outliers = problem.sketch.take(~beside), problem.sketch.rows.index[beside]

    exact = _exact_vertices(problem, fences, sketch)
    if exact is not None:
        choices = {"start": "spa", "n_steps": 0, "converged": True, "noise": 0.0}
        return Hunt(
            plane.lift(exact),
            True,
            radius=0.0,
            min_neighbors=1,
            outliers=outliers,
            choices=choices,
            problem=problem,
        )

    cloud = standardise(sketch, plane, problem.settings.noise)
    starts, best, objective, fit = _refine(cloud, problem)
    mixture = fit.mixture
    outlying = Density(mixture).posterior(objective.groups)[0] > 0.5
    shares = np.exp(mixture.log_shares)
    tuned = best if best.radius is not None else starts[0]
    return Hunt(
        plane.lift(_largest_first(mixture) * cloud.axis_scale),
        in_plane=True,
        sketched=len(problem.sketch) < problem.n_used,
        radius=None if tuned.radius is None else tuned.radius * cloud.unit,
        min_neighbors=tuned.min_neighbors,
        n_pruned=tuned.n_pruned,
        outliers=np.union1d(outliers, sketch.rows.index[outlying[cloud.source]]),
        choices={
            "start": best.name,
            "n_steps": fit.n_steps,
            "converged": fit.converged,
            "noise": float(np.exp(mixture.log_variance / 2) * cloud.unit),
            "concentration": float(np.exp(mixture.log_alpha).mean()),
            "pure_share": float(shares[:OUTLIER].sum()),
            "outlier_share": float(shares[OUTLIER]),
        },
        problem=problem,
        noise_model=NoiseModel(
            plane, mixture, cloud.axis_scale, outlier_spread(cloud), cloud.typical_log_weight
        ),
    )
