"""Counts from ``scipy.sparse.save_npz`` or ``numpy.savez``."""

from simplexkit.extend import Format

from ..._shared.io.matrices import is_npz, read_npz
from ..._shared.io.source import FileSource
from .._corpus import Corpus
from ._counts import (
    oriented,
)


def _read(source: FileSource, *, terms: list[str] | None, terms_first: bool | None) -> Corpus:
    return oriented(read_npz(source.path, None), terms, terms_first)


FORMAT = Format("npz", read=_read, recognise=is_npz, suffixes=(".npz",))
