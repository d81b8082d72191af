"""Transition counts as a stored matrix; or, in a NumPy array, one trajectory."""

import numpy as np

from ..._shared.reading.matrices import open_npy, parse_matrix_market, read_npz, read_square_mat
from ..._shared.reading.matrix_formats import matrix_formats

FORMATS = matrix_formats(
    mat=lambda source, variable: read_square_mat(source.path, variable),
    mtx=lambda source: parse_matrix_market(source.text),
    npy=lambda source: np.array(open_npy(source.path)),
    npz=lambda source, variable: read_npz(source.path, variable),
)
