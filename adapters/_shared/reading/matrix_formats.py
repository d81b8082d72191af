"""The files that hold one matrix, as formats of any domain."""

from collections.abc import Callable

from simplexkit.extend import Format

from .matrices import is_mat, is_matrix_market, is_npy, is_npz

_RECOGNISERS = {"mat": is_mat, "mtx": is_matrix_market, "npy": is_npy, "npz": is_npz}


def matrix_formats(**readers: Callable[..., object]) -> list[Format]:
    """Each is named by its suffix."""
    return [
        Format(name, read=read, recognise=_RECOGNISERS[name], suffixes=(f".{name}",))
        for name, read in readers.items()
    ]
