"""Rows with missing cells, used from the cells that they have."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .._base.types import Bools, Floats
from .._kernels.least_squares import solve_each
from .._rows.blocks import Block, Rows, as_floats
from .._rows.sketch import Sketch, sketch_pass
from .._rows.threads import slices
from ..errors import InputError
from .solver import Solver

_SAMPLE_VALUES, _LEAST_ROWS = 2**20, 500  # from which the cloud's shape is learnt
_ROUNDS = 12  # each one leaves about the missing share of the last one's error
_LEAST_NOISE = 0.02  # of a column's spread, so that no one column comes to be trusted alone
_USUAL_VERTICES = 8  # allowed for while K is unknown
_GRAM_VALUES = 2**21  # held at once


def _normal_equations(basis: Floats, offsets: Floats, present: Bools) -> tuple[Floats, Floats]:
    """For each row, on its own cells."""
    pairs = (basis[:, None] * basis).reshape(-1, basis.shape[1])
    grams = (present @ pairs.T).reshape(-1, len(basis), len(basis))
    return grams, np.where(present, offsets, 0) @ basis.T


def _with_gaps(values: Floats, rank: int) -> list[Floats]:
    rows = np.flatnonzero(np.isnan(values).any(axis=1))
    return [rows[part] for part in slices(len(rows), max(1, _GRAM_VALUES // rank**2))]


@dataclass(frozen=True)
class GapFiller:
    """Fills a cell with its mean given the rest of its row, under probabilistic PCA."""

    mean: Floats
    scale: Floats
    loadings: Floats  # in units of the noise

    @classmethod
    def fit(cls, rows: Rows, n_vertices: int | None) -> GapFiller:
        """One pass. It allows for a few more dimensions than the simplex has."""
        size = max(_LEAST_ROWS, _SAMPLE_VALUES // rows.n_columns)
        sample: Sketch = rows.compute(
            sketch_pass(rows, lambda block: np.ones(len(block)), size, rows.n_rows)
        )
        values = sample.rows.values.astype(np.float64)
        present = ~np.isnan(values)
        if not len(values):
            raise InputError(
                "No row has enough values. Leave out the columns that are mostly empty."
            )
        if not present.any(axis=0).all():
            raise InputError(f"Column {present.any(axis=0).argmin()} has no values. Leave it out.")
        if np.isinf(values).any():
            raise InputError("X contains infinity. Make it NaN, if the cell is missing.")
        mean, spread = np.nanmean(values, axis=0), np.nanstd(values, axis=0)
        spread, filled = np.where(spread > 0, spread, 1.0), np.where(present, values, mean)
        whole = spread
        rank = max(1, min((n_vertices or _USUAL_VERTICES) + 1, len(values) - 2, rows.n_columns - 1))
        for _ in range(_ROUNDS):
            mean = filled.mean(axis=0)
            offsets = (filled - mean) / spread
            if len(offsets) < len(mean):
                basis = np.linalg.eigh(offsets @ offsets.T)[1].T[-rank:] @ offsets
            else:
                basis = np.linalg.eigh(offsets.T @ offsets)[1].T[-rank:]
            axes = np.linalg.qr(basis[::-1].T)[0].T
            along = offsets @ axes.T
            left = (offsets - along @ axes)[present]
            noise = np.sqrt(np.mean(left**2) * len(mean) / max(len(mean) - rank, 1) + 1e-12)
            signal = np.sqrt(np.maximum(along.var(axis=0) / noise**2 - 1, 0))
            filler = cls(mean, spread * noise, signal[:, None] * axes)
            filled = filler.filled(values)
            # Each column's own noise, as in factor analysis, is the next round's unit.
            missed = np.where(present, offsets - along @ axes, np.nan) * spread
            spread = np.sqrt(np.nanmean(missed**2, axis=0) + (_LEAST_NOISE * whole) ** 2)
        return filler

    def _predicted(self, values: Floats) -> Floats:
        """Every cell's posterior mean, without its noise."""
        offsets = (values - self.mean) / self.scale
        grams, targets = _normal_equations(self.loadings, offsets, ~np.isnan(values))
        along = np.linalg.solve(grams + np.eye(len(self.loadings)), targets[..., None])[..., 0]
        predicted: Floats = self.mean + along @ self.loadings * self.scale
        return predicted

    def filled(self, values: Floats) -> Floats:
        values = values.copy()
        for rows in _with_gaps(values, len(self.loadings)):
            part = values[rows]
            values[rows] = np.where(np.isnan(part), self._predicted(part), part)
        return values

    def with_even_noise(self, block: Block) -> Block:
        """Filled rows whose noise is the same in every direction, and weights to match it.

        Filling alone leaves a row noisier within the plane and quieter off it, which a hunt takes
        for a larger simplex. Dividing the residuals by the share of cells present undoes that.
        """
        values, weight = block.values.copy(), block.weight.copy()
        for rows in _with_gaps(values, len(self.loadings)):
            part, predicted = values[rows], self._predicted(values[rows])
            present = np.maximum(np.mean(~np.isnan(part), axis=1), 1 / len(self.mean))
            values[rows] = (
                predicted + np.where(np.isnan(part), 0, part - predicted) / present[:, None]
            )
            weight[rows] *= present
        return replace(block, values=values, weight=weight)

    def __call__(self, block: Block) -> Block:
        return replace(block, values=self.filled(block.values))


@dataclass(frozen=True)
class GapSolver:
    """Fills each gap from the mixture that best fits the row's other cells, and then solves.

    The least-squares weights of the filled row are those of its own cells.
    """

    solver: Solver
    vertices: Floats
    sum_to_one: bool = True
    filler: GapFiller | None = None  # to use in place of the mixture

    def solve(self, values: Floats) -> tuple[Floats, Floats]:
        return self.solver.solve(self.filled(values))

    def filled(self, values: Floats) -> Floats:
        values = as_floats(values)
        if self.filler is not None:
            return np.where(
                np.isnan(values).all(axis=1, keepdims=True), np.nan, self.filler.filled(values)
            )
        parts = _with_gaps(values, len(self.vertices))
        values = values.copy() if parts else values
        origin = self.vertices.mean(axis=0) * self.sum_to_one
        basis = self.vertices - origin
        for rows in parts:
            part = values[rows]
            grams, targets = _normal_equations(basis, part - origin, ~np.isnan(part))
            lift = self.sum_to_one * np.mean(basis**2) * basis.shape[1]
            mixtures = solve_each(grams + lift, targets, self.sum_to_one) @ self.vertices
            mixtures[np.isnan(part).all(axis=1)] = np.nan
            values[rows] = np.where(np.isnan(part), mixtures, part)
        return values
