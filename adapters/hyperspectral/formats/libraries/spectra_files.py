"""The files of spectra that a cube is also read from: instruments', MATLAB's and tables."""

from simplexkit.extend import Evidence, Format

from ...._shared.reading.matrices import is_mat
from .._instruments import INSTRUMENTS
from .._matlab import arrays_in, matlab_spectra
from .._numbers import find_number_rows
from .._spectra import spectra_in

FORMATS = [
    *(Format(name, read=read, recognise=test) for name, (test, read) in INSTRUMENTS.items()),
    Format(
        "mat",
        read=lambda source: matlab_spectra(arrays_in(source.path), library=True),
        recognise=is_mat,
        evidence=Evidence.PRODUCT,
    ),
    Format(
        "table",
        read=lambda source: spectra_in(source, library=True),
        recognise=lambda source: source.start.strip() and source.view(find_number_rows),
        evidence=Evidence.LOOSE,
        suffixes=(".csv", ".tsv"),
    ),
]
