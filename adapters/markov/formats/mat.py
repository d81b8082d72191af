"""Transition counts in a MATLAB file."""

from simplexkit.extend import Format

from ..._shared.io.matrices import (
    is_mat,
    read_square_mat,
)

FORMAT = Format(
    "mat",
    read=lambda source, variable: read_square_mat(source.path, variable),
    recognise=is_mat,
    suffixes=(".mat",),
)
