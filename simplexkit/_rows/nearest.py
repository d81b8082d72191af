"""The row nearest each vertex: by a pass of its own, or from a shortlist that another pass made."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from .._base.arrays import row_squares
from .._base.types import Floats, Ints
from .._kernels.rows import project_roughly, project_rows
from .blocks import Block

_ROUGH = 1e-4  # well over the relative error of a squared distance in single precision
_SHORTLIST_ROWS = 128  # for each target: the farthest is then well beyond the nearest


def nearest_in_block(targets: Floats, block: Block) -> tuple[Floats, Ints]:
    """For each target, the least squared distance and the row that has it."""
    if len(block) == 0:
        return np.full(len(targets), np.inf), np.zeros(len(targets), np.int64)
    centre = targets.mean(axis=0)
    products, squares = project_roughly(block.values, centre, targets - centre)
    rough = squares - 2 * products.T
    error = _ROUGH * (squares.max() + row_squares(targets - centre) + np.abs(centre).max() ** 2)
    block = block.take((rough <= (rough.min(axis=1) + error)[:, None]).any(axis=0))
    products, squares = project_rows(block.values, centre, targets - centre)
    where = (squares[:, None] - 2 * products).argmin(axis=0)
    return row_squares(block.values[where] - targets), block.index[where]


def merge_nearest(parts: Sequence[tuple[Floats, Ints]]) -> tuple[Floats, Ints]:
    least, index = (np.array(values) for values in zip(*parts, strict=True))
    return least.min(axis=0), index[least.argmin(axis=0), np.arange(least.shape[1])]


@dataclass(frozen=True)
class Shortlist:
    """The rows near some targets, among which are those nearest any point close to a target."""

    targets: Floats
    rows: Block
    squares: Floats  # of the distances, with a row for each target; they may be rough
    least_unlisted: Floats  # no other row has a smaller one

    @classmethod
    def of(cls, targets: Floats, block: Block, squares: Floats) -> Shortlist:
        return cls(targets, block, squares, np.full(len(targets), np.inf))._shortened()

    @classmethod
    def merge(cls, parts: Sequence[Shortlist]) -> Shortlist:
        return cls(
            parts[0].targets,
            Block.join([part.rows for part in parts]),
            np.hstack([part.squares for part in parts]),
            np.min([part.least_unlisted for part in parts], axis=0),
        )._shortened()

    def _shortened(self) -> Shortlist:
        if len(self.rows) <= _SHORTLIST_ROWS:
            return self
        limits = np.partition(self.squares, _SHORTLIST_ROWS, axis=1)[:, _SHORTLIST_ROWS]
        kept = np.flatnonzero((self.squares < limits[:, None]).any(axis=0))
        least = np.minimum(limits, self.least_unlisted)
        return Shortlist(self.targets, self.rows.take(kept), self.squares[:, kept], least)

    def nearest(self, vertices: Floats) -> Ints | None:
        """None unless the triangle inequality proves that no other row is nearer."""
        squares, index = nearest_in_block(vertices, self.rows)
        error = _ROUGH * (self.targets.var(axis=0).sum() + _ROUGH * row_squares(self.targets).max())
        radii = np.sqrt(np.maximum(self.least_unlisted * (1 - _ROUGH) - error, 0))
        proven = np.sqrt(squares) < (radii - cdist(vertices, self.targets)).max(axis=1)
        return index if proven.all() else None
