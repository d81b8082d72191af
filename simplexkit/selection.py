"""Choosing the number of vertices: by the eigenvalues where they are clear, and else by fit."""

from ._auto.count import count_for_rows
from ._evidence import VertexCount
from ._inputs import as_rows
from ._types import Matrix

__all__ = ["VertexCount", "choose_n_vertices"]


def choose_n_vertices(X: Matrix, *, sample_weight: Matrix | None = None) -> VertexCount:
    """Choose K for a table of points, in one pass, with other good choices and the evidence."""
    return count_for_rows(as_rows(X, sample_weight))
