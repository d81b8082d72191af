"""The files of spectra that a cube is also read from: instruments', MATLAB's and tables."""

from simplexkit.extend import Evidence, Format

from ...._shared.reading.matrices import is_mat
from ...._shared.reading.table_formats import TableFormats
from ...inputs.shapes import LIBRARY_SHAPES
from .._instruments import INSTRUMENTS
from .._matlab import arrays_in, matlab_spectra

FORMATS = [
    *(Format(name, read=read, recognise=test) for name, (test, read) in INSTRUMENTS.items()),
    Format(
        "mat",
        read=lambda source: matlab_spectra(arrays_in(source.path), library=True),
        recognise=is_mat,
        evidence=Evidence.PRODUCT,
    ),
    *TableFormats(LIBRARY_SHAPES, loose=("table",)).formats(table=(".csv", ".tsv")),
]
