"""The simplex of least volume around the points (Craig 1994), solved as in SISAL (Bioucas-Dias
2009).

With Q the map to barycentric weights, it minimises ``-log|det Q| + penalty * sum(hinge(-Y Q))``:
each step replaces the first term by a quadratic, and solves that by a split augmented Lagrangian.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._base.types import Floats
from .._rows.sketch import Sketch
from .problem import Hunt, Problem
from .spa import spa_in_memory

_MAX_STEPS, _INNER_STEPS = 300, 10
_HARD = 1.0  # the published code's penalty, under which next to no point is left outside
_NEGLIGIBLE = 1e-4  # a step, in weights
_JITTER = 3e-3  # a last step no larger is the hinge's chatter, and leads nowhere
_COUPLING = 10.0  # of the augmented Lagrangian; it changes the speed, not the answer
_PROXIMAL = 1.0  # the quadratic's curvature: that of log det at the identity


def sisal(points: Floats, penalty: Floats, max_steps: int) -> tuple[Floats, bool]:
    """The vertices, and whether they settled. Each step works in the weights of the last."""
    k = points.shape[1] + 1
    lifted, identity = np.column_stack([points, np.ones(len(points))]), np.eye(k)
    to_weights = np.linalg.inv(lifted[spa_in_memory(points, k)])
    shortfall = np.maximum(-np.quantile(lifted @ to_weights, 0.01, axis=0), 0)
    to_weights = to_weights @ (identity + shortfall) / (1 + shortfall.sum())
    coupling = _COUPLING * k * k * np.sqrt(penalty.mean() / len(points))
    dual, slack = np.zeros_like(lifted), (penalty / coupling)[:, None]
    for _ in range(max_steps):
        weights = lifted @ to_weights
        inverse = np.linalg.inv(_PROXIMAL * identity + coupling * weights.T @ weights)
        moved = weights
        for _ in range(_INNER_STEPS):
            split = moved + dual
            dual = np.clip(split, -slack, 0)  # what the hinge's proximal map takes away
            step = inverse @ (
                (1 + _PROXIMAL) * identity + coupling * weights.T @ (split - 2 * dual)
            )
            step += (1 - step.sum(axis=1, keepdims=True)) / k
            moved = weights @ step
        size = np.abs(step - identity).max()
        to_weights = to_weights @ (identity + (step - identity) * min(1, 0.5 / (k * size + 1e-300)))
        if size < _NEGLIGIBLE:
            return np.linalg.inv(to_weights)[:, :-1], True
    return np.linalg.inv(to_weights)[:, :-1], bool(size < _JITTER)


def least_volume(sketch: Sketch, spreads: Floats, noise: float, max_steps: int | None) -> Hunt:
    """The paper leaves the penalty to the user. Here it lets out the points that noise would."""
    k = len(spreads) + 1
    # About K - 1 over the penalty lie outside a face, and even mixing puts this share there.
    blur = noise * np.sqrt(np.mean(spreads**-2) / (k * (k + 1)))
    penalty = min(_HARD, np.sqrt(2 * np.pi) / (sketch.mass.sum() * blur + 1e-300)) * sketch.mass
    penalty *= max(1, 4 * k / penalty.sum())  # any less, and the simplex would shrink to a point
    corners, converged = sisal(sketch.rows.values / spreads, penalty, max_steps or _MAX_STEPS)
    return Hunt(corners * spreads, choices={"converged": converged})


def hunt_min_volume(problem: Problem) -> Hunt:
    plane, sketch, settings = problem.plane, problem.sketch, problem.settings
    noise = settings.noise or np.sqrt(plane.off_plane_variance / max(plane.n_discarded, 1))
    spreads = np.sqrt(plane.variances[: plane.dimension])
    found = least_volume(sketch, spreads, noise, settings.max_steps)
    sketched = len(sketch) < problem.n_used
    return replace(found, vertices=plane.lift(found.vertices), in_plane=True, sketched=sketched)
