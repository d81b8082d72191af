"""Weights where each class has several vertices, of which a row uses one (MESMA)."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from .._base.arrays import row_squares
from .._base.types import Floats, Ints
from .._kernels.bundles import swap_members
from .._kernels.least_squares import solve_each
from .._rows.blocks import as_floats
from .._rows.threads import single_threaded_blas, slices
from .gaps import GapSolver

_RIDGE = 1e-2  # of the members' squared distance from their class's mean: steadies the first guess
_FEW_GAPS = 0.05  # of a row: up to this, leaving out the constraints costs no accuracy
_HELD_VALUES = 2**20  # of the equations for gaps
_STIFF = 1e3  # how much more the weights' sum counts than the misfit, while members are chosen


class BundleSolver:
    """A least-squares fit of all the members suggests one of each class, and swaps improve them.

    Parameters
    ----------
    members : array of shape (m, d)
    classes : array of shape (m,)
        Each member's class, numbered from 0.
    sum_to_one : bool
    """

    def __init__(self, members: Floats, classes: Ints, *, sum_to_one: bool = True):
        self.order, self.sum_to_one = np.argsort(classes, kind="stable"), sum_to_one
        self.starts = np.r_[0, np.cumsum(np.bincount(classes))]
        self.origin = members.mean(axis=0) * sum_to_one
        self.members = members[self.order] - self.origin
        self.gram = self.members @ self.members.T
        self.size = self.gram.diagonal().mean()
        self.stiff = _STIFF * self.size * sum_to_one
        spread = sum(self.members[a:b].var(axis=0).sum() for a, b in pairwise(self.starts))
        ridge = _RIDGE * spread / (len(self.starts) - 1) + 1e-9 * self.size
        self.inverse = np.linalg.inv(self.gram + self.stiff + ridge * np.eye(len(members)))

    def choose(self, values: Floats) -> tuple[Floats, Floats, Ints]:
        """Each row's weight on each class, its squared residual, and the members that it used."""
        with single_threaded_blas():
            offsets = as_floats(values) - self.origin
            targets = offsets @ self.members.T
            rough = (targets + self.stiff) @ self.inverse
        chosen = np.column_stack(
            [a + rough[:, a:b].argmax(axis=1) for a, b in pairwise(self.starts)]
        )
        swap_members(self.gram + self.stiff, targets + self.stiff, self.starts, chosen)
        grams = self.gram[chosen[:, :, None], chosen[:, None]]
        targets = np.take_along_axis(targets, chosen, axis=1)
        weights = solve_each(grams + self.size * self.sum_to_one, targets, self.sum_to_one)
        fitted = np.einsum(
            "ij,ij->i", weights, np.einsum("ijk,ik->ij", grams, weights) - 2 * targets
        )
        return weights, np.maximum(row_squares(offsets) + fitted, 0), self.order[chosen]

    def filled(self, values: Floats) -> Floats:
        """Each gap from a fit of all the members to the row's other cells.

        Without constraints, a row needs only as many equations as it has gaps. Wide gaps need
        the constraints, at a cost of the square of the number of members for each row.
        """
        values = as_floats(values).copy()
        gaps = np.isnan(values)
        counts, fit = gaps.sum(axis=1), self.inverse @ self.members
        misfit = np.eye(values.shape[1]) - self.members.T @ fit
        constant = self.stiff * fit.sum(axis=0)
        for count in np.unique(counts[(counts > 0) & (counts <= _FEW_GAPS * values.shape[1])]):
            alike = np.flatnonzero(counts == count)
            for part in slices(len(alike), max(1, _HELD_VALUES // count**2)):
                rows = alike[part]
                cells = np.nonzero(gaps[rows])[1].reshape(-1, count)
                pulls = constant - np.where(gaps[rows], 0, values[rows] - self.origin) @ misfit
                offsets = np.linalg.solve(
                    misfit[cells[:, :, None], cells[:, None]],
                    np.take_along_axis(pulls, cells, axis=1)[..., None],
                )
                values[rows[:, None], cells] = self.origin[cells] + offsets[..., 0]
        return GapSolver(self, self.members + self.origin, self.sum_to_one).filled(values)

    def solve(self, values: Floats) -> tuple[Floats, Floats]:
        return self.choose(values)[:2]
