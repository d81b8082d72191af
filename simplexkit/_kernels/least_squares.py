"""Non-negative least squares, optionally summing to one, by the active-set method.

Each row minimises ``w @ gram @ w / 2 - target @ w``. ``free[:size]`` lists the weights that may be
positive, and ``factor`` is the Cholesky factor of their part of ``gram``, with its diagonal
inverted. For the sum-to-one problem the caller adds a constant to ``gram``, which changes no
solution and makes that part positive definite whenever the free vertices are affinely independent.
"""

import math

import numpy as np

from .._base.types import Floats, Ints
from .compile import kernel

_DEPENDENT = 1e-14  # a pivot this small beside its diagonal entry is rounding error
OPTIMAL = 1e-14  # and so is a gradient this small beside the terms that it is made of
STEPS_PER_VERTEX = 30  # the method is finite; this only ends a cycle caused by rounding


@kernel
def _factorise(gram: Floats, free: Ints, first: int, size: int, factor: Floats) -> bool:
    """Renew the rows of ``factor`` from ``first`` on. False if the free vertices are dependent."""
    for a in range(first, size):
        for b in range(a + 1):
            value = gram[free[a], free[b]]
            for c in range(b):
                value -= factor[a, c] * factor[b, c]
            if b < a:
                factor[a, b] = value * factor[b, b]
            elif value <= _DEPENDENT * gram[free[a], free[a]]:
                return False
            else:
                factor[a, a] = 1.0 / math.sqrt(value)
    return True


@kernel
def _solve_free(
    factor: Floats,
    target: Floats,
    free: Ints,
    size: int,
    sum_to_one: bool,
    trial: Floats,
    ones: Floats,
) -> float:
    """Minimise over the free weights, into ``trial``. Return the multiplier of the sum."""
    cross = square = 0.0
    for a in range(size):
        x, y = target[free[a]], 1.0
        for c in range(a):
            x -= factor[a, c] * trial[c]
            y -= factor[a, c] * ones[c]
        trial[a], ones[a] = x * factor[a, a], y * factor[a, a]
        cross += trial[a] * ones[a]
        square += ones[a] * ones[a]
    multiplier = (1.0 - cross) / square if sum_to_one else 0.0
    for a in range(size):
        trial[a] += multiplier * ones[a]
    for a in range(size - 1, -1, -1):
        trial[a] *= factor[a, a]
        for c in range(a):
            trial[c] -= factor[a, c] * trial[a]
    return multiplier


@kernel
def _keep_positive(values: Floats, free: Ints, size: int) -> tuple[int, int]:
    """Drop the free weights that are not positive. Return the new size and the first change."""
    kept, first = 0, size
    for a in range(size):
        if values[a] > 0.0:
            free[kept], values[kept] = free[a], values[a]
            kept += 1
        else:
            first = min(first, a)
    return kept, first


@kernel
def solve_rows(
    gram: Floats, targets: Floats, guesses: Floats, sum_to_one: bool
) -> tuple[Floats, int]:
    """Solve every row, starting with the weights free that are positive in ``guesses``.

    Returns the weights and the number of rows that did not settle.
    """
    n, n_vertices = targets.shape
    out, unsettled = np.zeros((n, n_vertices)), 0
    free, factor = np.empty(n_vertices, np.int64), np.empty((n_vertices, n_vertices))
    current, trial, ones = np.empty(n_vertices), np.empty(n_vertices), np.empty(n_vertices)
    skip = np.zeros(n_vertices, np.bool_)
    for i in range(n):
        target = targets[i]
        for k in range(n_vertices):
            free[k], trial[k] = k, guesses[i, k]
        size, first = _keep_positive(trial, free, n_vertices)
        if size == n_vertices:
            for k in range(n_vertices):
                out[i, k] = guesses[i, k]
            continue
        first, multiplier = 0, 0.0
        # A feasible start: drop negative weights wholesale until none is left.
        for _ in range(n_vertices + 2):
            if not _factorise(gram, free, first, size, factor) or (sum_to_one and size == 0):
                size = int(sum_to_one)
                _factorise(gram, free, 0, size, factor)
            multiplier = _solve_free(factor, target, free, size, sum_to_one, trial, ones)
            before = size
            size, first = _keep_positive(trial, free, size)
            if size == before:
                break
        skip[:] = False
        for _ in range(STEPS_PER_VERTEX * n_vertices):
            for a in range(size):
                current[a], skip[free[a]] = trial[a], True
            entering, steepest = -1, 0.0
            for k in range(n_vertices):
                if not skip[k]:
                    descent = target[k] + multiplier
                    scale = abs(target[k]) + abs(multiplier)
                    for a in range(size):
                        descent -= gram[k, free[a]] * current[a]
                        scale += abs(gram[k, free[a]]) * current[a]
                    if descent > max(steepest, OPTIMAL * scale):
                        entering, steepest = k, descent
            if entering < 0 or size == n_vertices:
                break
            free[size], current[size], previous = entering, 0.0, multiplier
            useful = _factorise(gram, free, size, size + 1, factor)
            if useful:
                multiplier = _solve_free(factor, target, free, size + 1, sum_to_one, trial, ones)
            if not useful or trial[size] <= 0.0:  # its gradient was rounding error
                skip[entering], multiplier = True, previous
                for a in range(size):
                    trial[a] = current[a]
                continue
            size += 1
            skip[:] = False
            for _ in range(n_vertices + 1):  # walk towards the trial point, stopping at each bound
                step, leaving = np.inf, -1
                for a in range(size):
                    if trial[a] <= 0.0 and current[a] < step * (current[a] - trial[a]):
                        step, leaving = current[a] / (current[a] - trial[a]), a
                if leaving < 0:
                    break
                for a in range(size):
                    current[a] += step * (trial[a] - current[a])
                current[leaving] = 0.0
                size, first = _keep_positive(current, free, size)
                _factorise(gram, free, first, size, factor)
                multiplier = _solve_free(factor, target, free, size, sum_to_one, trial, ones)
        else:
            unsettled += 1
        for a in range(size):
            out[i, free[a]] = trial[a]
        if sum_to_one and size == 0:  # the target is too large to solve for
            out[i, :] = np.nan
    return out, unsettled


@kernel
def solve_groups(grams: Floats, targets: Floats, sum_to_one: bool) -> Floats:
    """As `solve_rows`, for several groups of rows that each have a Gram matrix of their own."""
    out, guesses = np.empty_like(targets), np.zeros(targets.shape[1:])
    for group in range(len(targets)):
        weights = solve_rows(grams[group], targets[group], guesses, sum_to_one)[0]
        for i in range(len(weights)):
            for k in range(weights.shape[1]):
                out[group, i, k] = weights[i, k]
    return out


def solve_each(grams: Floats, targets: Floats, sum_to_one: bool) -> Floats:
    """As `solve_rows`, where each row has a Gram matrix of its own."""
    return solve_groups(grams, np.expand_dims(targets, 1), sum_to_one)[:, 0]
