"""The penalised log-likelihood of a simplex, over that of a Gaussian with the points' covariance.

The model is a finite mixture, whose proportions are fitted by EM. A point is pure, or its weights
follow one of the `WeightDistributions`, or it is an outlier. Spherical Gaussian noise is added, and
a few points have several times as much. Two wider models are tried where they apply: weights that
follow a Gaussian mixture, and pure points with a covariance of their own at each vertex.

The result, the gain, is in nats for each point, and can be compared between projections.
"""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from ..._base.arrays import row_logsumexp, row_squares, with_ones
from ..._base.types import Floats
from ..._kernels.density import TILE
from ..._rows.threads import parallel_map, slices
from ..._stats.kmeans import cluster
from ..prepare.projections import Projection, subsample
from .weight_distributions import WeightDistributions, matched_alphas

_MAX_POINTS, _MAX_POINTS_TIMES_K = 1000, 8000  # that are scored at first
_LEAST_SHARE = 0.05  # of an average point's, so that a rare vertex is not worth giving up
_TAIL_NOISE_FACTORS, _TAIL_SHARES = np.array([2.0, 4.0]), np.array([5e-3, 5e-4])
_OUTLIER_COST_NATS = 60.0
# Where the data cannot tell, all the weights follow one distribution, and that is the uniform one.
_MAIN_DISTRIBUTION_PSEUDOCOUNT = 20.0
_NONUNIFORM_PENALTY_NATS = 24.0
_EXTRAPOLATION_PENALTY_NATS = 8.0  # for a vertex that lies e times as far out as the purest point
_NOISE_RANGE = 0.01, 1.3  # of the least spread, where nothing else bounds the noise
_MAX_GAUSSIANS, _POINTS_PER_GAUSSIAN_AND_VERTEX = 8, 20
_GAUSSIAN_MIXTURE_PENALTY_NATS = 0.08  # for each point: a simpler model that does as well is used
# Pure points that vary are usual in spectra, so Akaike's penalty applies. Elsewhere they must be
# beyond doubt, because a cluster of mixtures looks the same.
_AKAIKE_NATS, _STRICT_NATS = 1.0, 8.0  # for each free parameter
_EM_STEPS = 20
_TERMS_PER_TASK = 50_000  # points times vertices times distributions: some milliseconds


@dataclass(frozen=True)
class Score:
    gain: float
    noise: float
    distributions: WeightDistributions
    proportions: Floats  # of each distribution, and last of the pure points
    main: int  # the distribution that most weights are taken to follow
    wider_model_wins: bool
    pure_points_vary: bool  # by more than the noise; it is one of the wider models
    point_gains: Floats  # before penalties; they show how precisely two gains can be compared


@dataclass(frozen=True)
class _MixtureFit:
    value: float  # the penalised mean log density
    proportions: Floats
    responsibilities: Floats
    log_densities: Floats


