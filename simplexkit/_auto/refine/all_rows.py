"""The sample proposes, and the moments of all the rows decide.

The likelihood of a bounded sample holds bounded information, and its density is approximate.
Moments are exact at any level of noise, and they are sums over blocks. But they place the vertices
only through a family of weights, which may be wrong. So the answer lies between the sample's
simplex and theirs, and two things move it back towards the sample's:

- The moments' mean squared error, which is their variance plus the bias that their misfit could
  hide. It is compared with the squared distance between the two, as in James-Stein shrinkage.
- A loss of likelihood on the sample, beyond what the approximate density could explain.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from math import comb

import numpy as np

from ..._base.arrays import with_ones
from ..._base.types import Floats
from ..._methods.problem import Problem
from ..._rows.nearest import Shortlist
from ..._stats.monomials import monomials
from ...metrics import match_vertices
from ..prepare.inliers import Inliers
from ..prepare.projections import Projection
from ..select.race import Candidate
from . import tilt
from .family_average import MomentEstimate, estimate, updated
from .gmm import MOST_NOISE_SHARE, MomentModel, NoisePrior
from .row_moments import MomentPass, RowSums, moment_whitener, row_mass, spreads_of

# The third moments place a Dirichlet's vertices, and the fourth test it. Beyond the sixth, a few
# rows in the tails decide a moment.
_LEAST_DEGREE, _MOST_DEGREE = 4, 6
_FEW_MOMENTS = 50  # fewer cannot expose a wrong family, so the degree is raised
_MAX_HIGHER_MOMENTS = 250  # more rows raise it too, while the moments stay so few
_MAX_MOMENTS = 750  # the cost grows with their square; this allows ten vertices
_ROWS_PER_MOMENT = 10  # with fewer, their covariance cannot be estimated
# Two estimates from the same rows share much of their error, which then does not part them.
_INDEPENDENT_SHARE = 0.5
_BIAS_MARGIN = 3.0  # the bound on the bias holds only for a small misfit
_TOLERATED_LOSS_NATS = 0.15  # for each point: a right simplex loses less under a wrong density
_LEAST_SHARE = 0.1  # of the answer on the sample, for which a pass over all the rows is made
# Relative standard deviations of the noise's variance.
_EXACT_SD, _ESTIMATED_SD, _ROUGH_SD, _UNKNOWN_SD = 1e-3, 0.05, 0.2, 0.7


@dataclass(frozen=True)
class Refinement:
    vertices: Floats  # in the input's units
    moment_share: float = 0.0  # how far they lie from the sample's towards the moments', 0 to 1
    family: str = ""
    rival: Floats | None = None  # a simplex that is off by the moments' likely error
    shortlist: Shortlist | None = None


def _n_moments(k: int, degree: int) -> int:
    return comb(k - 1 + degree, degree)


def _degree(k: int, n_rows: float) -> int:
    """Each further degree needs about ten times the rows before its error is near to Gaussian."""
    degree = _LEAST_DEGREE
    while degree < _MOST_DEGREE and (
        _n_moments(k, degree) < _FEW_MOMENTS
        or (n_rows >= 10 ** (degree + 1) and _n_moments(k, degree + 1) <= _MAX_HIGHER_MOMENTS)
    ):
        degree += 1
    return degree


def _noise_prior(
    projection: Projection, variances: Floats, n_rows: float, given: bool
) -> NoisePrior:
    """The noise in the plane is as like that outside it as the directions there are alike."""
    axes, rank = projection.plane.axes, projection.plane.dimension
    if given:
        level, anisotropy = _ESTIMATED_SD, _EXACT_SD
    elif np.isfinite(projection.most_noise):
        least = _ESTIMATED_SD if projection.rescaled else _EXACT_SD
        anisotropy = float(np.clip(axes.unevenness(rank), least, _UNKNOWN_SD))
        level = max(np.sqrt(2 / n_rows / axes.n_beyond(rank)), anisotropy)
    else:  # only the sample's likelihood has seen it
        return NoisePrior(variances, _ROUGH_SD, _ROUGH_SD, _ESTIMATED_SD)
    if projection.row_noise:
        return NoisePrior(variances, max(level, _ROUGH_SD), anisotropy, _ROUGH_SD)
    return NoisePrior(variances, level, anisotropy, _EXACT_SD)


class _Refiner:
    """Its coordinates are those of the winner's projection, over their standard deviations."""

    def __init__(self, problem: Problem, inliers: Inliers, best: Candidate, vertices: Floats):
        self.problem, self.inliers, self.best, self.vertices = problem, inliers, best, vertices
        projection = self.projection = best.projection
        self.k, self.spreads = projection.n_vertices, spreads_of(projection)
        self.points = projection.points / self.spreads
        self.units = self.spreads * projection.axis_units
        level = projection.least_noise if projection.noise_is_known else best.score.noise
        self.noise = (level / self.spreads) ** 2
        self.noise_share = float(min(self.noise.mean(), MOST_NOISE_SHARE))

    def model(self, degree: int, sums: RowSums | None = None) -> MomentModel:
        """Of the sample's moments, or of those in ``sums``."""
        projection, basis = self.projection, monomials(self.k, degree)
        variances, counts = 1 / projection.sample.rows.weight, projection.sample.inflation
        mass = row_mass(variances, self.noise_share, degree)
        given = bool(self.problem.settings.noise)
        if sums is None:
            sums = RowSums.of(basis, self.points, variances, mass * counts)
            if self.inliers.sampled:  # a row that stands for many is still one draw
                mass, counts = mass * counts, np.ones(len(mass))
        noise = self.noise * sums.mean_variance
        if sums.off_plane and projection.noise_is_known and not (given or projection.row_noise):
            variance = sums.off_plane / sums.mass / projection.plane.axes.n_beyond(self.k - 1)
            noise = variance / (projection.distance_unit * self.spreads) ** 2
        whitener = moment_whitener(basis, self.points, mass, counts, noise)
        prior = _noise_prior(projection, noise, sums.n_rows, given)
        return MomentModel(sums.observed(basis, whitener), prior)

    def moment_pass(self, near: Floats) -> MomentPass:
        """It lists the rows ``near`` these vertices too."""
        projection, n_rows = self.projection, self.inliers.moments.n_rows
        even, instruments = projection.noise_is_known, None
        plane_is_exact = even and self.inliers.axes_are_of_all_rows(projection.plane.axes)
        if np.isfinite(projection.most_noise) and not plane_is_exact:
            instruments = tilt.instruments(self.points, projection.sample.mass, noise_is_even=even)
        return MomentPass(
            projection.plane,
            self.units,
            _degree(self.k, n_rows),
            self.noise_share,
            projection.row_noise,
            projection.coordinates(near) / self.spreads,
            instruments,
        ).calibrated(self.inliers.sample)

    def plausibility(self, found: MomentEstimate) -> float:
        """Near one if the sample's likelihood allows its simplex, and falling steeply to zero."""
        scorer = self.best.scorer
        if (score := scorer(found.vertices * self.spreads)) is None:
            return 0.0
        losses = self.best.score.point_gains - score.point_gains
        # The moments leave out the isolated points, so their evidence counts in full.
        isolated = max(losses[len(losses) - len(self.projection.isolated) :].sum(), 0)
        return float(
            np.exp(-isolated - (max(scorer.share @ losses, 0) / _TOLERATED_LOSS_NATS) ** 4)
        )

    def combined(
        self, found: MomentEstimate, plausibility: float, off_plane: tilt.Displacement
    ) -> Refinement:
        scale, units = self.projection.column_scale, np.tile(self.units, self.k)
        vertices = self.projection.lift(found.vertices * self.spreads) + off_plane.offsets * scale
        order = match_vertices(vertices / scale, self.vertices / scale)
        change = vertices[order] - self.vertices
        variances, modes = np.linalg.eigh(found.covariance * np.outer(units, units))
        error = variances.sum() + off_plane.variance + _BIAS_MARGIN * variances[-1] * found.misfit
        share = plausibility * (1 - _INDEPENDENT_SHARE * error / np.sum((change / scale) ** 2))
        if not share > 0:
            return Refinement(self.vertices)
        step = (modes[:, -1] / units).reshape(self.k, -1) * np.sqrt(error)
        rival = self.projection.lift((found.vertices + step) * self.spreads)
        family = found.fits[0].family.name
        return Refinement(self.vertices + share * change, float(share), family, rival)

    def refine(self) -> Refinement:
        model = self.model(_degree(self.k, len(self.points)))
        start = self.best.proposal.coordinates / self.spreads
        leading = (with_ones(self.points) @ np.linalg.inv(with_ones(start))).argmax(axis=1)
        counts = np.bincount(leading, self.projection.sample.inflation, self.k)
        shares = counts / counts.sum()
        found = estimate(model, start, shares)
        plausibility, off_plane = self.plausibility(found), tilt.Displacement()
        first = self.combined(found, plausibility, off_plane)
        if (first.moment_share if found.misfit else plausibility) < _LEAST_SHARE:
            return Refinement(self.vertices)
        over_rows, shortlist = self.moment_pass(first.vertices), None
        if self.inliers.sampled:
            sums, shortlist = self.problem.rows.reduce(over_rows.step, over_rows.merge)
            model = self.model(over_rows.degree, sums)
            found = (
                updated(model, found, start)
                if found.shows_simplex
                else estimate(model, start, shares)
            )
            plausibility = self.plausibility(found)
        else:
            sums = over_rows.step(self.inliers.sample.rows)[0]
        if over_rows.instruments is not None:
            even, noise = self.projection.noise_is_known, model.noise.variances
            off_plane = tilt.displacement(
                found.vertices, sums, over_rows, noise, noise_is_even=even
            )
        last = self.combined(found, plausibility * found.shows_simplex, off_plane)
        return replace(last, shortlist=shortlist)


def refined(problem: Problem, inliers: Inliers, best: Candidate, vertices: Floats) -> Refinement:
    """``vertices`` are the sample's answer, and ``best`` is the candidate that leads it."""
    k, projection = problem.n_vertices, best.projection
    most = min(_MAX_MOMENTS, len(projection.sample) / _ROWS_PER_MOMENT)
    # The model has neither pure points that vary, nor rows that differ in brightness.
    applies = not best.pure_points_vary and projection.plane.section is None
    if applies and _n_moments(k, _degree(k, 0)) <= most:
        # A trial step may overflow, and is then refused. On a lattice, the moments are singular.
        with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
            return _Refiner(problem, inliers, best, vertices).refine()
    return Refinement(vertices)
