"""Fit the mixture: a penalised likelihood, climbed by L-BFGS."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, OptimizeResult, minimize

from ..._passes.sketch import Sketch, weighted_quantile
from ..._passes.weights import WeightSolver, row_squares
from ..._types import Floats
from .cloud import Cloud
from .lattice import LEAST_VARIANCE_SHARE, Lattice
from .mixture import RARE, Density, Mixture, group_points

# Priors, each worth a few points. They choose the plainest model where the data cannot.
_ALPHA_SD = 0.6  # of the log mean concentration: uniform weights, give or take a factor of two
_ALPHA_SPREAD = 0.15, 1.5  # scale and strength of the heavy-tailed pull to equal concentrations
_SPARSE_SPREAD = 0.15, 1.0  # of the pull up to one: pure points can already stand for sparsity
# And of the pull to the known noise level, for each point: more points measure it better.
_NOISE_SCALE, _NOISE_STRENGTH = 0.05, 0.003
_PURE_POINTS, _OUTLIER_POINTS, _MIXED_POINTS = 0.7, 0.1, 20.0  # imagined, for each component

_ALPHA_RANGE = 1e-5, 10.0  # from a vertex that never mixes to where no facet can be seen
_LEAST_VARIANCE = 1e-10  # in standard units; posterior covariances lose their digits below it
_MAX_VARIANCE = 4.0  # noise cannot much exceed the whole spread, which is one
_LOGIT_RANGE = 20.0
_EXPONENT_RANGE = 0.0, 1.5  # weights may say nothing about noise, or understate it
_START_SHARES = 0.2, 0.01, 0.79  # pure, outlier, mixed
_RARE_MIXING = 0.01  # of the concentration that its share would give it
_START_VARIANCE = 1e-4  # with no known noise level, start no sharper than this

# Chance alone moves the log-likelihood by about half a nat for each parameter.
_NEGLIGIBLE_GAIN, _PATIENCE = 0.003, 4  # nats for each parameter, over this many steps
_PATIENCE_IN_NOISE = 10  # a lattice is used when noise is high, and the ridges are then long
_FLAT_ERROR, _FLAT_POWER = 0.25, 8  # nats a point, once noise alone spans an axis
_HISTORY = 20  # curvature pairs kept by L-BFGS


@dataclass(frozen=True)
class Fit:
    mixture: Mixture
    score: float  # penalised log-likelihood
    n_steps: int
    converged: bool

    def merit(self, n_points: int) -> float:
        """The score, less what the approximation overstates it by when the simplex is flat."""
        density = Density(self.mixture)
        noise_share = 1 / (
            1 + density.signal[self.mixture.n_rare :].min(initial=np.inf) / density.variance(0.0)
        )
        return float(self.score - n_points * _FLAT_ERROR * noise_share**_FLAT_POWER)


def _heavy_tailed(offset: Floats, scale: float, strength: float) -> tuple[float, Floats]:
    """A log prior that holds to zero until the data object, and then lets go; and its slope."""
    return -strength * np.log1p((offset / scale) ** 2).sum(), -2 * strength * offset / (
        scale**2 + offset**2
    )


def _flatten(mixture: Mixture) -> Floats:
    return np.hstack([np.ravel(value) for value in vars(mixture).values()])


def outlier_spread(cloud: Cloud) -> float:
    """The squared scale of the outliers' law: twice the bulk's, on each axis."""
    points = cloud.sketch.rows.values
    median = weighted_quantile(row_squares(points), cloud.sketch.mass, 0.5)
    return max(2 * median / points.shape[1], _START_VARIANCE)


class Objective:
    """The penalised log-likelihood of a cloud, or of a sketch of it."""

    def __init__(self, cloud: Cloud, sketch: Sketch):
        self.points = sketch.rows.values
        self.mass = sketch.mass * (len(sketch) / sketch.mass.sum())
        self.least_variance = cloud.least_variance
        log_precision = cloud.log_precision[sketch.rows.index]
        self.groups = group_points(self.points, self.mass, log_precision, outlier_spread(cloud))
        self.n_vertices = self.points.shape[1] + 1
        self.imagined = np.r_[
            np.full(self.n_vertices, _PURE_POINTS), _OUTLIER_POINTS, _MIXED_POINTS
        ]

    def __call__(
        self, mixture: Mixture, lattices: dict[float, Lattice], n_rare: int = 0
    ) -> tuple[float, Mixture]:
        """The value, and its gradient with the shares as softmax logits."""
        value, slope = Density(mixture, n_rare).log_likelihood(self.groups, lattices)
        counts = slope.log_shares + self.imagined
        value += self.imagined @ mixture.log_shares
        alpha = np.exp(mixture.log_alpha)
        level = np.log(alpha.mean())
        spread, d_spread = _heavy_tailed(mixture.log_alpha - level, *_ALPHA_SPREAD)
        sparse, d_sparse = _heavy_tailed(np.minimum(level, 0.0), *_SPARSE_SPREAD)
        value += spread + sparse - 0.5 * (level / _ALPHA_SD) ** 2
        d_level = d_sparse - d_spread.sum() - level / _ALPHA_SD**2
        d_log_alpha = d_spread + d_level * alpha / alpha.sum()
        d_log_variance = slope.log_variance
        if self.least_variance:
            excess = np.array(mixture.log_variance - np.log(self.least_variance))
            pull, d_pull = _heavy_tailed(excess, _NOISE_SCALE, _NOISE_STRENGTH * len(self.points))
            value, d_log_variance = value + pull, d_log_variance + float(d_pull)
        d_logits = counts - np.exp(mixture.log_shares) * counts.sum()
        return value, Mixture(
            slope.vertices, slope.log_alpha + d_log_alpha, d_logits, d_log_variance, slope.exponent
        )

    def start(self, vertices: Floats) -> Mixture:
        """A first mixture around given vertices."""
        share, dimension = self._territory(vertices), self.n_vertices - 1
        order = np.argsort(
            share, kind="stable"
        )  # the density is most accurate with rare ones first
        share, vertices = share[order], vertices[order]
        misfit = WeightSolver(vertices).solve(self.points)[1]
        outside = weighted_quantile(misfit, self.mass, 0.9) / dimension
        pure, *others = _START_SHARES
        # A rare vertex starts as a cluster. Were it to start mixing, the many points that do not
        # mix with it would push it off the few that hold it.
        alpha = share * self.n_vertices
        rare = alpha < RARE
        shares = np.r_[np.where(rare, 1.0, pure) * share, others]
        return Mixture(
            vertices,
            np.log(np.clip(np.where(rare, _RARE_MIXING, 1.0) * alpha, *_ALPHA_RANGE)),
            np.log(shares / shares.sum()),
            float(np.log(max(outside, self.least_variance or _START_VARIANCE))),
            exponent=1.0,
        )

    def climb(self, start: Mixture, max_steps: int, *, integrate: bool = False) -> Fit:
        """Stop when further steps gain far less than chance would."""
        origin, unit, size = _flatten(start), self._units(start), len(self.points)
        lattices = Density(start).lattices(self.groups) if integrate else {}
        patience = _PATIENCE_IN_NOISE if lattices else _PATIENCE
        scores: list[float] = []
        losses: list[float] = []

        def loss(step: Floats) -> tuple[float, Floats]:
            with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
                value, gradient = self(
                    self._unflatten(origin + step * unit), lattices, start.n_rare
                )
                slope = _flatten(gradient) * unit
                if np.isfinite(value) and np.isfinite(slope).all():
                    losses.append(-value / size)
                    return losses[-1], -slope / size
            return max(losses, default=0.0) + 1.0, np.zeros_like(step)  # the line search backs off

        def stop_when_flat(intermediate_result: OptimizeResult) -> None:
            scores.append(-intermediate_result.fun * size)
            gain = scores[-1] - scores[-1 - patience] if len(scores) > patience else np.inf
            if gain < _NEGLIGIBLE_GAIN * len(origin):
                raise StopIteration

        lower, upper = (
            (_flatten(limit) - origin) / unit for limit in self._limits(start, bool(lattices))
        )
        result = minimize(
            loss,
            np.clip(0.0, lower, upper),
            jac=True,
            method="L-BFGS-B",
            bounds=Bounds(lower, upper),
            callback=stop_when_flat,
            options={"maxiter": max_steps, "maxcor": _HISTORY, "ftol": 0.0, "gtol": 0.0},
        )
        mixture = self._unflatten(origin + result.x * unit)
        return Fit(mixture, -result.fun * size, int(result.nit), bool(result.nit < max_steps))

    def _territory(self, vertices: Floats) -> Floats:
        """The share of the mass whose largest weight is on each vertex."""
        nearest = WeightSolver(vertices).leading_vertex(self.points)
        mass: Floats = np.bincount(nearest, self.mass, self.n_vertices) + self.mass.min()
        mass /= mass.sum()
        return mass

    def _units(self, mixture: Mixture) -> Floats:
        """For each parameter, about the step that costs a nat a point. L-BFGS needs them alike."""
        share, noise = self._territory(mixture.vertices), np.exp(mixture.log_variance / 2)
        spread = np.maximum(mixture.vertices.std(axis=0), noise)
        spread = np.where(share[:, None] * self.n_vertices < RARE, noise, spread)
        variance_unit = np.sqrt(2 / (self.n_vertices - 1))
        logit_units = np.r_[1 / np.sqrt(share), 2.0, 2.0]
        return _flatten(
            Mixture(
                np.sqrt(noise * spread / share[:, None]),
                1 / np.sqrt(share * self.n_vertices),
                logit_units,
                variance_unit,
                variance_unit,
            )
        )

    def _limits(self, like: Mixture, on_lattice: bool) -> list[Mixture]:
        least = max(self.least_variance or 0.0, _LEAST_VARIANCE)
        if on_lattice:
            least = max(least, LEAST_VARIANCE_SHARE * np.exp(like.log_variance))
        variances = least, max(_MAX_VARIANCE, least)
        return [
            Mixture(
                np.full_like(like.vertices, sign * np.inf),
                np.full_like(like.log_alpha, np.log(alpha)),
                np.full_like(like.log_shares, sign * _LOGIT_RANGE),
                np.log(variance),
                exponent,
            )
            for sign, alpha, variance, exponent in zip(
                (-1, 1), _ALPHA_RANGE, variances, _EXPONENT_RANGE, strict=True
            )
        ]

    def _unflatten(self, flat: Floats) -> Mixture:
        k = self.n_vertices
        vertices, log_alpha, logits = (
            flat[: k * (k - 1)],
            flat[k * (k - 1) : k * k],
            flat[k * k : -2],
        )
        log_shares = logits - np.logaddexp.reduce(logits)
        return Mixture(vertices.reshape(k, -1), log_alpha, log_shares, flat[-2], flat[-1])