class Scorer:
    """Scores simplices on a weighted subsample of a projection."""

    def __init__(
        self,
        projection: Projection,
        *,
        spectra: bool = False,
        has_patches: bool = False,
        size: int | None = None,
        n_gaussians: int = _MAX_GAUSSIANS,
    ):
        k = self.k = projection.n_vertices
        self.size = size or min(_MAX_POINTS, _MAX_POINTS_TIMES_K // k)
        few, n_isolated = subsample(projection.sample, self.size), len(projection.isolated)
        self.projection, self.n_rows = projection, projection.sample.inflation.sum() + n_isolated
        self.points = np.vstack([few.rows.values, projection.isolated])
        self.weight = np.r_[few.rows.weight, np.ones(n_isolated)]
        share = np.maximum(few.inflation, _LEAST_SHARE)
        share /= share.sum()
        self.share = np.r_[share * (self.n_rows - n_isolated), np.ones(n_isolated)] / self.n_rows
        self.n_effective = min(1 / (self.share @ self.share), self.n_rows)
        self.pseudocount = _MAIN_DISTRIBUTION_PSEUDOCOUNT / self.n_rows
        # In an image, noise may hide off the plane what still varies within it.
        self.pure_points_may_vary = has_patches or not projection.noise_is_known
        self.variation_penalty = _AKAIKE_NATS if spectra else _STRICT_NATS
        self.symmetric = WeightDistributions.symmetric(k)
        self.tails = self.symmetric.take([0, 0]).with_noise_times(_TAIL_NOISE_FACTORS)
        self.log_tail_shares = np.log(_TAIL_SHARES)

        covariance = np.atleast_2d(np.cov(few.rows.values.T, aweights=share, bias=True))
        self.spreads = np.sqrt(covariance.diagonal())
        squares = np.einsum("ij,ij->i", self.points @ np.linalg.inv(covariance), self.points)
        peak = -np.linalg.slogdet(2 * np.pi * covariance)[1] / 2
        isolated = np.arange(len(self.points)) >= len(few)
        self.outlier_logs = peak - _OUTLIER_COST_NATS - (k + 1) / 2 * np.log1p(squares / (k + 1))
        self.gaussian_logs = np.where(isolated, self.outlier_logs, peak - squares / 2)
        self.gaussian_value = self.share @ np.where(isolated, self.outlier_logs, peak - (k - 1) / 2)

        affordable = int(self.n_effective / (_POINTS_PER_GAUSSIAN_AND_VERTEX * k))
        self.gaussian_mixture_logs = self._gaussian_mixture(min(n_gaussians, affordable))
        self.noise_range = _noise_range(projection, self.n_rows)

    def strided(self, step: int) -> Scorer:
        """A quicker scorer with the same penalties. Points that stand for few rows all stay."""
        rare = self.share < np.median(self.share) / step
        kept, few = rare | (np.arange(len(rare)) % step == 0), copy(self)
        few.points, few.weight = self.points[kept], self.weight[kept]
        few.share = np.where(rare, self.share, self.share * step)[kept]
        few.share /= few.share.sum()
        few.outlier_logs, few.gaussian_logs = self.outlier_logs[kept], self.gaussian_logs[kept]
        few.gaussian_value = few.share @ few.gaussian_logs
        few.gaussian_mixture_logs = self.gaussian_mixture_logs[kept]
        return few

    def pure_logs(self, vertices: Floats, variances: Floats) -> tuple[Floats, Floats]:
        """Each point's log density about each vertex, and its squared distance in noise units."""
        squares = row_squares(self.points)[:, None] - 2 * self.points @ vertices.T
        squares = (squares + row_squares(vertices)) / variances[:, None]
        return -(squares + (self.k - 1) * np.log(2 * np.pi * variances)[:, None]) / 2, squares

    def _fit_proportions(self, logs: Floats, fixed_logs: Floats, main: int = 0) -> _MixtureFit:
        """EM for the proportions of the columns of ``logs``. ``fixed_logs`` has its own in it."""
        logs = np.asfortranarray(logs)  # numpy is slow along short rows
        peak = np.maximum(logs.max(axis=1), fixed_logs)
        densities, fixed = np.exp(logs - peak[:, None]), np.exp(fixed_logs - peak)
        is_main = np.arange(logs.shape[1]) == main
        proportions = (1 / logs.shape[1] + is_main) / 2
        prior = 1e-9 + self.pseudocount * is_main
        for _ in range(_EM_STEPS):
            proportions *= (self.share / (densities.dot(proportions) + fixed)).dot(densities)
            proportions += prior
            proportions /= proportions.sum()
        density = densities @ proportions + fixed
        log_densities = np.log(density) + peak
        value = self.share @ log_densities + self.pseudocount * np.log(proportions[main])
        value -= _NONUNIFORM_PENALTY_NATS / self.n_rows * (main != 0)
        responsibilities = densities * proportions / density[:, None]
        return _MixtureFit(float(value), proportions, responsibilities, log_densities)

    def _gaussian_logs(self, centres: Floats, noise: float, responsibilities: Floats) -> Floats:
        """Log densities about each centre, with the covariance of its own points."""
        logs, k = np.empty_like(responsibilities, order="F"), self.k
        columns = np.ascontiguousarray(self.points.T)
        for a, centre in enumerate(centres):
            offsets = columns - centre[:, None]
            count = responsibilities[:, a] * self.share * self.n_effective
            scatter = (offsets * (count * self.weight)) @ offsets.T + k * noise**2 * np.eye(k - 1)
            variances, axes = np.linalg.eigh(scatter / (count.sum() + k))
            variances = np.maximum(variances, noise**2)
            squares = (1 / variances) @ (axes.T @ offsets) ** 2 * self.weight
            logs[:, a] = -(squares + np.log(2 * np.pi * variances).sum()) / 2
        logs += (k - 1) / 2 * np.log(self.weight)[:, None]
        return logs

    def _gaussian_mixture(self, count: int) -> Floats:
        """Log densities under its components, which any simplex that holds them may use."""
        if count < 2 or not self.projection.noise_is_known:
            return np.empty((len(self.points), 0))
        labels = cluster(self.points, self.share, count)
        responsibilities = np.eye(labels.max() + 1)[labels]
        for _ in range(_EM_STEPS // 4):
            mass = responsibilities.T * self.share + np.finfo(float).tiny
            centres = mass @ self.points / mass.sum(axis=1, keepdims=True)
            logs = self._gaussian_logs(centres, self.projection.least_noise, responsibilities)
            responsibilities = self._fit_proportions(logs, self.outlier_logs).responsibilities
        return logs

    def _with_gaussian_mixture(
        self, logs: Floats, fixed_logs: Floats, main: int, depths: Floats
    ) -> tuple[float, Floats]:
        """``depths`` are distances inside each face, in units of the noise."""
        inside = log_ndtr(depths + 2).sum(axis=1, keepdims=True)  # noise may carry a point outside
        local = self.gaussian_mixture_logs + inside - _GAUSSIAN_MIXTURE_PENALTY_NATS
        fit = self._fit_proportions(np.c_[logs, local], fixed_logs, main)
        n_parameters = self.k * (self.k - 1) / 4 * local.shape[1]
        value = fit.value - _AKAIKE_NATS * n_parameters / self.n_effective
        # The mixture suits every simplex that holds it. Of those, the least is the likeliest.
        uniform = self.share @ np.logaddexp(logs[:, 0], fixed_logs)
        return value + _GAUSSIAN_MIXTURE_PENALTY_NATS * (uniform - value), fit.log_densities

    def _with_varying_pure_points(
        self,
        logs: Floats,
        fixed_logs: Floats,
        main: int,
        vertices: Floats,
        noise: float,
        members: Floats,
    ) -> tuple[float, Floats]:
        k = self.k
        for _ in range(2):
            varying = self._gaussian_logs(vertices, noise, members)
            fit = self._fit_proportions(np.c_[logs[:, :-1], varying], fixed_logs, main)
            members = fit.responsibilities[:, -k:]
        penalty = self.variation_penalty * k * k * (k - 1) / 2 / self.n_effective
        return fit.value - penalty, fit.log_densities

    def _logs_under(
        self, matched: WeightDistributions, weights: Floats, covariance: Floats, variances: Floats
    ) -> Floats:
        """The weights' log densities: under the symmetric distributions, these, and the tails."""
        weight_noise = self.share @ variances * covariance.trace()
        groups = self.symmetric, matched, self.tails
        offsets = np.concatenate([each.bias_correction(weight_noise)[0] for each in groups])
        distributions = self.symmetric + matched + self.tails

        def of_part(rows: slice) -> Floats:
            own = weights[rows], covariance, variances[rows], offsets
            return distributions.log_densities(*own)[0]

        step = TILE * (1 + _TERMS_PER_TASK // (TILE * self.k * len(distributions)))
        return np.asfortranarray(np.vstack(parallel_map(of_part, slices(len(weights), step))))

    def _at_noise(self, vertices: Floats, noise: float, are_cluster_centres: bool) -> Score:
        k, inverse = self.k, np.linalg.inv(with_ones(vertices))
        weights = self.points @ inverse[:-1] + inverse[-1]
        covariance, log_volume = inverse[:-1].T @ inverse[:-1], -np.linalg.slogdet(inverse)[1]
        variances = noise**2 / self.weight
        alphas = matched_alphas(weights, self.share, variances * covariance.trace())
        matched = WeightDistributions.dirichlet(np.outer([0.8, 1.25], alphas))
        mixed = self._logs_under(matched, weights, covariance, variances) - log_volume
        pure = row_logsumexp(self.pure_logs(vertices, variances)[0]) - np.log(k)
        logs = np.column_stack([mixed[:, : -len(self.tails)], pure])
        tails = mixed[:, -len(self.tails) :] + self.log_tail_shares
        fixed = row_logsumexp(np.column_stack([tails, self.outlier_logs]))
        best_alone = int((self.share @ np.logaddexp(logs[:, :-1], logs[:, -1:])).argmax())
        fits = {main: self._fit_proportions(logs, fixed, main) for main in {0, best_alone}}
        main = max(fits, key=lambda main: fits[main].value)
        plain = mixture = varying = fits[main].value, fits[main].log_densities
        if self.gaussian_mixture_logs.size:
            depths = weights / np.sqrt(np.outer(variances, covariance.diagonal()))
            mixture = self._with_gaussian_mixture(logs, fixed, main, depths)
        if are_cluster_centres and self.pure_points_may_vary:
            members = (weights >= np.maximum(weights.max(axis=1, keepdims=True), 0.8)) * 1.0
            varying = self._with_varying_pure_points(logs, fixed, main, vertices, noise, members)
        value, log_densities = max(plain, mixture, varying, key=lambda model: model[0])
        # The less noise, the more finely the vertices are tuned to these very points.
        overfit = k * np.log1p((self.spreads / noise) ** 2).sum() / 4
        purest = np.clip(weights.max(axis=0) - 2 * noise * np.sqrt(covariance.diagonal()), 1 / k, 1)
        extrapolation = _EXTRAPOLATION_PENALTY_NATS * np.sum(np.log(purest) ** 2)
        return Score(
            float(value - self.gaussian_value - (overfit + extrapolation) / self.n_rows),
            noise,
            self.symmetric + matched,
            fits[main].proportions,
            main,
            value > plain[0],
            varying[0] > max(plain[0], mixture[0]),
            log_densities - self.gaussian_logs,
        )

    def __call__(self, vertices: Floats, *, are_cluster_centres: bool = False) -> Score | None:
        """At the likeliest noise level. None for a simplex that is flat."""
        lifted = with_ones(vertices / self.spreads)
        if not (np.isfinite(lifted).all() and np.linalg.cond(lifted) < 1e8):
            return None
        low, high = self.noise_range
        levels, found = np.geomspace(high, low, 1 + int(np.ceil(np.log2(high / low)))), []
        for level in levels:  # down from the most, until the gain falls
            found.append(self._at_noise(vertices, float(level), are_cluster_centres))
            if len(found) > 1 and found[-1].gain < found[-2].gain:
                break
        if len(found) > 2 and found[-1].gain < found[-2].gain:  # try the top of their parabola
            before, peak, after = (score.gain for score in found[-3:])
            power = (before - after) / (before + after - 2 * peak) / 2
            noise = float(found[-2].noise * (levels[1] / levels[0]) ** power)
            found.append(self._at_noise(vertices, noise, are_cluster_centres))
        return max(found, key=lambda score: score.gain)


def _noise_range(projection: Projection, n_rows: float) -> tuple[float, float]:
    spread, known = projection.least_spread, projection.noise_is_known
    low, high = spread * np.array(_NOISE_RANGE)
    low = projection.least_noise if known else max(low, min(projection.least_noise, spread))
    low = max(low, 2 * spread * (projection.n_vertices / n_rows) ** 2)  # few points resolve no less
    return low, low if known else max(low, min(high, 2 * projection.most_noise))
