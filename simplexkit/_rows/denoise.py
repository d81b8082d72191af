"""Pseudo-points: each point replaced by the mean of its ball (the paper's step 2)."""

import numpy as np

from .._base.checks import check_integer, check_positive
from .._base.types import Bools, Floats, Ints, Matrix
from .._kernels.balls import build_tree, tree_totals
from .blocks import loaded, non_finite_error
from .inputs import as_points
from .threads import parallel_map, slices

PUBLISHED_MIN_NEIGHBORS = 3  # Remark 2
PUBLISHED_RADIUS_SHARE = 0.2  # of the largest distance from the centre; Remark 2
_LEAST_QUERIES, _MAX_TASKS = 128, 8  # few enough tasks that their overhead does not show
_COUNT_SLACK = 1 - 1e-12  # fractional weights need not add up to a whole number exactly


class Balls:
    """Exact counts and means of the balls of one radius around given points."""

    def __init__(self, points: Floats, mass: Floats, radius: float):
        points = np.ascontiguousarray(points, dtype=np.float64)
        order, self._span, self._box, self._total = build_tree(points, mass)
        self._points, self._mass = points[order], mass[order]
        self._position = np.empty_like(order)
        self._position[order] = np.arange(len(order))
        self._radius = float(radius)

    def hold(self, least: Floats) -> Bools:
        """Whether each point's ball has at least the given mass."""
        enough = least * _COUNT_SLACK
        return self._totals(np.arange(len(least)), enough)[:, -1] >= enough

    def means(self, rows: Ints) -> Floats:
        totals = self._totals(rows, np.full(len(rows), np.inf))
        return totals[:, :-1] / totals[:, -1:]

    def _totals(self, rows: Ints, enough: Floats) -> Floats:
        totals = np.empty((len(rows), self._points.shape[1] + 1))
        in_tree_order = np.argsort(self._position[rows])  # neighbouring queries share the cache

        def fill(part: slice) -> None:
            which = in_tree_order[part]
            span, box, total = self._span, self._box, self._total
            queries = self._position[rows[which]]
            totals[which] = tree_totals(
                self._points, self._mass, span, box, total, queries, self._radius, enough[which]
            )

        parallel_map(fill, slices(len(rows), max(_LEAST_QUERIES, -(-len(rows) // _MAX_TASKS))))
        return totals


def pseudo_points(
    X: Matrix, radius: float, *, min_neighbors: int = PUBLISHED_MIN_NEIGHBORS
) -> tuple[Floats, Ints]:
    """Replace each row by the mean of all rows within ``radius`` of it, itself included.

    Rows whose ball holds fewer than ``min_neighbors`` rows are pruned. ``X`` is held in memory.

    Parameters
    ----------
    X : array of shape (n, d)
        The points, one in each row.
    radius : float
        The radius of each ball.
    min_neighbors : int
        The fewest rows that a ball may hold.

    Returns
    -------
    means : array of shape (m, d)
    rows : array of shape (m,)
        The row of ``X`` that each mean stands for.

    Examples
    --------
    >>> import simplexkit as sk
    >>> means, rows = sk.pseudo_points([[0.0], [1.0], [9.0]], 1.5, min_neighbors=2)
    >>> means.tolist(), rows.tolist()
    ([[0.5], [0.5]], [0, 1])
    """
    radius = check_positive("radius", radius, or_zero=True)
    least = check_integer("min_neighbors", min_neighbors, 1)
    points = loaded(as_points(X))
    if not np.isfinite(points).all():
        raise non_finite_error(points, np.arange(len(points)))
    balls = Balls(points, np.ones(len(points)), radius)
    rows = np.flatnonzero(balls.hold(np.full(len(points), float(least))))
    return balls.means(rows), rows
