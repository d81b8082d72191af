"""The least-squares kernels by numpy alone: principal pivoting, on all the rows at once."""

import numpy as np

from .._base.types import Bools, Floats, Ints
from .compile import twin_of
from .least_squares import OPTIMAL, STEPS_PER_VERTEX, solve_groups, solve_rows

_WELL_POSED = 1e8  # a condition number up to which pivoting needs none of the kernel's care
_MOST_VERTICES = 20  # with more, no two rows share a pattern, and loading numba is quicker


def _free_inverses(grams: Floats, group: Ints, free: Bools) -> Floats:
    """For each row, the inverse of its free part. Rows share few patterns, so few are inverted."""
    k = free.shape[1]
    patterns = free @ 2 ** np.arange(k) + (group << k)
    _, first, which = np.unique(patterns, return_index=True, return_inverse=True)
    pairs = free[first, None] & free[first, :, None]
    inverses: Floats = np.linalg.inv(np.where(pairs, grams[group[first]], np.eye(k))) * pairs
    return inverses[which]


def _times(matrices: Floats, vectors: Floats) -> Floats:
    products: Floats = np.einsum("ijk,ik->ij", matrices, vectors)
    return products


def _minimum(
    inverses: Floats, grams: Floats, targets: Floats, sum_to_one: bool
) -> tuple[Floats, Floats]:
    """Over the free weights; and the direction of descent there."""
    weights, descent, multiplier = np.zeros_like(targets), targets, 0.0
    ones = np.einsum("ijk->ij", inverses) if sum_to_one else None
    for _ in range(2):  # an inverse leaves an error that one correction removes
        weights += _times(inverses, descent)
        if ones is not None:
            change = ((1 - np.einsum("ij->i", weights)) / np.einsum("ij->i", ones))[:, None]
            weights, multiplier = weights + change * ones, multiplier + change
        descent = targets + multiplier - _times(grams, weights)
    return weights, descent


def _pivot(grams: Floats, targets: Floats, guesses: Floats, sum_to_one: bool) -> Floats | None:
    """At first every wrong sign is changed, and then one a step."""
    (_, n, k), out = targets.shape, guesses.reshape(-1, targets.shape[2]).copy()
    if k > _MOST_VERTICES or not (np.isfinite(grams).all() and np.isfinite(targets).all()):
        return None
    spreads = np.linalg.eigvalsh(grams)
    if not (spreads[:, 0] > spreads[:, -1] / _WELL_POSED).all():
        return None
    rows = np.flatnonzero((out <= 0).any(axis=1))
    free, flat = out[rows] > 0, targets.reshape(-1, k)
    for step in range(STEPS_PER_VERTEX * k):
        if not len(rows):
            return out.reshape(targets.shape)
        if sum_to_one:
            free[:, 0] |= ~free.any(axis=1)
        target, gram = flat[rows], grams[rows // n]
        weights, descent = _minimum(
            _free_inverses(grams, rows // n, free), gram, target, sum_to_one
        )
        scale = np.abs(target) + _times(np.abs(gram), np.abs(weights))
        out[rows], wrong = weights, np.where(free, weights < 0, descent > OPTIMAL * scale)
        left = wrong.any(axis=1)
        if step >= k:
            wrong &= wrong.cumsum(axis=1) == 1
        rows, free = rows[left], (free ^ wrong)[left]
    return None


@twin_of(solve_rows)
def _solve_rows(
    gram: Floats, targets: Floats, guesses: Floats, sum_to_one: bool
) -> tuple[Floats, int] | None:
    found = _pivot(gram[None], targets[None], guesses[None], sum_to_one)
    return None if found is None else (found[0], 0)


@twin_of(solve_groups)
def _solve_groups(grams: Floats, targets: Floats, sum_to_one: bool) -> Floats | None:
    return _pivot(grams, targets, np.zeros_like(targets), sum_to_one)
