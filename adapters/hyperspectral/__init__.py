"""Hyperspectral cubes: endmembers and abundances."""

from ._library import read_endmembers
from ._open import open_cube
from ._unmix import choose_n_endmembers, pixel_matrix, unmix

__all__ = ["choose_n_endmembers", "open_cube", "pixel_matrix", "read_endmembers", "unmix"]
