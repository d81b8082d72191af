"""The first pass: mean and covariance, merged stably in float64."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from .._base.types import Floats
from .._kernels.rows import shift_and_scale
from ..errors import InputError
from .blocks import Block, Rows, add, non_finite_error
from .threads import slices

MAX_COVARIANCE_COLUMNS = 1500  # beyond this, a truncated solver beats forming d x d
_TILE_ROWS = 1024  # products are summed in the input's precision over no more rows than this
_SINGLE_PRECISION_WORK = 1e9  # multiply-adds below which float64 costs nothing noticeable
SINGLE_PRECISION_RANGE = 1e-5  # the least eigenvalue, over the largest, that float32 resolves
_LEAST_SINGLE_SQUARE = 1e-25  # below this, the weaker columns' squares underflow in float32
_EXTRA_VECTORS = 10  # oversampling of the truncated solver, which speeds convergence
_MAX_KRYLOV_PASSES = 30
_KRYLOV_TOLERANCE = 1e-10
_RESOLVED_SPREAD = 2e-7  # a covariance in float64 cannot tell a smaller relative spread from none
_ROUNDING_MARGIN = 2.0  # a spread within this many roundings of the input's values is none


@dataclass(frozen=True)
class Moments:
    n_rows: int  # of positive weight
    weight: float
    least_weight: float
    mean: Floats
    scatter: Floats  # weighted sum of centred outer products; its diagonal alone for wide data
    epsilon: float  # relative rounding of the input
    # The part of the scatter that a sample of the rows gave, and the sum of its squared inflations.
    sampled_scatter: Floats | float = 0.0
    inflation_squares: float = 0.0

    @property
    def n_effective(self) -> float:
        """The rows that would give the whole scatter as exactly as its sampled part is known."""
        return self.n_rows**2 / max(self.inflation_squares, self.n_rows)

    def sampling_loss(self, directions: Floats) -> float:
        """By what share sampling raises the squared error of the worst of these axes."""
        if not isinstance(self.sampled_scatter, np.ndarray):
            return 0.0
        part, whole = (
            np.sum(directions @ each * directions, axis=1)
            for each in (self.sampled_scatter, self.scatter)
        )
        return float((part / whole).max() * (self.n_rows / self.n_effective - 1))

    @property
    def _diagonal(self) -> Floats:
        return self.scatter if self.scatter.ndim == 1 else np.diag(self.scatter)

    @property
    def total_variance(self) -> float:
        return float(self._diagonal.sum() / self.weight)

    @property
    def spreads(self) -> Floats:
        """Each column's standard deviation."""
        spreads: Floats = np.sqrt(np.maximum(self._diagonal, 0) / self.weight)
        return spreads

    def resolution(self, leading_variance: float) -> float:
        """The least spread that is more than rounding error."""
        size = np.sqrt(np.mean(self.mean**2) + leading_variance)
        rounding = _ROUNDING_MARGIN * self.epsilon * size
        return float(max(_RESOLVED_SPREAD * np.sqrt(leading_variance), rounding))


def block_moments(block: Block, *, single: bool) -> Moments:
    values, weight = block.values, block.weight
    d = values.shape[1]
    wide = d > MAX_COVARIANCE_COLUMNS
    total, scatter = np.zeros(d), np.zeros(d if wide else (d, d))
    epsilon = float(np.finfo(values.dtype).eps)
    if len(block) == 0:
        return Moments(0, 0.0, np.inf, total, scatter, epsilon)
    with np.errstate(all="ignore"):  # reported below, with the place
        shift = values[:_TILE_ROWS].mean(axis=0, dtype=np.float64)
        tile = np.empty((min(_TILE_ROWS, len(block)), d), values.dtype if single else np.float64)
        for rows in slices(len(block), _TILE_ROWS):
            offsets = tile[: rows.stop - rows.start]
            total += shift_and_scale(values[rows], shift, weight[rows], offsets)
            scatter += np.einsum("ij,ij->j", offsets, offsets) if wide else offsets.T @ offsets
    finite = np.isfinite(scatter).all()
    if single and not (finite and scatter.max() > _LEAST_SINGLE_SQUARE * len(block)):
        return block_moments(block, single=False)
    if not finite:
        raise non_finite_error(values, block.index)
    mass = float(weight.sum())
    scatter -= total * (total if wide else total[:, None]) / mass
    return Moments(len(block), mass, float(weight.min()), shift + total / mass, scatter, epsilon)


