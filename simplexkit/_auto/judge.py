"""One score for any simplex in any view: how much likelier it makes the points than a Gaussian.

A point is pure, or its weights follow one of a few laws, in shares that are fitted. Noise is added,
with a tail. The gain, in nats for each point, can be compared between views.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from .._kmeans import cluster
from .._passes.weights import row_squares
from .._types import Floats
from .laws import Laws, matched_alphas
from .views import View, thinned

_POINTS, _WORK = 1000, 8000  # that are judged: at most so many, and so many over K
_LEAST_SHARE = 0.05  # of an average point's, so that a rare vertex is not worth giving up
_TAILS = np.array([[2, 5e-3], [4, 5e-4]])  # multiples of the noise, and the shares that have them
_STRAY, _LONE = 60.0, 7.0  # nats that it costs to leave any point unexplained, and a lone one
# Where the data cannot tell, all the weights follow one law, and that is the uniform one. The first
# belief is worth this many points, and the second this many nats.
_IMAGINED, _UNIFORM = 20.0, 24.0
_REACH = 8.0  # nats, for a vertex that lies e times as far out as the purest point
_NOISE_RANGE = 0.01, 1.3  # of the thinnest spread, where nothing else bounds the noise
_PATCHES, _PATCH_POINTS = 8, 20  # the most, and the points that each needs for each vertex
_HANDICAP = 0.08  # nats for each point of a patch: where a law of weights does as well, it is used
# Nats for each free number. The first is Akaike's price. Pure points that vary are usual in
# spectra. Elsewhere they must be beyond doubt, because a clump of mixtures looks the same.
_PRICE, _PRICE_OF_DOUBT = 1.0, 8.0
_ROUNDS = 20


@dataclass(frozen=True)
class Verdict:
    gain: float
    noise: float
    laws: Laws
    shares: Floats  # of each law, and last of the pure points
    main: int  # the law that most weights are taken to follow
    richer: bool  # whether patches, or pure points that vary, explain more than these laws


def log_sum(logs: Floats) -> Floats:
    """Of each row."""
    peak = logs.max(axis=1)
    sums: Floats = np.log(np.exp(logs - peak[:, None]).sum(axis=1)) + peak
    return sums


class Judge:
    """Scores simplices on a weighted sample of a view."""

    def __init__(self, view: View, *, spectra: bool = False, size: int | None = None):
        k = self.k = view.n_vertices
        few, n_lone = thinned(view.sample, size or min(_POINTS, _WORK // k)), len(view.lone)
        self.view, self.n_rows = view, view.sample.inflation.sum() + n_lone
        self.points = np.vstack([few.rows.values, view.lone])
        self.weight = np.r_[few.rows.weight, np.ones(n_lone)]
        share = np.maximum(few.inflation, _LEAST_SHARE)
        share /= share.sum()
        self.share = np.r_[share * (self.n_rows - n_lone), np.ones(n_lone)] / self.n_rows
        self.n_effective = min(1 / (self.share @ self.share), self.n_rows)
        # The points judged were drawn to stand for all the rows, so are worth more than as many.
        self.n_worth = float(np.sqrt(self.n_effective * self.n_rows))
        self.imagined = _IMAGINED / self.n_rows
        self.price_of_variation = _PRICE if spectra else _PRICE_OF_DOUBT
        self.usual = Laws.usual(k)
        self.tails = self.usual.take([0] * len(_TAILS)).noisier(_TAILS[:, 0])
        self.log_tail_shares = np.log(_TAILS[:, 1])

        spread = np.atleast_2d(np.cov(few.rows.values.T, aweights=share, bias=True))
        self.spreads = np.sqrt(spread.diagonal())
        squares = np.einsum("ij,ij->i", self.points @ np.linalg.inv(spread), self.points)
        peak = -np.linalg.slogdet(2 * np.pi * spread)[1] / 2
        cost = np.r_[np.full(len(few), _STRAY), np.full(n_lone, _LONE)]
        self.stray = peak - cost - (k + 1) / 2 * np.log1p(squares / (k + 1))
        self.gaussian = self.share @ np.where(cost == _LONE, self.stray, peak - (k - 1) / 2)

        self.patches = self._patches(min(_PATCHES, int(self.n_effective / (_PATCH_POINTS * k))))

        low, high = view.thinnest * np.array(_NOISE_RANGE)
        low = view.least_noise if view.known else max(low, min(view.least_noise, view.thinnest))
        low = max(low, 2 * view.thinnest * (k / self.n_rows) ** 2)  # few points resolve no less
        self.noise_range = low, low if view.known else max(low, min(high, 2 * view.most_noise))

    def pure(self, vertices: Floats, variances: Floats) -> tuple[Floats, Floats]:
        """Each point's log density about each vertex, and its squared distance in noise units."""
        squares = row_squares(self.points)[:, None] - 2 * self.points @ vertices.T
        squares = (squares + row_squares(vertices)) / variances[:, None]
        return -(squares + (self.k - 1) * np.log(2 * np.pi * variances)[:, None]) / 2, squares

    def _mixture(self, logs: Floats, rest: Floats, main: int = 0) -> tuple[float, Floats, Floats]:
        """The best mean log density, the shares of the columns, and each point's chances."""
        peak = np.maximum(logs.max(axis=1), rest)
        densities, floor = np.exp(logs - peak[:, None]), np.exp(rest - peak)
        shares = (1 / logs.shape[1] + (np.arange(logs.shape[1]) == main)) / 2
        for _ in range(_ROUNDS):
            shares = shares * (self.share / (densities @ shares + floor) @ densities) + 1e-9
            shares[main] += self.imagined
            shares /= shares.sum()
        density = densities @ shares + floor
        value = self.share @ (np.log(density) + peak) + self.imagined * np.log(shares[main])
        value -= _UNIFORM / self.n_rows * (main != 0)
        return float(value), shares, densities * shares / density[:, None]

    def _gaussians(self, centres: Floats, noise: float, chances: Floats) -> Floats:
        """Log densities about each centre, with the covariance of its own points."""
        logs, k = np.empty_like(chances), self.k
        for a, centre in enumerate(centres):
            offsets, count = self.points - centre, chances[:, a] * self.share * self.n_effective
            scatter = (offsets.T * (count * self.weight)) @ offsets + k * noise**2 * np.eye(k - 1)
            variances, axes = np.linalg.eigh(scatter / (count.sum() + k))
            variances = np.maximum(variances, noise**2)
            squares = (offsets @ axes) ** 2 @ (1 / variances) * self.weight
            logs[:, a] = -(squares + np.log(2 * np.pi * variances).sum()) / 2
        logs += (k - 1) / 2 * np.log(self.weight)[:, None]
        return logs

    def _patches(self, count: int) -> Floats:
        """Log densities under a mixture of Gaussians, which any simplex that holds it may use."""
        if count < 2 or not self.view.known:
            return np.empty((len(self.points), 0))
        labels = cluster(self.points, self.share, count)
        chances = np.eye(labels.max() + 1)[labels]
        for _ in range(_ROUNDS // 4):
            mass = chances.T * self.share + np.finfo(float).tiny
            centres = mass @ self.points / mass.sum(axis=1, keepdims=True)
            logs = self._gaussians(centres, self.view.least_noise, chances)
            chances = self._mixture(logs, self.stray)[2]
        return logs

    def at_noise(self, vertices: Floats, noise: float, *, middles: bool = False) -> Verdict:
        """A law with more free numbers is tried too where it applies, and pays for them."""
        k, inverse = self.k, np.linalg.inv(np.column_stack([vertices, np.ones(self.k)]))
        weights, covariance = (
            self.points @ inverse[:-1] + inverse[-1],
            inverse[:-1].T @ inverse[:-1],
        )
        variances, log_volume = noise**2 / self.weight, -np.linalg.slogdet(inverse)[1]
        blur = variances * covariance.trace()

        def under(laws: Laws) -> Floats:
            offsets = laws.correction(self.share @ blur)[0] - log_volume
            return laws.logs(weights, covariance, variances, offsets)[0]

        matched = Laws.dirichlet(np.outer([0.8, 1.25], matched_alphas(weights, self.share, blur)))
        logs = np.column_stack(
            [
                under(self.usual),
                under(matched),
                log_sum(self.pure(vertices, variances)[0]) - np.log(k),
            ]
        )
        rest = log_sum(np.column_stack([under(self.tails) + self.log_tail_shares, self.stray]))
        # The best law when all must follow it, but for the pure points.
        main = int((self.share @ np.logaddexp(logs[:, :-1], logs[:, -1:])).argmax())
        fits = {law: self._mixture(logs, rest, law) for law in (0, main)}
        main = max(fits, key=lambda law: fits[law][0])
        value, shares, _ = fits[main]
        rich = -np.inf
        if self.patches.size:  # weights that follow no one law; noise may carry a point outside
            inside = log_ndtr(weights / np.sqrt(np.outer(variances, covariance.diagonal())) + 2)
            local = self.patches + inside.sum(axis=1, keepdims=True) - _HANDICAP
            price = _PRICE * k * (k - 1) / 4 * local.shape[1] / self.n_effective
            rich = self._mixture(np.c_[logs, local], rest, main)[0] - price
            # Patches suit every simplex that holds them. Of those, the least is the likeliest.
            rich += _HANDICAP * (self.share @ np.logaddexp(logs[:, 0], rest) - rich)
        elif middles and not self.view.known:  # pure points that vary by more than the noise
            chances = (weights >= np.maximum(weights.max(axis=1, keepdims=True), 0.8)) * 1.0
            for _ in range(2):
                varying = self._gaussians(vertices, noise, chances)
                rich, _, chances = self._mixture(np.c_[logs[:, :-1], varying], rest, main)
                chances = chances[:, -k:]
            rich -= self.price_of_variation * k * k * (k - 1) / 2 / self.n_effective
        # The less noise, the more finely the vertices are tuned to these very points.
        tuning = k * np.log1p((self.spreads / noise) ** 2).sum() / 4 / self.n_rows
        best = max(value, rich)
        purest = np.clip(weights.max(axis=0) - 2 * noise * np.sqrt(covariance.diagonal()), 1 / k, 1)
        reach = _REACH * np.sum(np.log(purest) ** 2) / self.n_rows
        gain = float(best - self.gaussian - tuning - reach)
        return Verdict(gain, noise, self.usual + matched, shares, main, rich > value)

    def __call__(self, vertices: Floats, *, middles: bool = False) -> Verdict | None:
        """At the likeliest noise level. None for a simplex that is flat.

        Vertices that are the ``middles`` of clumps may have points that vary around them.
        """
        lifted = np.column_stack([vertices / self.spreads, np.ones(self.k)])
        if not (np.isfinite(lifted).all() and np.linalg.cond(lifted) < 1e8):
            return None
        low, high = self.noise_range
        levels, found = np.geomspace(high, low, 1 + int(np.ceil(np.log2(high / low)))), []
        for level in levels:  # down from the most, until the gain falls
            found.append(self.at_noise(vertices, float(level), middles=middles))
            if len(found) > 1 and found[-1].gain < found[-2].gain:
                break
        if len(found) > 2 and found[-1].gain < found[-2].gain:  # try the top of their parabola
            before, peak, after = (verdict.gain for verdict in found[-3:])
            power = (before - after) / (before + after - 2 * peak) / 2
            noise = float(found[-2].noise * (levels[1] / levels[0]) ** power)
            found.append(self.at_noise(vertices, noise, middles=middles))
        return max(found, key=lambda verdict: verdict.gain)
