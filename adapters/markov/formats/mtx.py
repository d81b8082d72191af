"""Transition counts in Matrix Market."""

from simplexkit.extend import Format

from ..._shared.io.matrices import (
    is_matrix_market,
    parse_matrix_market,
)

FORMAT = Format(
    "mtx",
    read=lambda source: parse_matrix_market(source.text),
    recognise=is_matrix_market,
    suffixes=(".mtx",),
)
