"""A NumPy array: a square matrix of counts, or one trajectory."""

import numpy as np

from simplexkit.extend import Format

from ..._shared.io.matrices import (
    is_npy,
    open_npy,
)

FORMAT = Format(
    "npy",
    read=lambda source: np.array(open_npy(source.path)),
    recognise=is_npy,
    suffixes=(".npy",),
)
