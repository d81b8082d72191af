"""Transition counts from ``scipy.sparse.save_npz`` or ``numpy.savez``."""

from simplexkit.extend import Format

from ..._shared.io.matrices import (
    is_npz,
    read_npz,
)

FORMAT = Format(
    "npz",
    read=lambda source, variable: read_npz(source.path, variable),
    recognise=is_npz,
    suffixes=(".npz",),
)
