"""Spectra in a MATLAB file."""

from simplexkit.extend import Evidence, Format

from ...._shared.io.matrices import is_mat
from .._matlab import arrays_in, matlab_spectra

FORMAT = Format(
    "mat",
    read=lambda source: matlab_spectra(arrays_in(source.path), library=True),
    recognise=is_mat,
    evidence=Evidence.PRODUCT,
)
