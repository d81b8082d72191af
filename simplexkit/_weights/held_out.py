"""How well vertices predict parts of a row that they were not shown."""

from functools import partial

import numpy as np
from scipy.fft import dct, idct

from .._base.types import Floats
from .._rows.blocks import Block, Rows, add, non_finite_error
from .solver import WeightSolver

_FOLDS = 10  # of the columns: each prediction then has nine tenths of them to go by


def _errors(vertices: Floats, scale: Floats, sum_to_one: bool, block: Block) -> Floats:
    if not np.isfinite(block.values).all():
        raise non_finite_error(block.values, block.index)
    # An orthogonal transform first, since a column that alone shows a vertex cannot be predicted.
    signs = np.random.default_rng(0).choice([-1.0, 1.0], len(scale))
    points, corners = (dct(rows * signs / scale, norm="ortho") for rows in (block.values, vertices))
    fold, errors = np.arange(len(scale)) % _FOLDS, np.empty_like(points)
    for held in (fold == number for number in np.unique(fold)):
        seen = ~held if len(scale) > 1 else held
        weights = WeightSolver(corners[:, seen], sum_to_one=sum_to_one).solve(points[:, seen])[0]
        errors[:, held] = weights @ corners[:, held] - points[:, held]
    total = np.sum((idct(errors, norm="ortho") * scale) ** 2)
    return np.array([total, block.values.size])


def held_out_error(
    rows: Rows, vertices: Floats, *, scale: Floats | None = None, sum_to_one: bool = True
) -> float:
    """The mean squared error of each coordinate, when its row is weighed without it."""
    scale = np.ones(rows.n_columns) if scale is None else scale
    total, count = rows.reduce(partial(_errors, vertices, scale, sum_to_one), add)
    return float(total / count)
