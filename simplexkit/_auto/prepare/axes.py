"""Principal axes of a summary, in any units of its columns."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..._base.arrays import row_squares
from ..._base.types import Bools, Floats
from ..._kernels.rows import project_rows
from ..._rows.blocks import add, as_floats
from ..._rows.moments import Moments
from ..._rows.sketch import Sketch
from ..._rows.threads import parallel_map, slices
from ..._stats.vertex_count import noise_edge

_MARGIN = 1.2  # over the edge of white noise: rows are never quite equally noisy
# A long product is shared among threads by its shape alone, so their number changes no digit.
_LEAST_PART, _MOST_PARTS = 2048, 4
_ALONE = 0.95  # of an axis: what a column may hold by chance when it shares nothing with the rest


@dataclass(frozen=True)
class Axes:
    """Of ``(x - mean) / scale``."""

    mean: Floats
    scale: Floats
    variances: Floats  # decreasing
    directions: Floats  # as orthonormal rows
    n_points: float
    # Each step of a fit asks for the same units, and a wide table is slow to decompose.
    _last_rescaled: dict[bytes, Axes] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of_moments(cls, moments: Moments) -> Axes:
        variances, vectors = np.linalg.eigh(moments.scatter / moments.weight)
        ones = np.ones(len(variances))
        variances, directions = np.maximum(variances[::-1], 0), vectors.T[::-1]
        return cls(moments.mean, ones, variances, directions, moments.n_effective)

    @classmethod
    def of_sample(cls, sample: Sketch) -> Axes:
        share = sample.mass / sample.mass.sum()
        mean, count = share @ sample.rows.values, sample.inflation
        root = sample.rows.values - mean
        root *= np.sqrt(share)[:, None]
        return cls._of_root(mean, np.ones(len(mean)), root, count.sum() ** 2 / (count @ count))

    @classmethod
    def _of_root(cls, mean: Floats, scale: Floats, root: Floats, n_points: float) -> Axes:
        """The covariance is ``root.T @ root``. The smaller of the two products is decomposed."""
        wide = len(root) < root.shape[1]
        short = root if wide else root.T
        parts = slices(short.shape[1], max(_LEAST_PART, -(-short.shape[1] // _MOST_PARTS)))
        gram = add(parallel_map(lambda part: short[:, part] @ short[:, part].T, parts))
        variances, vectors = np.linalg.eigh(gram)
        variances, directions = np.maximum(variances[::-1], 0), vectors.T[::-1]
        if wide:
            left, directions = directions.copy(), np.empty(root.shape)
            parallel_map(lambda part: np.matmul(left, root[:, part], directions[:, part]), parts)
            directions /= np.sqrt(row_squares(directions))[:, None] + np.finfo(float).tiny
        return cls(mean, scale, variances, directions, n_points)

    @cached_property
    def root(self) -> Floats:
        """In the input's units."""
        root: Floats = np.sqrt(self.variances)[:, None] * self.directions
        root *= self.scale
        return root

    @cached_property
    def column_variances(self) -> Floats:
        return row_squares(self.root.T)

    @cached_property
    def varies(self) -> Bools:
        """Whether each column is more than a constant."""
        total = self.column_variances
        varies: Bools = total > np.finfo(float).eps ** 2 * (total.max() + self.mean**2)
        return varies

    @cached_property
    def standardized(self) -> Axes:
        total = self.column_variances
        return self.rescaled(np.sqrt(np.where(self.varies, total, total.max())))

    def rescaled(self, scale: Floats) -> Axes:
        if (found := self._last_rescaled.get(key := scale.tobytes())) is None:
            found = self._of_root(self.mean, scale, self.root / scale, self.n_points)
            self._last_rescaled.clear()
            self._last_rescaled[key] = found
        return found

    def led_by(self, span: Floats) -> Axes:
        """The principal axes within the span of these coordinates, and then those outside it."""
        count, variances = span.shape[1], self.variances[: span.shape[1]]
        basis, values, vectors = np.linalg.svd(span)[2], [], []
        for part in basis[: len(span)], basis[len(span) :]:
            own, turn = np.linalg.eigh(part * variances @ part.T)
            values.append(own[::-1])
            vectors.append(turn.T[::-1] @ part @ self.directions[:count])
        return replace(
            self,
            variances=np.concatenate([*values, self.variances[count:]]),
            directions=np.vstack([*vectors, self.directions[count:]]),
        )

    def about_origin(self) -> Axes:
        root = np.vstack([self.root, self.mean]) / self.scale
        return self._of_root(0 * self.mean, self.scale, root, self.n_points)

    def project(self, points: Floats, count: int) -> tuple[Floats, Floats]:
        """Coordinates on the leading axes, and the squared distance from them."""
        points = as_floats(points / self.scale if (self.scale != 1).any() else points)
        leading = as_floats(self.directions[:count])
        along, squares = project_rows(points, self.mean / self.scale, leading)
        return along, np.maximum(squares - row_squares(along), 0)

    def lift(self, along: Floats) -> Floats:
        points: Floats = self.mean + along @ self.directions[: along.shape[1]] * self.scale
        return points

    def n_beyond(self, count: int) -> int:
        """The dimensions that the leading axes leave. A constant column is none."""
        spread = self.column_variances / self.scale**2
        return int(np.sum(spread > np.finfo(float).eps * spread.max())) - count

    def unevenness(self, count: int) -> float:
        """The relative spread of the variances beyond the leading axes, less that of chance."""
        left, rest = self.n_beyond(count), self.variances[count:]
        excess = left * (rest @ rest) / rest.sum() ** 2 - 1 - (left + 1) / self.n_points
        return float(np.sqrt(max(excess, 0)))

    def taken_by_a_column(self, count: int) -> bool:
        """Whether a leading axis is one column, with which no other varies."""
        return bool((self.directions[:count] ** 2).max() > _ALONE)

    def excess_variance(self, count: int) -> float:
        """The variance of the next axis over the most that white noise would give it."""
        left, rest = self.n_beyond(count), self.variances[count:]
        if left < 2 or not rest.any():
            return 0.0
        edge = noise_edge(max(self.n_points - count - 1, 1), left)
        return float(rest[0] / (_MARGIN * edge * rest.sum() / left))
