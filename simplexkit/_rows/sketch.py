"""A bounded, deterministic, weighted sample that keeps rare and extreme rows.

This is priority sampling (Duffield, Lund and Thorup): a row's priority is its importance over a
hash of its row number, and the highest priorities stay. A row stands for ``inflation`` rows, so
sums over the sketch are unbiased, and a row important enough is kept for certain.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from .._base.types import Bools, Floats, Ints
from .._kernels.rows import uniform_hash
from .blocks import Block, Rows
from .projection import Plane

if TYPE_CHECKING:
    from dask.delayed import Delayed

MAX_IMPORTANCE = 200.0  # high enough to keep a rare vertex, low enough that outliers cannot crowd
_BLOCK_SURPLUS = 2.0  # a block offers this multiple of its even share, in case it is unusual
_CLUSTER_ROWS = 1024  # and rows enough that a cluster of this size loses none that would be kept
_LEAST_OFFER = 256  # in case most other blocks are masked


@dataclass(frozen=True)
class Sketch:
    rows: Block
    importance: Floats
    inflation: Floats

    @classmethod
    def whole(cls, rows: Block, importance: Floats) -> Sketch:
        return cls(rows, importance, np.ones(len(rows)))

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def mass(self) -> Floats:
        return self.rows.weight * self.inflation

    def take(self, keep: Bools | Ints) -> Sketch:
        return Sketch(self.rows.take(keep), self.importance[keep], self.inflation[keep])

    def thin(self, size: int) -> Sketch:
        """At most ``size`` rows, in their present order."""
        if len(self) <= size:
            return self
        priority = self.importance / uniform_hash(self.rows.index, 0)
        threshold = np.partition(priority, -size - 1)[-size - 1]
        kept = self.take(np.flatnonzero(priority > threshold))
        inflation = np.maximum(kept.inflation, threshold / kept.importance)
        return Sketch(kept.rows, kept.importance, inflation)


def extremeness(plane: Plane, block: Block) -> Floats:
    """The importance of projected rows: the square of their distance in standard units."""
    assert block.off_plane is not None
    floor = plane.resolution**2 or 1.0
    variances = np.maximum(plane.variances[: plane.dimension], floor)
    within = np.einsum("ij,ij,j->i", block.values, block.values, 1 / variances) / plane.dimension
    beside = np.maximum(block.off_plane / max(plane.off_plane_variance, floor) - 1, 0)
    importance: Floats = np.minimum(1 + within**2 + beside**2, MAX_IMPORTANCE)
    return importance


def _offer(importance: Callable[[Block], Floats], quota: int, block: Block) -> Sketch:
    return Sketch.whole(block, importance(block)).thin(quota)


def merge_sketches(size: int, parts: Sequence[Sketch]) -> Sketch:
    return Sketch(
        Block.join([part.rows for part in parts]),
        np.concatenate([part.importance for part in parts]),
        np.concatenate([part.inflation for part in parts]),
    ).thin(size)


def sketch_pass(
    rows: Rows, importance: Callable[[Block], Floats], size: int, n_used: int
) -> Delayed:
    """A lazy `Sketch` of ``size`` rows, out of the ``n_used`` that have positive weight."""
    quota = block_quota(rows, size, n_used)
    return rows.fold(partial(_offer, importance, quota), partial(merge_sketches, size))


def block_quota(rows: Rows, size: int, n_used: int) -> int:
    """Among very many rows, the merges would keep only a part even of the most extreme cluster."""
    cluster = _CLUSTER_ROWS * min(1, MAX_IMPORTANCE * size / n_used)
    return int(max(_BLOCK_SURPLUS * size * rows.block_rows / n_used, cluster, _LEAST_OFFER))


def weighted_quantile(values: Floats, mass: Floats, share: float) -> float:
    order = np.argsort(values, kind="stable")
    cumulative = np.cumsum(mass[order])
    return float(values[order[np.searchsorted(cumulative, share * cumulative[-1])]])
