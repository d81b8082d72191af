"""The simplex that is likeliest near a given one, under the laws that suit that one best."""

from __future__ import annotations

import numpy as np
from scipy.optimize import minimize

from ..._methods.problem import Hunt, Settings
from ..._passes.threads import parallel_map, slices
from ..._types import Floats
from ..judge import Judge, Verdict, log_sum
from ..views import View

_POINTS, _WORK = 2500, 600_000  # that are fitted: at most so many, and so many over K squared
_LEAST_SHARE = 0.1  # of a law that is worth carrying along
_MAX_STEPS, _NEGLIGIBLE = 30, 0.05  # and a gain, in nats over all the points, that ends them


def n_fitted(view: View) -> int:
    return min(_POINTS, _WORK // view.n_vertices**2, len(view.sample))


def propose(view: View, settings: Settings, start: Floats, verdict: Verdict) -> Hunt:
    """The unknowns are the map from points to weights, the laws' shares and the noise."""
    k = view.n_vertices
    judge = Judge(view, size=n_fitted(view))
    kept = verdict.shares[:-1] >= min(_LEAST_SHARE, verdict.shares[:-1].max())
    kept[verdict.main] = True
    main = int(kept[: verdict.main].sum())
    laws = verdict.laws.take(kept) + judge.tails.take([1])
    first_logits = np.log(np.r_[verdict.shares[:-1][kept], verdict.shares[-1]] + _LEAST_SHARE**2)
    points, share = np.column_stack([judge.points, np.ones(len(judge.points))]), judge.share
    first = np.linalg.inv(np.column_stack([start, np.ones(k)]))
    # A unit step moves a face by about what these points can tell, and keeps the weights' sum.
    blur = min(verdict.noise * np.linalg.norm(first[:-1], axis=0).mean(), 1 / k)
    unit, centring = np.r_[1 / judge.spreads, 1][:, None] * np.sqrt(blur / k), np.eye(k) - 1 / k
    halves = slices(len(points), -(-len(points) // 2) if len(points) * k > _POINTS else len(points))

    def map_at(step: Floats) -> Floats:
        to_weights: Floats = first + unit * step[: k * k].reshape(k, k) @ centring
        return to_weights

    def loss(step: Floats) -> tuple[float, Floats]:
        to_weights, logits = map_at(step), first_logits + 3 * step[k * k : -1]
        log_shares, lifted = logits - np.logaddexp.reduce(logits), np.linalg.inv(to_weights)
        variances = (verdict.noise * np.exp(step[-1])) ** 2 / judge.weight
        weights, covariance = points @ to_weights, to_weights[:-1].T @ to_weights[:-1]
        offsets, slopes = laws.correction(share @ variances * covariance.trace())
        offsets += (
            np.r_[log_shares[:-1], judge.log_tail_shares[1]] + np.linalg.slogdet(to_weights)[1]
        )
        pure, squares = judge.pure(lifted[:, :-1], variances)
        pure += log_shares[-1] - np.log(k)
        others = np.logaddexp(log_sum(pure), judge.stray)
        logs, by_weights, by_covariances = zip(
            *parallel_map(
                lambda rows: laws.logs(
                    weights[rows], covariance, variances[rows], offsets, others[rows], share[rows]
                ),
                halves,
            ),
            strict=True,
        )
        mixed = np.vstack(logs)
        density = log_sum(np.column_stack([mixed, others]))[:, None]
        by_law, by_vertex = share @ np.exp(mixed - density), np.exp(pure - density) * share[:, None]

        by_covariance = sum(by_covariances) + np.eye(k) * (by_law @ slopes) / covariance.trace()
        by_map = points.T @ np.vstack(by_weights) + by_law.sum() * lifted.T
        by_map[:-1] += 2 * to_weights[:-1] @ by_covariance
        pull = by_vertex / variances[:, None]
        by_map -= lifted.T @ (pull.T @ points - pull.sum(axis=0)[:, None] * lifted) @ lifted.T
        counts = np.r_[by_law[:-1], by_vertex.sum()]
        counts[main] += judge.imagined
        slope = np.r_[
            (unit * by_map @ centring).ravel(),
            3 * (counts - counts.sum() * np.exp(log_shares)),
            2 * np.sum(by_covariance * covariance) + np.sum(by_vertex * (squares - k + 1)),
        ]
        value = share @ density[:, 0] + judge.imagined * log_shares[main] - judge.gaussian
        return -float(value), -slope

    size, max_steps = k * k + len(first_logits), settings.max_steps or _MAX_STEPS
    found = minimize(
        loss,
        np.zeros(size + 1),
        jac=True,
        method="L-BFGS-B",
        bounds=[(None, None)] * size + [np.log(np.array(judge.noise_range) / verdict.noise)],
        options={"maxiter": max_steps, "ftol": _NEGLIGIBLE / judge.n_effective, "maxcor": 20},
    )
    # Its own limit is a budget: the last steps gain little. A limit that the user set may bite.
    converged = found.nit < max_steps or max_steps >= _MAX_STEPS
    choices = {"n_steps": int(found.nit), "converged": bool(converged)}
    return Hunt(np.linalg.inv(map_at(found.x))[:, :-1], choices=choices)
