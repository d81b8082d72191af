"""Rows that differ in noise: how far each lies off the plane tells how far to trust it.

The model is Student's t. Each row's precision follows a gamma distribution, which is fitted to the
spread of the log distances from the plane.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import polygamma

from ..._base.types import Floats
from ..._rows.sketch import Sketch
from .axes import Axes

_SIGNIFICANCE = 5.0  # standard errors by which the distances must vary more than even noise does
_NEGLIGIBLE_LOG_VARIANCE = 0.02
_DEGREES_OF_FREEDOM = np.geomspace(1, 200, 200)


@dataclass(frozen=True)
class RowNoise:
    prior_square: float  # the squared distance that the prior adds to each row's own

    @classmethod
    def fit(cls, sample: Sketch, axes: Axes, rank: int) -> RowNoise | None:
        """None if the rows are equally noisy."""
        n_left, share = axes.n_beyond(rank), sample.inflation / sample.inflation.sum()
        if n_left < 1:
            return None
        squares = axes.project(sample.rows.values, rank)[1] * sample.rows.weight
        logs = np.log(np.maximum(squares, np.finfo(np.float32).eps * (share @ squares)))
        by_chance = polygamma(1, n_left / 2)
        excess = share @ (logs - share @ logs) ** 2 - by_chance
        error = np.sqrt((polygamma(3, n_left / 2) + 2 * by_chance**2) * (share @ share))
        if excess < max(_SIGNIFICANCE * error, _NEGLIGIBLE_LOG_VARIANCE):
            return None
        freedom = np.interp(-excess, -polygamma(1, _DEGREES_OF_FREEDOM / 2), _DEGREES_OF_FREEDOM)
        return cls(np.exp(share @ logs + polygamma(0, freedom / 2) - polygamma(0, n_left / 2)))

    def precision(self, off_plane: Floats, weight: Floats) -> Floats:
        """Each row's posterior mean, up to a constant, from its squared distance off the plane."""
        covariance: Floats = 1 / (1 + off_plane * weight / self.prior_square)
        return covariance

    def reweighted(self, sample: Sketch, axes: Axes, rank: int) -> Sketch:
        """Each weight times its row's precision, which is scaled to a mean of one."""
        rows = sample.rows
        precision = self.precision(axes.project(rows.values, rank)[1], rows.weight)
        weight = rows.weight * precision / np.average(precision, weights=sample.inflation)
        return replace(sample, rows=replace(rows, weight=weight))
