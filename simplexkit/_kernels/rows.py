"""Streaming loops over the rows of one block."""

import math

import numpy as np

from .._base.types import Floats, Ints
from .compile import kernel, twin_of

_SUMMED_ROWS = 512  # over no more, single precision keeps six digits
_SINGLE_RANGE = 1e20  # of squares, well within that of float32


@kernel
def shift_and_scale(values: Floats, shift: Floats, weight: Floats, out: Floats) -> Floats:
    """Write ``sqrt(weight) * (values - shift)`` to ``out``; return the weighted sum of offsets."""
    total = np.zeros(values.shape[1])
    for i in range(len(values)):
        root = math.sqrt(weight[i])
        for j in range(values.shape[1]):
            scaled = root * (values[i, j] - shift[j])
            out[i, j] = scaled
            total[j] += root * scaled
    return total


@twin_of(shift_and_scale)
def _shift_and_scale(values: Floats, shift: Floats, weight: Floats, out: Floats) -> Floats:
    scaled = np.sqrt(weight)[:, None] * (values - shift)
    out[: len(values), : values.shape[1]] = scaled
    total: Floats = np.sqrt(weight) @ scaled
    return total


@kernel
def project_rows(values: Floats, origin: Floats, axes: Floats) -> tuple[Floats, Floats]:
    """Coordinates along ``axes``, and squared distance from ``origin``, in its precision.

    A row's sums for eight axes stay in registers. BLAS would spend longer on copying the rows.
    """
    (n, d), m, zero = values.shape, len(axes), origin.dtype.type(0)
    coordinates, squares = np.empty((n, m), origin.dtype), np.empty(n, origin.dtype)
    padded = np.zeros((m + -m % 8 or 8, d), origin.dtype)
    for a in range(m):
        for j in range(d):
            padded[a, j] = axes[a, j]
    for i in range(n):
        for first in range(0, len(padded), 8):
            eight = padded[first : first + 8]
            square = s0 = s1 = s2 = s3 = s4 = s5 = s6 = s7 = zero
            for j in range(d):
                x = origin.dtype.type(values[i, j] - origin[j])
                square += x * x
                s0, s1 = s0 + x * eight[0, j], s1 + x * eight[1, j]
                s2, s3 = s2 + x * eight[2, j], s3 + x * eight[3, j]
                s4, s5 = s4 + x * eight[4, j], s5 + x * eight[5, j]
                s6, s7 = s6 + x * eight[6, j], s7 + x * eight[7, j]
            squares[i], sums = square, (s0, s1, s2, s3, s4, s5, s6, s7)
            for a in range(min(8, m - first)):
                coordinates[i, first + a] = sums[a]
    return coordinates, squares


@twin_of(project_rows)
def _project_rows(values: Floats, origin: Floats, axes: Floats) -> tuple[Floats, Floats]:
    offsets = (values - origin).astype(origin.dtype, copy=False)
    return offsets @ axes.T, np.einsum("ij,ij->i", offsets, offsets)


def project_roughly(values: Floats, origin: Floats, axes: Floats) -> tuple[Floats, Floats]:
    """`project_rows` in the precision of the values, where their squares fit in it.

    The coordinates are stored by column, because numpy is slow along short rows.
    """
    if values.dtype == np.float32:
        with np.errstate(over="ignore"):
            single = origin.astype(np.float32), axes.astype(np.float32)
        coordinates, squares = project_rows(values, *single)
        if 1 / _SINGLE_RANGE < squares.max() < _SINGLE_RANGE and np.isfinite(coordinates).all():
            return coordinates.astype(np.float64, order="F"), squares.astype(np.float64)
    coordinates, squares = project_rows(values, origin, axes)
    return np.asfortranarray(coordinates), squares


@kernel
def sum_products(factors: Floats, values: Floats, origin: Floats) -> Floats:
    """``factors @ (values - origin)``, for a few factors, at which BLAS is slow.

    Four rows are added at once. A tile is summed in the precision of the values.
    """
    (n, d), m = values.shape, len(factors)
    total, part = np.zeros((m, d)), np.zeros((m, d), values.dtype)
    offsets, f = np.zeros((4, d), values.dtype), np.zeros((4, m), values.dtype)
    for start in range(0, n, 4):
        for i in range(4):
            row = min(start + i, n - 1)
            for j in range(d):
                offsets[i, j] = values[row, j] - origin[j]
            for a in range(m):
                f[i, a] = factors[a, row] if start + i < n else 0
        for a in range(m):
            f0, f1, f2, f3 = f[0, a], f[1, a], f[2, a], f[3, a]
            for j in range(d):
                part[a, j] += (
                    f0 * offsets[0, j]
                    + f1 * offsets[1, j]
                    + f2 * offsets[2, j]
                    + f3 * offsets[3, j]
                )
        if start % _SUMMED_ROWS == 0 or start + 4 >= n:
            for a in range(m):
                for j in range(d):
                    total[a, j] += part[a, j]
                    part[a, j] = 0
    return total


@kernel
def nearest_to(values: Floats, extra: Floats, targets: Floats) -> tuple[Floats, Ints]:
    """For each target, the least squared distance plus ``extra``, and the first row that has it."""
    least, where = np.full(len(targets), np.inf), np.zeros(len(targets), np.int64)
    for i in range(len(values)):
        for k in range(len(targets)):
            square = extra[i]
            for j in range(values.shape[1]):
                square += (values[i, j] - targets[k, j]) ** 2
            if square < least[k]:
                least[k], where[k] = square, i
    return least, where


def uniform_hash(index: Ints, seed: int) -> Floats:
    """A number in (0, 1] that depends only on the row number and the seed (SplitMix64)."""
    z = (index.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    z += np.uint64(int(seed) * 0xD1B54A32D192ED03 % 2**64)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        z ^= z >> np.uint64(shift)
        z *= np.uint64(factor)
    z >>= np.uint64(11)
    lots: Floats = (z.view(np.int64) + 1.0) / 2.0**53
    return lots