def merge_moments(parts: Sequence[Moments]) -> Moments:
    weights = np.array([part.weight for part in parts])
    if not weights.any():
        return parts[0]
    means = np.array([part.mean for part in parts])
    mean = weights @ means / weights.sum()
    offsets = (means - mean) * np.sqrt(weights)[:, None]
    between = (offsets**2).sum(axis=0) if parts[0].scatter.ndim == 1 else offsets.T @ offsets
    return Moments(
        sum(part.n_rows for part in parts),
        float(weights.sum()),
        min(part.least_weight for part in parts),
        mean,
        between + add([part.scatter for part in parts]),
        max(part.epsilon for part in parts),
        add([part.sampled_scatter for part in parts]),
        sum(max(part.inflation_squares, part.n_rows) for part in parts),
    )


def measure(rows: Rows, *, single: bool = False) -> Moments:
    """One pass. With ``single``, float32 input is multiplied in float32."""
    moments = rows.reduce(partial(block_moments, single=single), merge_moments)
    if moments.n_rows == 0:
        raise InputError("Every sample weight is zero. Give some rows a positive weight.")
    return moments


def wants_single(rows: Rows) -> bool:
    return rows.n_rows * rows.n_columns**2 > _SINGLE_PRECISION_WORK


def principal_axes(rows: Rows, count: int) -> tuple[Moments, Floats, Floats]:
    """The moments, at least ``count`` leading variances, and ``count`` axes as rows."""
    if rows.n_columns > MAX_COVARIANCE_COLUMNS:
        moments = measure(rows)
        return moments, *_truncated_axes(rows, moments, count)
    single = wants_single(rows)
    while True:
        moments = measure(rows, single=single)
        variances, vectors = np.linalg.eigh(moments.scatter / moments.weight)
        variances, axes = np.maximum(variances[::-1], 0.0), vectors.T[::-1][:count]
        rounded = single and moments.epsilon > np.finfo(np.float64).eps
        if not rounded or variances[count - 1] > SINGLE_PRECISION_RANGE * variances[0]:
            return moments, variances, np.ascontiguousarray(axes)
        single = False


def _scatter_times(mean: Floats, vectors: Floats, block: Block) -> Floats:
    offsets = block.values - mean
    product: Floats = offsets.T @ (block.weight[:, None] * (offsets @ vectors))
    return product


def _truncated_axes(rows: Rows, moments: Moments, count: int) -> tuple[Floats, Floats]:
    """Block Lanczos, one pass a step, from a fixed start."""
    d = rows.n_columns
    fresh = np.random.default_rng(0).standard_normal((d, min(d, count + _EXTRA_VECTORS)))
    basis, images = np.empty((d, 0)), np.empty((d, 0))
    for _ in range(min(_MAX_KRYLOV_PASSES, d // fresh.shape[1])):
        fresh = np.linalg.qr(np.hstack([basis, fresh]))[0][:, basis.shape[1] :]
        image = rows.reduce(partial(_scatter_times, moments.mean, fresh), add) / moments.weight
        basis, images, fresh = np.hstack([basis, fresh]), np.hstack([images, image]), image
        variances, mixing = np.linalg.eigh(basis.T @ images)
        variances, mixing = variances[::-1][:count], mixing[:, ::-1][:, :count]
        residual = np.linalg.norm(images @ mixing - basis @ mixing * variances, axis=0)
        if residual.max() <= _KRYLOV_TOLERANCE * variances[0]:
            break
    return np.maximum(variances, 0.0), np.ascontiguousarray((basis @ mixing).T)
