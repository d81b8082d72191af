"""Groups of rows, by their directions among the leading singular vectors."""

from __future__ import annotations

import numpy as np

from simplexkit import diagnose
from simplexkit.extend import (
    Floats,
    Found,
    Ints,
    cluster,
    group_means,
    parallel_map,
    row_squares,
    unit_rows,
)

from ..consensus import Consensus

_MOST_SPARE = 10  # vectors beyond the K that the model needs
_WIDTHS, _ROUNDS = 4, 6  # numbers of vectors; and starts at each, unless they agree sooner
_FITTED_ROWS, _FITTED_PER_GROUP = 2000, 100  # that place the centres of one start
_TOLERANCE = 0.01  # of the best fit at the same width: a start this far behind counts 1 / e
_DIAGNOSED = 10_000


def n_vectors(count: int) -> int:
    """Vectors of nearly equal strength change places by chance, so no one number is relied on."""
    return count + min(count, _MOST_SPARE)


def _directions(embedded: Floats, width: int) -> tuple[Floats, Floats]:
    """The rows on the unit sphere, and each one's say."""
    return unit_rows(embedded[:, :width]), np.sqrt(row_squares(embedded[:, :width])) + 1e-12


def groupings(embedded: Floats, count: int, round_: int = 0) -> list[tuple[Ints, float]]:
    """One start of k-means at each width, and how well it fits: zero if a group is empty."""
    widths = np.linspace(count + 1, min(n_vectors(count), embedded.shape[1]), _WIDTHS)
    n_fitted = max(_FITTED_ROWS, _FITTED_PER_GROUP * count)

    def start(which: int) -> tuple[Ints, float]:
        points, mass = _directions(embedded, round(widths[which]))
        labels = cluster(points, mass, count, seed=round_ * _WIDTHS + which, n_fitted=n_fitted)
        centres, totals = group_means(points, mass, labels)
        fit = np.float32(totals @ row_squares(centres) / totals.sum())
        return labels, float(fit * (np.count_nonzero(totals) == count))

    return parallel_map(start, range(_WIDTHS))


def averaged_groups(embedded: Floats, count: int, n_rounds: int = _ROUNDS) -> Consensus | None:
    """The average of many starts, largest group first. None if the rows are too alike."""
    found, consensus = list[tuple[Ints, float]](), None
    for round_ in range(n_rounds):
        found += groupings(embedded, count, round_)
        fits = np.reshape([fit for _, fit in found], (-1, _WIDTHS))
        if round_ and fits.any():
            odds = np.exp((fits - fits.max(axis=0)) / _TOLERANCE) * (fits > 0)
            consensus = Consensus.of([labels for labels, _ in found], odds.ravel(), count)
            if consensus.is_agreed:
                break
    return consensus and consensus.largest_first(np.ones(len(embedded)))


def as_found(groups: Consensus, embedded: Floats) -> Found:
    points, mass = _directions(embedded, len(groups.steadiness) + 1)
    vertices, few = (
        group_means(points, mass, groups.labels())[0],
        points[:: 1 + len(points) // _DIAGNOSED],
    )
    return Found(
        vertices, {"method": "auto"}, diagnose(few, vertices), steadiness=groups.steadiness
    )
