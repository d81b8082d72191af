"""All that the default needs of any amount of data, in one pass: moments, and a sample of rows."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from .._base.arrays import row_squares
from .._base.types import Floats
from .._kernels.rows import project_roughly
from ..errors import InputError
from .blocks import Block, Rows
from .moments import Moments, block_moments, merge_moments, wants_single
from .sketch import MAX_IMPORTANCE, Sketch, block_quota, merge_sketches

_SAMPLE_ROWS = 12_000  # vertices are decided by a few thousand well-chosen rows
_SAMPLE_VALUES, _LEAST_ROWS = 2**22, 1000  # wide rows are sampled fewer, down to this
_PILOT_ROWS, _PILOT_AXES = 512, 8  # a rough picture of a block, to tell what is unusual in it
_ORDINARY = 2.0  # standard deviations of the distance from those axes


def _unusualness(block: Block) -> Floats:
    """An importance that needs no earlier pass. Any choice leaves the sample unbiased."""
    pilot = block.values[:: max(1, len(block) // _PILOT_ROWS)]
    mean = pilot.mean(axis=0)
    size = np.abs(pilot - mean).max() or 1.0
    pilot = (pilot - mean).astype(np.float64) / size
    mixing = np.random.default_rng(0).normal(size=(len(pilot), _PILOT_AXES))
    span = np.linalg.qr(pilot.T @ (pilot @ (pilot.T @ mixing)))[0]
    axes = (span @ np.linalg.svd(pilot @ span, full_matrices=False)[2].T).T
    along, squares = project_roughly(block.values, mean.astype(np.float64), axes.copy())
    beside = np.maximum(squares - row_squares(along), 0)
    floor = np.finfo(np.float32).eps * squares.mean() + np.finfo(float).tiny
    within = along**2 @ (1 / (np.einsum("ij,ij->j", along, along) / len(along) + floor)) / len(axes)
    excess = np.maximum((beside - beside.mean()) / (beside.std() + floor) - _ORDINARY, 0)
    importance: Floats = np.minimum(1 + within**2 + (_ORDINARY * excess) ** 2, MAX_IMPORTANCE)
    return importance


def _of_block(single: bool, quota: int, sampled: bool, block: Block) -> Summary:
    moments = block_moments(block, single=single)
    importance = _unusualness(block) if sampled and len(block) > 1 else np.ones(len(block))
    return Summary(moments, Sketch.whole(block, importance).thin(quota))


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
        sampled, quota = size < rows.n_rows, block_quota(rows, size, rows.n_rows)
        step = partial(_of_block, sampled and wants_single(rows), quota, sampled)
        return step, partial(_merge, size)

    @classmethod
    def of(cls, rows: Rows, sketch_size: int | str | None = "auto") -> Summary:
        summary: Summary = rows.summary or rows.reduce(*cls.steps(rows, sketch_size))
        if summary.moments.n_rows == 0:
            raise InputError("Every sample weight is zero. Give some rows a positive weight.")
        return summary

    @property
    def sampled(self) -> bool:
        return len(self.sample) < self.moments.n_rows
