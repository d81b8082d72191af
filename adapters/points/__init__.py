"""Plain tables of points: vertices (archetypes), and each row's weights on them."""

from ._fit import apply_vertices, hunt
from ._read import read_points

__all__ = ["apply_vertices", "hunt", "read_points"]
