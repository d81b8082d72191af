"""Barycentric weights: exact constrained least squares against given vertices."""

from functools import partial
from typing import Any, Protocol

import numpy as np

from .._base.arrays import row_squares
from .._base.types import Floats, Matrix
from .._kernels import least_squares_twin  # noqa: F401  (names the twins)
from .._kernels.least_squares import solve_rows
from .._kernels.rows import project_rows
from .._rows.blocks import as_floats, is_lazy, non_finite_error, rows_per_block
from .._rows.inputs import as_points, as_vertices
from .._rows.threads import parallel_map, single_threaded_blas, slices
from ..errors import InputError

_SOLVER_ROWS = 2**14  # rows a task solves: narrow data needs more tasks than its size suggests
_FAR = 1e10  # times the size of the simplex
_INDEPENDENT = 1e-7  # normal equations square this ratio of singular values to rounding level


class Solver(Protocol):
    """What takes a block of rows to their weights and squared residuals."""

    def solve(self, values: Floats) -> tuple[Floats, Floats]: ...


class WeightSolver:
    """The part of the problem that depends on the vertices alone."""

    def __init__(self, vertices: Floats, *, nonnegative: bool = True, sum_to_one: bool = True):
        self.nonnegative, self.sum_to_one = nonnegative, sum_to_one
        n_vertices, n_columns = vertices.shape
        self.origin = vertices.mean(axis=0) if sum_to_one else np.zeros(n_columns)
        left, singular, axes = np.linalg.svd(vertices - self.origin, full_matrices=False)
        rank = max(1, n_vertices - sum_to_one)
        left, singular = left[:, :rank], singular[:rank]
        self.axes = np.ascontiguousarray(axes[:rank])
        self.corners = left * singular  # the vertices in the coordinates of the axes
        self.independent = len(singular) == rank and singular[-1] > _INDEPENDENT * singular[0]
        if not (self.independent or nonnegative or n_vertices == 1):
            raise InputError(
                "The vertices are not independent, so weights that may be negative are not "
                "unique. Remove a redundant vertex, or keep nonnegative=True."
            )
        self.inverse = (left / singular).T if self.independent else np.zeros(left.T.shape)
        self.gram = self.corners @ self.corners.T
        if sum_to_one:
            self.gram += (np.mean(singular**2) or 1.0) / n_vertices

    def solve(self, values: Floats) -> tuple[Floats, Floats]:
        """Each row's weights and squared residual; NaN for a row that is not finite."""
        with single_threaded_blas():
            coordinates, squares = project_rows(as_floats(values), self.origin, self.axes)
            missing = ~np.isfinite(squares)
            coordinates[missing] = 0.0
            weights = self.constrained(coordinates)
            weights[missing] = np.nan
            misfit = weights @ self.corners - coordinates
        off_plane = np.maximum(squares - row_squares(coordinates), 0.0)
        return weights, off_plane + row_squares(misfit)

    def unconstrained(self, coordinates: Floats) -> Floats:
        """Weights that may be negative, from coordinates along the axes."""
        weights: Floats = coordinates @ self.inverse + self.sum_to_one / len(self.gram)
        return weights

    def constrained(self, coordinates: Floats) -> Floats:
        """The weights, from coordinates along the axes."""
        weights = self.unconstrained(coordinates)
        if not self.nonnegative:
            return weights
        guesses = weights if self.independent else np.zeros_like(weights)
        targets = coordinates @ self.corners.T
        if self.sum_to_one:  # so far away, only the direction counts, and the sum would be lost
            far = _FAR * self.gram.max()
            if max(targets.max(initial=0), -targets.min(initial=0)) > far:
                targets /= np.maximum(np.abs(targets).max(axis=1, keepdims=True) / far, 1)
        weights, unsettled = solve_rows(self.gram, targets, guesses, self.sum_to_one)
        if unsettled:
            raise InputError(
                f"The weights of {unsettled} rows did not settle, because the vertices are "
                "nearly dependent. Remove a redundant vertex."
            )
        if self.sum_to_one:
            weights /= np.einsum("ij->i", weights)[:, None]
        return weights


def _checked_weights(solver: Solver, scale: Floats | None, values: Floats, start: int) -> Floats:
    weights, residual = solver.solve(values if scale is None else as_floats(values) / scale)
    if np.isnan(residual).any():
        raise non_finite_error(as_floats(values), np.arange(start, start + len(residual)))
    return weights


def _lazy_weights(
    solver: Solver, scale: Floats | None, values: Floats, block_info: Any = None
) -> Floats:
    return _checked_weights(solver, scale, values, block_info[0]["array-location"][0][0])


def barycentric(
    X: Matrix,
    vertices: Matrix,
    *,
    nonnegative: bool = True,
    sum_to_one: bool = True,
    scale: Matrix | None = None,
) -> Any:
    """Weights w minimising ``||x - w @ vertices||`` for each row x, exactly.

    Parameters
    ----------
    X : array, sparse matrix or dask array of shape (n, d)
        The points, one in each row.
    vertices : array of shape (K, d)
        The vertices, one in each row.
    nonnegative, sum_to_one : bool
        The two constraints. With both, ``w @ vertices`` is the nearest point of the simplex.
    scale : array-like of shape (d,), optional
        Each column's unit or noise level, by which its misfit is divided.

    Returns
    -------
    float64 array of shape (n, K), lazy if ``X`` is.

    Examples
    --------
    >>> import simplexkit as sk
    >>> sk.barycentric([[0.5, 0.25]], [[0, 0], [1, 0], [0, 1]]).round(2).tolist()
    [[0.25, 0.5, 0.25]]
    """
    X, vertices = as_points(X), as_vertices(vertices)
    if X.shape[1] != vertices.shape[1]:
        raise InputError(
            f"X has {X.shape[1]} columns but vertices has {vertices.shape[1]}. "
            "Both need a row for each point and the same columns."
        )
    if scale is not None:
        scale = np.asarray(scale, np.float64)
        if scale.shape != vertices.shape[1:] or not (np.isfinite(scale) & (scale > 0)).all():
            raise InputError(f"scale must be {X.shape[1]} positive numbers, one for each column.")
        vertices = vertices / scale
    solver = WeightSolver(vertices, nonnegative=nonnegative, sum_to_one=sum_to_one)
    return weigh(X, solver, len(vertices), scale)


def weigh(X: Any, solver: Solver, n_vertices: int, scale: Floats | None = None) -> Any:
    """The weights of checked points, block by block; lazily if the points are lazy."""
    if is_lazy(X):
        X = X.rechunk({1: -1})
        return X.map_blocks(
            partial(_lazy_weights, solver, scale),
            chunks=(X.chunks[0], (n_vertices,)),
            meta=np.empty((0, 0)),
        )
    weights = np.empty((X.shape[0], n_vertices))

    def fill(rows: slice) -> None:
        weights[rows] = _checked_weights(solver, scale, X[rows], rows.start)

    parallel_map(fill, slices(X.shape[0], min(_SOLVER_ROWS, rows_per_block(X.shape[1]))))
    return weights
