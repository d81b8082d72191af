"""All that the default needs of any amount of data, in one pass: moments, and a sample of rows."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ..errors import InputError
from .blocks import Block, Rows
from .moments import MAX_COVARIANCE_COLUMNS, Moments, block_moments, merge_moments, wants_single
from .pilot import Pilot
from .sketch import Sketch, block_quota, merge_sketches

_SAMPLE_ROWS = 12_000  # vertices are decided by a few thousand well-chosen rows
_SAMPLE_VALUES, _LEAST_ROWS = 2**22, 1000  # wide rows are sampled fewer, down to this
# The residuals' scatter is given the multiplications of a thin product with this many columns,
_SCATTER_COLUMNS = 16
_LEAST_ROWS_PER_COLUMN = 400  # but rows enough that its eigenvalues are right to a tenth
_MOST_SCATTER_SHARE = 0.5  # of the rows: with more, the exact product costs no more


def _scatter_rows(rows: Rows) -> int:
    """How many of a block's rows give its scatter."""
    d = rows.n_columns
    share = max(_SCATTER_COLUMNS / d, _LEAST_ROWS_PER_COLUMN * d / rows.n_rows)
    return math.ceil(rows.block_rows * (share if d <= MAX_COVARIANCE_COLUMNS else 1))


def _whole_block(block: Block) -> Summary:
    return Summary(block_moments(block, single=False), Sketch.whole(block, np.ones(len(block))))


def _sampled_block(single: bool, quota: int, n_scattered: int, block: Block) -> Summary:
    if len(block) <= 1:
        return _whole_block(block)
    pilot = Pilot.of(block)
    exact = _MOST_SCATTER_SHARE * len(block) <= n_scattered or not pilot.stands_out
    sample = Sketch.whole(block, pilot.importance)
    if exact:
        return Summary(block_moments(block, single=single), sample.thin(quota))
    sample = sample.thin(max(quota, n_scattered))
    return Summary(pilot.moments(sample.thin(n_scattered)), sample.thin(quota))


def _merge(size: int, parts: Sequence[Summary]) -> Summary:
    moments = merge_moments([part.moments for part in parts])
    return Summary(moments, merge_sketches(size, [part.sample for part in parts]))


@dataclass(frozen=True)
class Summary:
    moments: Moments
    sample: Sketch  # every row, if there are few enough
    # Decompositions, which choosing K and the fit would otherwise each make.
    kept: dict[int, object] = field(default_factory=dict, init=False, repr=False, compare=False)

    @staticmethod
    def steps(
        rows: Rows, sketch_size: int | str | None = "auto"
    ) -> tuple[Callable[[Block], Summary], Callable[[Sequence[Summary]], Summary]]:
        """The block step and the merge, for a pass that does other work too."""
        if isinstance(sketch_size, str):
            sketch_size = max(_LEAST_ROWS, min(_SAMPLE_ROWS, _SAMPLE_VALUES // rows.n_columns))
        size = min(sketch_size or rows.n_rows, rows.n_rows)
        quota, merge = block_quota(rows, size, rows.n_rows), partial(_merge, size)
        if size == rows.n_rows:
            return _whole_block, merge
        return partial(_sampled_block, wants_single(rows), quota, _scatter_rows(rows)), merge

    @classmethod
    def of(cls, rows: Rows, sketch_size: int | str | None = "auto") -> Summary:
        summary: Summary = rows.summary or rows.reduce(*cls.steps(rows, sketch_size))
        if summary.moments.n_rows == 0:
            raise InputError("Every sample weight is zero. Give some rows a positive weight.")
        return summary

    @property
    def sampled(self) -> bool:
        return len(self.sample) < self.moments.n_rows
