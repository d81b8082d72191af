"""Spectra in delimited text, one a column or one a row."""

from simplexkit.extend import Evidence, Format

from .._block import find_block
from .._spectra import spectra_in

FORMAT = Format(
    "table",
    read=lambda source: spectra_in(source, library=True),
    recognise=lambda source: source.start.strip() and source.view(find_block),
    evidence=Evidence.LOOSE,
    suffixes=(".csv", ".tsv"),
)
