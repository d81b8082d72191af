"""What is regressed on, and which combinations of the coefficients are reported."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from simplexkit.errors import InputError
from simplexkit.extend import Floats, Ints

from ..data.types import Details, Names

FEW_VALUES = 12  # so few numbers or dates are groups, such as months or grades
_MOST_GROUPS = 500
_MOST_PAIRED = 20  # groups: with more, the pairs are too many to read, or to find anything in
_MOST_KNOTS, _CLUSTERS_PER_KNOT = 5, 5  # five can follow a rise, a fall and another rise
_CURVE_POINTS = 50
_COMPARED_QUANTILES = 0.1, 0.5, 0.9  # a curve is least sure at its very ends


@dataclass(frozen=True)
class Design:
    columns: Floats
    groups: Names  # or the points of a curve
    means: Floats  # a row of coefficients for each
    firsts: Names  # of each pair that is compared; a difference is the second less the first
    seconds: Names
    differences: Floats
    codes: Ints | None = None  # each row's group


def _coded(values: Names, what: str) -> tuple[Ints, Names]:
    codes, groups = pd.factorize(values, sort=True)
    if len(groups) > _MOST_GROUPS or (len(groups) == len(values) > 1):
        raise InputError(
            f"{what} has {len(groups):,} different values, such as {str(groups[0])[:40]!r}, which "
            "are too many groups. Write dates as 2024-03-25, or give it as cluster."
        )
    return codes, np.asarray(groups)


def of_groups(values: Names, mass: Floats, what: str) -> Design:
    codes, groups = _coded(values, what)
    each = np.eye(len(groups))
    if len(groups) > _MOST_PAIRED:
        everyone = np.full(len(groups), "all", object)
        differences = each - np.bincount(codes, mass) / mass.sum()
        return Design(each[codes], groups, each, everyone, groups, differences, codes)
    first, second = np.triu_indices(len(groups), 1)
    differences = each[second] - each[first]
    return Design(each[codes], groups, each, groups[first], groups[second], differences, codes)


def of_trend(values: Names, n_clusters: int, what: str) -> Design:
    """A natural cubic spline, whose coefficients are its heights at the knots."""
    from scipy.interpolate import CubicSpline

    if values.dtype.kind not in "iufM" or len(np.unique(values)) < 2:
        raise InputError(f"A trend needs numbers or dates that vary, and {what} has none.")
    x = values.astype(np.int64 if values.dtype.kind == "M" else float).astype(float)
    n_knots = np.clip(n_clusters // _CLUSTERS_PER_KNOT, 2, _MOST_KNOTS)
    knots = np.unique(np.quantile(np.unique(x), np.linspace(0, 1, n_knots), method="nearest"))
    spline = CubicSpline(knots, np.eye(len(knots)), bc_type="natural")
    curve = np.linspace(x.min(), x.max(), _CURVE_POINTS)
    marks = np.unique(np.quantile(x, _COMPARED_QUANTILES, method="nearest"))
    marks = knots[[0, -1]] if len(marks) < 2 or len(knots) == 2 else marks
    first, second = np.transpose(list(combinations(marks, 2)))
    if values.dtype.kind == "M":
        shown = [at.astype(np.int64).astype(values.dtype) for at in (curve, first, second)]
    else:
        shown = [curve, first.astype(values.dtype), second.astype(values.dtype)]
    return Design(
        spline(x), shown[0], spline(curve), shown[1], shown[2], spline(second) - spline(first)
    )


def covariates(adjust: Details, mass: Floats) -> Floats:
    """Centred, so that each group's mean is that at their average."""
    columns = [np.empty((len(mass), 0))]
    for name, values in adjust.items():
        if values.dtype.kind in "iufM":
            numbers = values.astype(np.int64 if values.dtype.kind == "M" else float).astype(float)
            columns.append(numbers[:, None] / (numbers.std() or 1.0))
        else:
            codes, levels = _coded(values, name)
            columns.append(np.eye(len(levels))[codes, 1:])
    joined = np.hstack(columns)
    centred: Floats = joined - mass @ joined / mass.sum()
    return centred
