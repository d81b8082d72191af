"""The successive projection algorithm (Araújo et al. 2001; the paper's Algorithm 1)."""

from dataclasses import dataclass

import numpy as np

from .._base.arrays import row_squares
from .._base.checks import check_integer
from .._base.types import Floats, Ints, Matrix
from .._rows.blocks import Block, Rows
from .._rows.inputs import as_points
from .._rows.threads import single_threaded_blas
from ..errors import InputError
from .problem import Hunt, Problem, cloud_radius

EXHAUSTED = 1e-12  # a residual this small beside the first pick's norm is rounding error


@dataclass(frozen=True)
class Deflation:
    """The linear map that SPA has built so far, as a sequence of ``I - strength * u u'``.

    K vertices span only K - 1 dimensions, so centred points are first given an extra, constant
    coordinate: the ``height``. Their radius is the choice that scales with the data.
    """

    height: float | None
    steps: tuple[tuple[Floats, float], ...] = ()

    def apply(self, points: Floats) -> Floats:
        if self.height is None:
            residual = points.astype(np.float64)
        else:
            residual = np.empty((len(points), points.shape[1] + 1))
            residual[:, 0], residual[:, 1:] = self.height, points
        for direction, strength in self.steps:
            residual -= np.outer(strength * np.einsum("ij,j->i", residual, direction), direction)
        return residual

    def squares(self, block: Block) -> Floats:
        with np.errstate(all="ignore"):  # a pass reports values that are not finite
            return row_squares(self.apply(block.values))

    def norm(self, point: Floats) -> float:
        return float(np.linalg.norm(self.apply(point[None])))

    def without(self, point: Floats, strength: float = 1.0) -> "Deflation":
        """Also project out what is left of a point, or that share of it."""
        residual = self.apply(point[None])[0]
        step = (residual / np.linalg.norm(residual), strength)
        return Deflation(self.height, (*self.steps, step))


def successive_projection(rows: Rows, count: int, height: float | None) -> Block:
    """The rows that SPA picks, in one pass each."""
    deflation, picks = Deflation(height), list[Block]()
    for _ in range(count):
        picks.append(rows.top(deflation.squares))
        point = picks[-1].values[0]
        if deflation.norm(point) <= EXHAUSTED * Deflation(height).norm(picks[0].values[0]):
            raise InputError(
                f"X has rank {len(picks) - 1}, so SPA can pick only that many rows, not {count}. "
                "Ask for fewer, or use VertexHunter, which needs only rank K - 1."
            )
        deflation = deflation.without(point)
    return Block.join(picks)


def hunt_spa(problem: Problem, *, project: bool = False) -> Hunt:
    """SPA on the centred points, or P-SPA on their projections."""
    rows = problem.projected if project else problem.centred
    picks = successive_projection(rows, problem.settings.n_vertices, cloud_radius(rows)).values
    plane = problem.plane
    return Hunt(plane.lift(picks) if project else plane.moments.mean + picks, in_plane=project)


def hunt_p_spa(problem: Problem) -> Hunt:
    return hunt_spa(problem, project=True)


def spa(X: Matrix, n_vertices: int) -> Ints:
    """Pick rows by the successive projection algorithm, with no centring or projection.

    This is Algorithm 1 of the pp-SPA paper, to the letter.

    Parameters
    ----------
    X : array or dask array of shape (n, d)
        The points. Their rank must be at least K.
    n_vertices : int
        K, the number of vertices.

    Returns
    -------
    array of shape (K,)
        The rows that were picked, in order.

    Examples
    --------
    >>> import simplexkit as sk
    >>> sk.spa([[2, 0], [1, 0.5], [0, 1]], 2).tolist()
    [0, 2]
    """
    count, X = check_integer("n_vertices", n_vertices, 1), as_points(X)
    if X.shape[0] == 0:
        raise InputError("X has no rows. Pass at least as many as there are vertices.")
    with single_threaded_blas():
        return successive_projection(Rows.of(X), count, None).index


def spa_in_memory(points: Floats, count: int, *, first_ray: int | None = None) -> Ints:
    """SPA's picks among a few thousand rows. It never fails: flat points give repeated picks.

    With ``first_ray``, the rows are rays of a cone, which are not centred, and that one is first.
    """
    residual = points.astype(np.float64)
    if first_ray is None:
        residual -= residual.mean(axis=0)
        residual = Deflation(np.sqrt(row_squares(residual).max())).apply(residual)
    picks = np.empty(count, np.int64)
    for k in range(count):
        squares = row_squares(residual)
        picks[k] = squares.argmax() if k or first_ray is None else first_ray
        direction = residual[picks[k]] / (np.sqrt(squares[picks[k]]) or 1.0)
        residual -= np.outer(residual @ direction, direction)
    return picks
