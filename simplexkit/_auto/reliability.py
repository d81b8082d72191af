"""Rows that differ in noise: how far each lies off the plane tells how far to trust it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.special import polygamma

from .._passes.sketch import Sketch
from .axes import Axes

_SURE = 5.0  # standard errors by which the distances must vary more than even noise explains
_SLIGHT = 0.02  # a variance of the log noise that is not worth allowing for
_FREEDOMS = np.geomspace(1, 200, 200)


def reweighted(sample: Sketch, axes: Axes, n_factors: int) -> Sketch | None:
    """Each weight times its row's posterior precision; None if the rows are equally noisy.

    The prior is a gamma law, as in Student's t, fitted to the spread of the log distances.
    """
    left, share = axes.n_beyond(n_factors), sample.inflation / sample.inflation.sum()
    if left < 1:
        return None
    squares = axes.project(sample.rows.values, n_factors)[1] * sample.rows.weight
    squares = np.maximum(squares / (share @ squares), np.finfo(np.float32).eps)
    logs = np.log(squares)
    logs -= share @ logs
    chance = polygamma(1, left / 2)
    excess = share @ logs**2 - chance
    doubt = np.sqrt((polygamma(3, left / 2) + 2 * chance**2) * (share @ share))
    if excess < max(_SURE * doubt, _SLIGHT):
        return None
    freedom = np.interp(-excess, -polygamma(1, _FREEDOMS / 2), _FREEDOMS)
    usual = np.exp(polygamma(0, left / 2) - polygamma(0, freedom / 2))
    precision = 1 / (1 + usual * np.exp(logs))
    weight = sample.rows.weight * precision / (share @ precision)
    return replace(sample, rows=replace(sample.rows, weight=weight))
