"""Weights by a linear map that known rows have calibrated, in place of the nearest mixture."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .._base.arrays import row_squares
from .._base.types import Floats
from .._rows.blocks import as_floats
from .gaps import GapFiller
from .solver import WeightSolver


def onto_simplex(weights: Floats) -> Floats:
    """The nearest weights that are not negative and sum to one."""
    return WeightSolver(np.eye(weights.shape[1])).solve(weights)[0]


@dataclass(frozen=True)
class LinearWeightMap:
    """``values @ matrix[:-1] + matrix[-1]``, made into weights. It solves as `WeightSolver` does.

    Unlike the nearest mixture, it can look past variation that is no change of the weights.
    """

    matrix: Floats  # (d + 1, K)
    vertices: Floats
    filler: GapFiller | None = None  # it knows that variation too, which a mixture does not

    def rescaled(self, scale: Floats) -> LinearWeightMap:
        """For rows that are this many times as large in each column."""
        filler = self.filler and replace(
            self.filler, mean=self.filler.mean * scale, scale=self.filler.scale * scale
        )
        return LinearWeightMap(
            self.matrix / np.r_[scale, 1][:, None], self.vertices * scale, filler
        )

    def solve(self, values: Floats) -> tuple[Floats, Floats]:
        """Each row's weights and squared residual; NaN for a row that is not finite."""
        values = as_floats(values)
        weights = onto_simplex(values @ self.matrix[:-1] + self.matrix[-1])
        return weights, row_squares(values - weights @ self.vertices)


Readout = LinearWeightMap  # its name in `simplexkit.extend`
