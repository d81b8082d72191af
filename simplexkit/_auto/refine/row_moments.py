"""The moments of the rows in a plane: of the sample, or of all of them in one pass.

Coordinates are those of a projection, over their standard deviations. A noisy row counts less, by
as much as its noise would swell its highest moment.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from ..._base.arrays import round_to_float32, row_squares, with_ones
from ..._base.types import Floats
from ..._kernels.rows import project_roughly
from ..._rows.blocks import Block, add
from ..._rows.nearest import Shortlist
from ..._rows.sketch import Sketch
from ..._stats.monomials import Monomials, monomials
from ..prepare.projections import PlaneMap, Projection
from ..prepare.row_noise import RowNoise
from .gmm import MOST_NOISE_SHARE, ObservedMoments

_OUTLIER_MARGIN = 1.25  # in squared distance, beyond the sample's farthest inlier
_SMOOTHED_POINTS = 6000  # a smaller sample is repeated up to this many, each time with fresh noise
_SMOOTHING = 10.0  # the variance of that noise, over the number of moments for each row


def row_mass(relative_variances: Floats, noise_share: float, degree: int) -> Floats:
    """From each row's noise variance over a typical one's."""
    mass: Floats = 1 / (1 + noise_share * (relative_variances - 1)) ** (degree / 2)
    return mass


def spreads_of(projection: Projection) -> Floats:
    sample = projection.sample
    return round_to_float32(np.sqrt(np.average(projection.points**2, axis=0, weights=sample.mass)))


@dataclass(frozen=True)
class RowSums:
    """Sums over rows, each times its mass. Those of blocks add up."""

    n_rows: float
    monomials: Floats
    variance_powers: Floats  # of the row's relative noise variance, from the power zero
    off_plane: float = 0.0  # the squared distance
    # The products of the instruments with themselves, the coordinates and the rows; see `tilt`.
    instrumented: Floats = field(default_factory=lambda: np.zeros(()))

    @classmethod
    def of(cls, basis: Monomials, points: Floats, variances: Floats, mass: Floats) -> RowSums:
        powers = [mass @ variances**power for power in range(basis.degree // 2 + 1)]
        return cls(len(points), basis.sums(with_ones(points), mass), np.array(powers))

    def __add__(self, other: RowSums) -> RowSums:
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return RowSums(*(first + second for first, second in pairs))

    @property
    def mass(self) -> float:
        return float(self.variance_powers[0])

    @property
    def mean_variance(self) -> float:
        return float(self.variance_powers[1] / self.mass)

    def observed(self, basis: Monomials, whitener: Floats) -> ObservedMoments:
        relative = self.variance_powers / self.mean_variance ** np.arange(len(self.variance_powers))
        return ObservedMoments(basis, self.monomials / self.mass, whitener, relative / self.mass)


def moment_whitener(
    basis: Monomials, points: Floats, mass: Floats, counts: Floats, noise: Floats
) -> Floats:
    """The inverse root of the covariance of the mean moments, by a smoothed bootstrap.

    ``mass`` is what a point adds to the mean, and it stands for ``counts`` independent rows.
    Unsmoothed, a small sample would overrate the moments in which it happens to fall short.
    """
    copies = max(1, _SMOOTHED_POINTS // len(points))
    blur = np.minimum(_SMOOTHING * len(basis) / len(points), noise.clip(max=MOST_NOISE_SHARE))
    points, mass, counts = (np.repeat(each, copies, axis=0) for each in (points, mass, counts))
    fresh = np.random.default_rng(0).standard_normal(points.shape)
    values = basis.of(with_ones(points * np.sqrt(1 - blur) + fresh * np.sqrt(blur)))[:-1]
    values -= (values @ (mass * counts) / (mass @ counts))[:, None]
    values *= mass * np.sqrt(counts * copies) / (mass @ counts)
    root = cholesky(values @ values.T, lower=True)
    whitener: Floats = solve_triangular(root, np.eye(len(root), len(basis)), lower=True)
    return whitener


@dataclass(frozen=True)
class MomentPass:
    """The block step and the merge. It also lists the rows near some targets in the plane."""

    plane: PlaneMap
    units: Floats  # of the coordinates, in those of the plane
    degree: int
    noise_share: float
    row_noise: RowNoise | None
    targets: Floats
    instruments: Floats | None  # coefficients of the monomials of degree two
    typical_precision: float = 1.0
    most_within: float = np.inf  # squared distances, beyond which a row is an outlier
    most_off_plane: float = np.inf

    def _project(self, block: Block) -> tuple[Block, Floats, Floats, Floats]:
        """The rows in the plane's units; their coordinates, off-plane squares and precisions."""
        axes = self.plane.axes
        if (axes.scale != 1).any():
            block = replace(block, values=block.values / axes.scale)
        directions = np.ascontiguousarray(axes.directions[: self.plane.dimension])
        along, squares = project_roughly(block.values, axes.mean / axes.scale, directions)
        off_plane = np.maximum(squares - row_squares(along), 0) * (len(directions) < len(axes.mean))
        precision = block.weight / self.typical_precision
        if self.row_noise:
            precision = precision * self.row_noise.precision(off_plane, block.weight)
        return block, along, off_plane, precision

    def calibrated(self, inliers: Sketch) -> MomentPass:
        """With the typical precision and the outliers' bounds that the sample shows."""
        _, along, off_plane, precision = self._project(inliers.rows)
        typical = np.exp(np.average(np.log(precision), weights=inliers.inflation))
        discount = np.minimum(precision / typical, 1)
        return replace(
            self,
            typical_precision=float(typical),
            most_within=_OUTLIER_MARGIN * (row_squares(along / self.units) * discount).max(),
            most_off_plane=_OUTLIER_MARGIN * (off_plane * discount).max(),
        )

    def step(self, block: Block) -> tuple[RowSums, Shortlist]:
        axes, k = self.plane.axes, self.plane.dimension + 1
        block, along, off_plane, precision = self._project(block)
        points, discount = along / self.units, np.minimum(precision, 1)
        inlier = row_squares(points) * discount <= self.most_within
        inlier &= off_plane * discount <= self.most_off_plane
        mass = row_mass(1 / precision, self.noise_share, self.degree) * inlier
        points[np.flatnonzero(~inlier)] = 0  # or a power might overflow
        sums = RowSums.of(monomials(k, self.degree), points, 1 / precision, mass)
        sums = replace(sums, n_rows=int(inlier.sum()), off_plane=float(mass @ off_plane))
        if self.instruments is not None:
            values = monomials(k, 2).of(with_ones(points)).T @ self.instruments
            offsets = block.values - (axes.mean / axes.scale).astype(block.values.dtype)
            weighted = values.T * mass
            products = (
                weighted @ values,
                weighted @ with_ones(points),
                weighted.astype(offsets.dtype) @ offsets,
            )
            sums = replace(sums, instrumented=np.hstack(products))
        corners = self.targets * self.units
        squares = -2 * corners @ along.T + row_squares(corners)[:, None]
        squares += row_squares(along) + off_plane
        return sums, Shortlist.of(self.plane.lift(corners) / axes.scale, block, squares)

    @staticmethod
    def merge(parts: Sequence[tuple[RowSums, Shortlist]]) -> tuple[RowSums, Shortlist]:
        sums, shortlists = zip(*parts, strict=True)
        return add(sums), Shortlist.merge(shortlists)
