"""Choosing the number of vertices: by the eigenvalues where they are clear, and else by fit."""

from ._auto.count import count_for_rows
from ._base.types import Matrix
from ._rows.inputs import as_rows
from ._stats.vertex_count import VertexCount

__all__ = ["VertexCount", "choose_n_vertices"]


def choose_n_vertices(X: Matrix, *, sample_weight: Matrix | None = None) -> VertexCount:
    """Choose K for a table of points, in one pass, with other good choices and the evidence.

    Parameters
    ----------
    X : array of shape (n, d)
        The points, one in each row.
    sample_weight : array of shape (n,), optional
        How reliable each row is. A row of weight r counts as the mean of r measurements.

    Returns
    -------
    VertexCount
        The choice is in ``n_vertices``, and other good ones are in ``alternatives``.

    Examples
    --------
    >>> import simplexkit as sk
    >>> X = sk.simulate.points(300, n_features=10, noise=0.1).X
    >>> sk.choose_n_vertices(X).n_vertices
    3
    """
    return count_for_rows(as_rows(X, sample_weight))
