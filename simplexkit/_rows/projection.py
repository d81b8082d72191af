"""The best-fitting hyperplane, and points in its coordinates (the paper's step 1)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._base.arrays import row_squares
from .._base.types import Floats, Ints
from .._kernels.rows import project_rows
from ..errors import InputError
from .blocks import Block, Rows
from .moments import Moments, principal_axes

_GRID = 2.0**-20  # of an axis's spread: far below any noise, far above rounding error


@dataclass(frozen=True)
class Plane:
    """A (K - 1)-dimensional hyperplane through the mean."""

    moments: Moments
    variances: Floats  # of the leading principal axes; the first K - 1 are the plane's
    axes: Floats  # (K - 1, d), orthonormal

    @classmethod
    def fit(cls, rows: Rows, dimension: int) -> "Plane":
        return cls(*principal_axes(rows, dimension))

    @property
    def dimension(self) -> int:
        return len(self.axes)

    @property
    def n_discarded(self) -> int:
        return int(self.axes.shape[1]) - self.dimension

    @property
    def resolution(self) -> float:
        return self.moments.resolution(self.variances[0])

    @property
    def rank(self) -> int:
        return int(np.sum(np.sqrt(self.variances[: self.dimension]) > self.resolution))

    @property
    def off_plane_variance(self) -> float:
        """The mean squared distance of the points from the plane."""
        return max(self.moments.total_variance - float(self.variances[: self.dimension].sum()), 0.0)

    def project(self, block: Block) -> Block:
        coordinates, squares = project_rows(block.values, self.moments.mean, self.axes)
        off_plane = np.maximum(squares - row_squares(coordinates), 0.0) * (self.n_discarded > 0)
        return Block(coordinates, block.index, block.weight, off_plane)

    def centre(self, block: Block) -> Block:
        return Block(block.values - self.moments.mean, block.index, block.weight)

    def coordinates(self, points: Floats) -> Floats:
        coordinates: Floats = (points - self.moments.mean) @ self.axes.T
        return coordinates

    def lift(self, coordinates: Floats) -> Floats:
        points: Floats = self.moments.mean + coordinates @ self.axes
        return points


def check_rank(plane: Plane, rows: Rows) -> None:
    """Refuse data that cannot hold a simplex of the size asked for."""
    n_vertices = plane.dimension + 1
    if plane.rank == plane.dimension:
        return

    def distinct(parts: Sequence[Floats]) -> Floats:
        return np.unique(np.concatenate(parts), axis=0)[:n_vertices]

    n_distinct = len(rows.reduce(lambda block: distinct([block.values]), distinct))
    if n_distinct < n_vertices:
        raise InputError(
            f"The data has only {n_distinct} distinct point(s), fewer than the {n_vertices} "
            "vertices asked for. Add points, or ask for fewer vertices."
        )
    raise InputError(
        f"The centred data has rank {plane.rank}, but {n_vertices} vertices need rank "
        f"{plane.dimension}. Ask for at most {plane.rank + 1} vertices or, if some columns are "
        "on a far larger scale than others, rescale them."
    )


def standard_form(points: Floats, mass: Floats) -> tuple[Floats, Floats, Ints]:
    """Coordinates that are the same whatever the input's position, orientation, scale and order.

    Returns them, the factor that takes each column back, and the order that they are in.
    """
    unit = np.sqrt(np.average(points[:, 0] ** 2, weights=mass))
    points = points / unit
    signs = np.where(mass @ (points * points * points) < 0, -1.0, 1.0)
    grid = _GRID * 2.0 ** np.round(np.log2(points.std(axis=0) + _GRID**2))
    points = np.round(points * signs / grid) * grid
    order = np.argsort(points @ np.cos(np.arange(points.shape[1])), kind="stable")
    return points[order], signs * unit, order
