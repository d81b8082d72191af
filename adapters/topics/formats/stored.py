"""Counts as Matrix Market, NumPy or SciPy stores them."""

from ..._shared.reading.matrices import parse_matrix_market, read_npz
from ..._shared.reading.matrix_formats import matrix_formats
from ._counts import oriented

FORMATS = matrix_formats(
    mtx=lambda source, terms, terms_first: oriented(
        parse_matrix_market(source.text), terms, terms_first
    ),
    npz=lambda source, terms, terms_first: oriented(
        read_npz(source.path, None), terms, terms_first
    ),
)
