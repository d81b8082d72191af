"""A block seen along a few axes that some of its own rows give, so with no earlier pass.

They show which rows are unusual. They also make a large table's moments cheap, by the regression
estimator of survey sampling: what the axes explain is summed over every row, by a thin product, and
only the scatter of the residuals comes from a sample. The leading plane is then nearly that of the
full covariance.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from .._base.arrays import row_squares, with_ones
from .._base.types import Floats
from .._kernels.rows import project_roughly, sum_products
from .blocks import Block, non_finite_error
from .moments import Moments, block_moments
from .sketch import MAX_IMPORTANCE, Sketch

_PILOT_ROWS, _PILOT_AXES = 512, 8
_ORDINARY = 2.0  # standard deviations of the distance from those axes
_TINY = np.finfo(float).tiny
_CLEAR_GAP = 10.0  # in variance: so few rows place an axis well only if it is this far above noise
_COLLINEAR = 1e-5  # an eigenvalue of their correlations, below which float32 cannot regress on them


@cache
def _mixing() -> Floats:
    """Random combinations of a block's few rows, with which to start the search for its axes."""
    return np.random.default_rng(0).normal(size=(2 * _PILOT_ROWS, _PILOT_AXES))


@dataclass(frozen=True)
class Pilot:
    block: Block
    origin: Floats  # in the precision of the values
    along: Floats  # each row's coordinates
    squares: Floats  # and its squared distance from the origin

    @classmethod
    def of(cls, block: Block) -> Pilot:
        few = block.values[:: max(1, len(block) // _PILOT_ROWS)]
        with np.errstate(all="ignore"):  # reported below, with the place
            origin = few.mean(axis=0, dtype=np.float64).astype(few.dtype)
            few = few - origin
        if not np.isfinite(size := np.abs(few).max() or 1.0):
            raise non_finite_error(block.values, block.index)
        few = few.astype(np.float64) / size
        span = np.linalg.qr(few.T @ (few @ (few.T @ _mixing()[: len(few)])))[0]
        along = few @ span
        axes = (span @ np.linalg.eigh(along.T @ along)[1][:, ::-1]).T
        along, squares = project_roughly(block.values, origin.astype(np.float64), axes.copy())
        if not np.isfinite(squares.sum()):
            raise non_finite_error(block.values, block.index)
        return cls(block, origin, along, squares)

    @cached_property
    def _mean_squares(self) -> Floats:
        mean_squares: Floats = row_squares(self.along.T) / len(self.along)
        return mean_squares

    @property
    def stands_out(self) -> bool:
        """Whether the first axes are far above the last. If not, the rest is likely to matter."""
        return bool(self._mean_squares.max() > _CLEAR_GAP * self._mean_squares.min())

    @cached_property
    def importance(self) -> Floats:
        """How unusual each row is. Any choice leaves a sample unbiased."""
        powers = np.square(self.along)
        n_axes = powers.shape[1]
        beside = np.maximum(self.squares - powers.sum(axis=1), 0)
        floor = np.finfo(np.float32).eps * self.squares.mean() + _TINY
        within = powers @ (1 / (self._mean_squares + floor)) / n_axes
        excess = np.maximum((beside - beside.mean()) / (beside.std() + floor) - _ORDINARY, 0)
        importance: Floats = np.minimum(1 + within**2 + (_ORDINARY * excess) ** 2, MAX_IMPORTANCE)
        return importance

    def _regression(self) -> tuple[Floats, Floats, Floats]:
        """Of the rows on their coordinates: the mean offset, slopes and covariance explained."""
        block, dtype = self.block, self.block.values.dtype
        share, units = block.weight / block.weight.sum(), np.sqrt(self._mean_squares) + _TINY
        factors = np.empty((len(units) + 1, len(block)), dtype)
        weighted = self.along.T * (1 / units)[:, None]
        weighted *= share
        factors[0], factors[1:] = share, weighted
        sums, centre = sum_products(factors, block.values, self.origin), weighted.sum(axis=1)
        covariance = np.dot(weighted, self.along) / units - np.outer(centre, centre)
        variances, mixing = np.linalg.eigh(covariance)
        whitening = mixing[:, variances > _COLLINEAR] / np.sqrt(variances[variances > _COLLINEAR])
        loadings = whitening.T @ (sums[1:] - np.outer(centre, sums[0]))
        return sums[0], whitening @ loadings / units[:, None], loadings.T @ loadings

    def moments(self, sample: Sketch) -> Moments:
        """Exact but for the scatter of the residuals, which comes from this sample of the block."""
        block, mass = self.block, float(self.block.weight.sum())
        offset, slopes, explained = self._regression()
        along = self.along[np.searchsorted(block.index, sample.rows.index)]
        along -= np.dot(block.weight, self.along) / mass
        residuals = sample.rows.values - self.origin
        coefficients = np.vstack([slopes, offset])
        residuals -= np.matmul(with_ones(along), coefficients, dtype=residuals.dtype)
        rest = block_moments(Block(residuals, sample.rows.index, sample.mass), single=True)
        scatter = rest.scatter + rest.weight * np.outer(rest.mean, rest.mean)
        return replace(
            rest,
            n_rows=len(block),
            weight=mass,
            least_weight=float(block.weight.min()),
            mean=self.origin + offset,
            scatter=scatter + mass * explained,
            sampled_scatter=scatter,
            inflation_squares=float(sample.inflation @ sample.inflation),
        )
