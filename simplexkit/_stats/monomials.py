"""All the moments of a random vector up to some degree, and how maps and noise change them.

Vectors here are homogeneous: their last coordinate is one, or their coordinates sum to one. The
monomials of one degree then hold those of every lower degree too.
"""

from __future__ import annotations

from functools import cache
from itertools import combinations_with_replacement

import numpy as np

from .._base.types import Floats, Ints
from .._rows.threads import slices

_TILE_VALUES = 2**17  # of the monomials that are multiplied together, so that they stay in cache


class Monomials:
    """Those of one degree, in lexical order. The last is a power of the last variable alone."""

    def __init__(self, n_variables: int, degree: int):
        self.n_variables, self.degree, shape = n_variables, degree, (n_variables,) * degree
        variables = np.arange(n_variables)
        self.factors = np.array(list(combinations_with_replacement(range(n_variables), degree)))
        self.exponents: Ints = (self.factors[..., None] == variables).sum(axis=1)
        self._n_beginning_with = np.bincount(self.factors[:, 0]).tolist()  # each variable
        # The moments are the distinct entries of a symmetric tensor. These two go to and fro.
        self.entry = np.ravel_multi_index(tuple(self.factors.T), shape)
        sorted_indices = np.sort(np.indices(shape).reshape(degree, -1), axis=0)
        self.at_entry = np.searchsorted(
            self.entry, np.ravel_multi_index(tuple(sorted_indices), shape)
        )
        # replaced[a, b, m] is monomial m with one factor a replaced by b, if it has such a factor.
        position = (self.factors == variables[:, None, None]).argmax(axis=2)
        stride = np.where(self.exponents.T > 0, n_variables ** (degree - 1 - position), 0)
        self.replaced: Ints = self.at_entry[
            self.entry + stride[:, None] * (variables - variables[:, None])[..., None]
        ]

    def __len__(self) -> int:
        return len(self.entry)

    def of(self, points: Floats) -> Floats:
        """Their values, with a column for each point."""
        columns = np.ascontiguousarray(points.T)
        if self.degree == 1:
            return columns.copy()
        lower = monomials(self.n_variables, self.degree - 1).of(columns.T)
        values, start = np.empty((len(self), len(points))), 0
        # Those that begin with a variable are it times the last few of the degree below.
        for column, count in zip(columns, self._n_beginning_with, strict=True):
            np.multiply(lower[-count:], column, out=values[start : start + count])
            start += count
        return values

    def sums(self, points: Floats, mass: Floats) -> Floats:
        """Weighted sums over the points, as products of monomials of half the degree."""
        low = monomials(self.n_variables, self.degree // 2)
        high = monomials(self.n_variables, self.degree - low.degree)
        products = np.zeros((len(low), len(high)))
        for rows in slices(len(points), _TILE_VALUES // len(high)):
            values, root = high.of(points[rows]), np.sqrt(mass[rows])
            values *= root
            # Where the product is small, the operator would hold the GIL, and `dot` does not.
            products += np.dot(values if low is high else low.of(points[rows]) * root, values.T)
        first, second = np.divmod(self.entry, self.n_variables**high.degree)
        sums: Floats = products[low.at_entry[first], high.at_entry[second]]
        return sums

    def tensor(self, moments: Floats, order: int) -> Floats:
        """The moments of one order as the first axes. The last axis runs over the other factors."""
        tensor: Floats = moments[self.at_entry].reshape((self.n_variables,) * order + (-1,))
        return tensor

    def mapped(self, moments: Floats, matrix: Floats) -> Floats:
        """From each row of moments of x, those of ``x @ matrix``."""
        tensor = moments[:, self.at_entry].T
        for _ in range(self.degree):
            tensor = tensor.reshape(self.n_variables, -1).T @ matrix
        mapped: Floats = tensor.reshape(len(moments), -1)[:, self.entry]
        return mapped

    def map_derivatives(self, moments: Floats) -> Floats:
        """At [a, b]: how the moments change as a little of variable b is added to variable a."""
        derivatives: Floats = self.exponents.T[:, None] * moments[self.replaced]
        return derivatives

    def noise_derivatives(self) -> tuple[Ints, Floats]:
        """How the moments change with entry [a, b] of the covariance of added Gaussian noise.

        The change is ``factor[a, b] * moments[index[a, b]]``. The last variable is the constant.
        """
        lowered, exponents = self.replaced[:-1, -1], self.exponents.T[:-1]
        index = lowered[:, lowered]
        factor = exponents[:, lowered] * exponents / 2
        return index, factor


@cache
def monomials(n_variables: int, degree: int) -> Monomials:
    return Monomials(n_variables, degree)
