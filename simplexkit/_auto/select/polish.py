"""Maximum likelihood by L-BFGS, from the best proposal, under the mixture that suits that one."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize

from ..._base.arrays import row_logsumexp, with_ones
from ..._base.types import Floats
from ..._methods.problem import Hunt, Settings
from ..._rows.threads import parallel_map, slices
from ..prepare.constraints import Constraints
from ..prepare.projections import Projection
from ..score.likelihood import Score, Scorer
from .race import Candidate, Proposal

_MAX_POINTS, _MAX_POINTS_TIMES_K_SQUARED = 2500, 600_000
_LEAST_SHARE = 0.1  # of a distribution that is worth carrying along
_MAX_STEPS, _NEGLIGIBLE = 30, 0.05  # and a gain, in nats over all the points, that ends them
# No distribution quite suits weights that all but lack one vertex, so among very many rows it pays
# to take that vertex's few points for noise. Each vertex must stay mostly what it began as.
_LEAST_OWN_WEIGHT = 0.5


def _n_fitted(projection: Projection) -> int:
    return min(
        _MAX_POINTS, _MAX_POINTS_TIMES_K_SQUARED // projection.n_vertices**2, len(projection.sample)
    )


def _maximise(projection: Projection, settings: Settings, start: Floats, score: Score) -> Hunt:
    """The unknowns are the map from points to weights, the mixture's proportions and the noise."""
    k = projection.n_vertices
    scorer = Scorer(projection, size=_n_fitted(projection), n_gaussians=0)
    kept = score.proportions[:-1] >= min(_LEAST_SHARE, score.proportions[:-1].max())
    kept[score.main] = True
    main = int(kept[: score.main].sum())
    distributions = score.distributions.take(kept) + scorer.tails.take([1])
    first_logits = np.log(
        np.r_[score.proportions[:-1][kept], score.proportions[-1]] + _LEAST_SHARE**2
    )
    points, share = with_ones(scorer.points), scorer.share
    first = np.linalg.inv(with_ones(start))
    # A unit step moves a face by about what these points can tell, and keeps the weights' sum.
    weight_sd = min(score.noise * np.linalg.norm(first[:-1], axis=0).mean(), 1 / k)
    unit, centring = (
        np.r_[1 / scorer.spreads, 1][:, None] * np.sqrt(weight_sd / k),
        np.eye(k) - 1 / k,
    )
    halves = slices(
        len(points), -(-len(points) // 2) if len(points) * k > _MAX_POINTS else len(points)
    )

    def map_at(step: Floats) -> Floats:
        to_weights: Floats = first + unit * step[: k * k].reshape(k, k) @ centring
        return to_weights

    def loss(step: Floats) -> tuple[float, Floats]:
        to_weights, logits = map_at(step), first_logits + 3 * step[k * k : -1]
        log_shares, lifted = logits - np.logaddexp.reduce(logits), np.linalg.inv(to_weights)
        variances = (score.noise * np.exp(step[-1])) ** 2 / scorer.weight
        weights, covariance = points @ to_weights, to_weights[:-1].T @ to_weights[:-1]
        offsets, slopes = distributions.bias_correction(share @ variances * covariance.trace())
        offsets += (
            np.r_[log_shares[:-1], scorer.log_tail_shares[1]] + np.linalg.slogdet(to_weights)[1]
        )
        pure, squares = scorer.pure_logs(lifted[:, :-1], variances)
        pure += log_shares[-1] - np.log(k)
        others = np.logaddexp(row_logsumexp(pure), scorer.outlier_logs)
        logs, by_weights, by_covariances = zip(
            *parallel_map(
                lambda rows: distributions.log_densities(
                    weights[rows], covariance, variances[rows], offsets, others[rows], share[rows]
                ),
                halves,
            ),
            strict=True,
        )
        mixed = np.vstack(logs)
        density = row_logsumexp(np.column_stack([mixed, others]))[:, None]
        by_distribution, by_vertex = (
            share @ np.exp(mixed - density),
            np.exp(pure - density) * share[:, None],
        )

        by_covariance = (
            sum(by_covariances) + np.eye(k) * (by_distribution @ slopes) / covariance.trace()
        )
        by_map = points.T @ np.vstack(by_weights) + by_distribution.sum() * lifted.T
        by_map[:-1] += 2 * to_weights[:-1] @ by_covariance
        pull = by_vertex / variances[:, None]
        by_map -= lifted.T @ (pull.T @ points - pull.sum(axis=0)[:, None] * lifted) @ lifted.T
        counts = np.r_[by_distribution[:-1], by_vertex.sum()]
        counts[main] += scorer.pseudocount
        slope = np.r_[
            (unit * by_map @ centring).ravel(),
            3 * (counts - counts.sum() * np.exp(log_shares)),
            2 * np.sum(by_covariance * covariance) + np.sum(by_vertex * (squares - k + 1)),
        ]
        value = (
            share @ density[:, 0] + scorer.pseudocount * log_shares[main] - scorer.gaussian_value
        )
        return -float(value), -slope

    size, max_steps = k * k + len(first_logits), settings.max_steps or _MAX_STEPS
    found = minimize(
        loss,
        np.zeros(size + 1),
        jac=True,
        method="L-BFGS-B",
        bounds=[(None, None)] * size + [np.log(np.array(scorer.noise_range) / score.noise)],
        options={"maxiter": max_steps, "ftol": _NEGLIGIBLE / scorer.n_effective, "maxcor": 20},
    )
    # Its own limit is a budget: the last steps gain little. A limit that the user set may bite.
    converged = found.nit < max_steps or max_steps >= _MAX_STEPS
    choices = {"n_steps": int(found.nit), "converged": bool(converged)}
    return Hunt(np.linalg.inv(map_at(found.x))[:, :-1], choices=choices)


def _is_refinement(start: Candidate, end: Candidate) -> bool:
    """Not if it needs a wider model, or if a vertex has sunk into the opposite face."""
    before, after = (with_ones(each.proposal.coordinates) for each in (start, end))
    own_weights = (after @ np.linalg.inv(before)).diagonal()
    return not end.score.wider_model_wins and bool(own_weights.min() > _LEAST_OWN_WEIGHT)


def polished(start: Candidate, settings: Settings, constraints: Constraints) -> list[Candidate]:
    """A further candidate; none if the points are too few, or if the model does not suit them."""
    projection, first = start.projection, start.proposal.coordinates
    parameters_per_point = first.size / _n_fitted(projection)
    if parameters_per_point > 1:
        return []
    with suppress(np.linalg.LinAlgError):
        found = _maximise(projection, settings, first, start.score)
        vertices = constraints.applied(projection.lift(found.vertices), projection.column_scale)
        hunt = replace(start.hunt, vertices=vertices, choices=found.choices)
        # Each parameter gains half a nat by chance, and more if points are few or noise is uneven.
        penalty = parameters_per_point * (1 + parameters_per_point)
        penalty *= 0.5 if projection.noise_is_known else 1
        scored = Proposal("likelihood", hunt, projection, penalty).scored(start.scorer)
        return [candidate for candidate in scored if _is_refinement(start, candidate)]
    return []
