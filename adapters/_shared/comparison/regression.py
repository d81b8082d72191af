"""Least squares with errors that allow for clusters, and for there being few of them.

They are the bias-reduced errors of Bell and McCaffrey (2002), also called CR2, with their degrees
of freedom. Where each row is its own cluster, they are HC2.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from simplexkit.errors import InputError
from simplexkit.extend import Floats, Ints, row_squares, slices

_ROUNDING = 1e-9
_VALUES_AT_ONCE = 2**22


@dataclass(frozen=True)
class Estimates:
    """A row for each contrast, and a column for each component."""

    values: Floats
    errors: Floats  # NaN where one cluster alone decides the contrast
    plain_errors: Floats  # if all the rows were independent, and varied alike
    freedom: Floats  # one column


@dataclass(frozen=True)
class Regression:
    """The design is held with orthonormal columns, which makes each cluster's leverage simple."""

    basis: Floats
    to_basis: Floats
    coefficients: Floats
    residuals: Floats

    @classmethod
    def fit(cls, design: Floats, outcomes: Floats, mass: Floats) -> Regression:
        root = np.sqrt(mass / mass.mean())[:, None]
        variances, axes = np.linalg.eigh((root * design).T @ (root * design))
        if variances[0] <= _ROUNDING**1.5 * variances[-1] or len(design) <= len(axes):
            raise InputError(
                "The effects cannot be told apart: there are too few rows, or what is adjusted for "
                "follows from what is compared. Leave it out of adjust, or give it as cluster."
            )
        to_basis = axes / np.sqrt(variances)
        basis = root * design @ to_basis
        coefficients = basis.T @ (root * outcomes)
        return cls(basis, to_basis, coefficients, root * outcomes - basis @ coefficients)

    def estimates(self, contrasts: Floats, clusters: Ints | None) -> Estimates:
        contrasts = contrasts @ self.to_basis
        sizes, (n, rank) = row_squares(contrasts), self.basis.shape
        variances, explained, squares = (
            self._of_rows(contrasts) if clusters is None else self._of_clusters(contrasts, clusters)
        )
        known = explained > (1 - _ROUNDING**0.5) * sizes
        return Estimates(
            contrasts @ self.coefficients,
            np.where(known[:, None], np.sqrt(variances), np.nan),
            np.sqrt(np.outer(sizes, row_squares(self.residuals.T)) / (n - rank)),
            np.maximum(explained**2 / np.maximum(squares, np.finfo(float).tiny), 1)[:, None],
        )

    def _of_rows(self, contrasts: Floats) -> tuple[Floats, Floats, Floats]:
        """The variances; and the trace of their quadratic form, and that of its square."""
        variances = np.zeros((len(contrasts), self.residuals.shape[1]))
        explained, squares = np.zeros((2, len(contrasts)))
        for rows in slices(len(self.basis), 1 + _VALUES_AT_ONCE // len(contrasts)):
            spare = 1 - row_squares(self.basis[rows])
            inflation = (spare > _ROUNDING) / np.maximum(spare, _ROUNDING)
            influence = (contrasts @ self.basis[rows].T) ** 2
            variances += influence * inflation @ self.residuals[rows] ** 2
            explained += influence @ (spare > _ROUNDING)
            squares += influence**2 @ inflation
        return variances, explained, squares

    def _of_clusters(self, contrasts: Floats, clusters: Ints) -> tuple[Floats, Floats, Floats]:
        (n, rank), n_clusters = self.basis.shape, clusters.max() + 1
        variances = np.zeros((len(contrasts), self.residuals.shape[1]))
        explained, squares = np.zeros((2, len(contrasts)))
        overlap = np.zeros((len(contrasts), rank, rank))
        members = sp.csr_array((np.ones(n), (clusters, np.arange(n))))
        for some in slices(n_clusters, 1 + _VALUES_AT_ONCE // (rank * max(rank, len(contrasts)))):
            summed = [members[some].multiply(column).tocsr() for column in self.basis.T]
            leverage = np.stack([each @ self.basis for each in summed], axis=1)
            scores = np.stack([each @ self.residuals for each in summed], axis=1)
            own, axes = np.linalg.eigh(leverage)
            inflation = (own < 1 - _ROUNDING) / np.sqrt(np.maximum(1 - own, _ROUNDING))
            along = contrasts @ axes * inflation[:, None]
            variances += np.sum((along @ (axes.mT @ scores)) ** 2, axis=0)
            whole = np.einsum("gcp,gp->gc", along**2, own)
            fitted = (along * own[:, None]) @ axes.mT
            lost = np.sum(fitted**2, axis=2)
            explained += np.sum(whole - lost, axis=0)
            squares += np.sum(whole**2 - 2 * whole * lost, axis=0)
            overlap += fitted.transpose(1, 2, 0) @ fitted.transpose(1, 0, 2)
        return variances, explained, squares + np.sum(overlap**2, axis=(1, 2))
