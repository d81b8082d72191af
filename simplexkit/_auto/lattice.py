"""Lattices on which a smooth density in a few dimensions is integrated almost exactly."""

from functools import lru_cache

import numpy as np
from scipy.special import gammaln

from .._types import Floats
from .._weights import row_squares

MAX_LATTICE_DIMENSION = 4  # beyond it no useful lattice is small enough


def lattice_size(radius: float, dimension: int) -> float:
    """About how many integer points a ball holds."""
    return float((np.sqrt(np.pi) * radius) ** dimension / np.exp(gammaln(dimension / 2 + 1)))


@lru_cache(maxsize=32)
def ball_lattice(radius: int, dimension: int) -> Floats:
    """The integer points within ``radius`` of the origin."""
    points = np.indices((2 * radius + 1,) * dimension).reshape(dimension, -1).T - float(radius)
    inside: Floats = points[row_squares(points) <= radius**2]
    return inside
