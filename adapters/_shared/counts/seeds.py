"""Known rows as seeds for groups: what graphs, corpora and chains share of that."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.optimize import linear_sum_assignment

from simplexkit.extend import Floats, Ints

_STAND_INS = 5  # rows that seed a component of which none is known
_FOLDS = 10


def matched(rows: Ints, weights: Floats, blind: Floats) -> Ints:
    """For each component, the blind fit's that its known rows have most of. The rest keep order."""
    seen, order = weights.any(axis=0), np.empty(blind.shape[1], np.int64)
    order[seen] = linear_sum_assignment(weights[:, seen].T @ blind[rows], maximize=True)[1]
    order[~seen] = np.setdiff1d(np.arange(len(order)), order[seen])
    return order


def with_stand_ins(
    rows: Ints, weights: Floats, blind: Floats, sizes: Floats
) -> tuple[Ints, Floats]:
    """A component of which no row is known is seeded by the large, pure rows of a blind one."""
    order = matched(rows, weights, blind)
    for component in np.flatnonzero(~weights.any(axis=0)):
        merit = blind[:, order[component]] ** 4 * np.sqrt(sizes)
        merit[rows] = -1
        best = np.argsort(-merit, kind="stable")[: max(1, min(_STAND_INS, len(merit) // 20))]
        rows, weights = np.r_[rows, best], np.r_[weights, np.eye(len(order))[0 * best + component]]
    return rows, weights


def left_out(
    rows: Ints, weights: Floats, predict: Callable[[Ints, Floats], Floats], n_known: int
) -> Floats:
    """The first ``n_known`` rows' weights, each predicted without it, a tenth at a time.

    They are NaN for a row that alone shows its component.
    """
    fold = np.argsort(np.argsort(weights[:n_known].argmax(axis=1), kind="stable")) % _FOLDS
    predicted = np.full((n_known, weights.shape[1]), np.nan)
    for held in (np.flatnonzero(fold == number) for number in np.unique(fold)):
        others = np.delete(weights, held, axis=0)
        held = held[others[:, weights[held].argmax(axis=1)].sum(axis=0) > 0]
        if len(held):
            kept = np.delete(np.arange(len(rows)), held)
            predicted[held] = predict(rows[kept], weights[kept])[rows[held]]
    return predicted
