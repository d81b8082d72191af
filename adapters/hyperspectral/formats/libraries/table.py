"""Spectra in delimited text, one a column or one a row."""

from simplexkit.extend import Evidence, Format

from ...._shared.io.numbers import is_number
from ...._shared.io.source import FileSource
from .._spectra import spectra_in


def _recognise(source: FileSource) -> bool:
    return bool(source.start.strip()) and any(
        map(is_number, source.table(titled=False).head[-1][1])
    )


FORMAT = Format(
    "table",
    read=lambda source: spectra_in(source.table(), library=True),
    recognise=_recognise,
    evidence=Evidence.LOOSE,
    suffixes=(".csv", ".tsv"),
)
