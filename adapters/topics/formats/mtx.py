"""Counts in Matrix Market."""

from simplexkit.extend import Format

from ..._shared.io.matrices import is_matrix_market, parse_matrix_market
from ..._shared.io.source import FileSource
from .._corpus import Corpus
from ._counts import (
    oriented,
)


def _read(source: FileSource, *, terms: list[str] | None, terms_first: bool | None) -> Corpus:
    return oriented(parse_matrix_market(source.text), terms, terms_first)


FORMAT = Format("mtx", read=_read, recognise=is_matrix_market, suffixes=(".mtx",))
