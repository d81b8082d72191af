"""A table of spectra, as Raman, near-infrared and chromatography give them."""

from __future__ import annotations

from simplexkit.extend import Evidence, Format

from ..._shared.reading.source import FileSource
from ..inputs.axis import LEAST_BANDS
from ._numbers import find_number_rows
from ._raw import RawCube
from ._samples import as_raw
from ._spectra import has_axis, spectra_in

_LEAST_WIDTH = LEAST_BANDS + 3  # narrower tables with no spectral axis are for `hunt`


def _recognise(source: FileSource) -> bool:
    block = source.view(find_number_rows) if source.start.strip() else None
    if block is not None and (block.table.width >= _LEAST_WIDTH or has_axis(block)):
        return True
    return source.reject("A table of spectra has a spectral axis, or many columns of numbers.")


def _read(source: FileSource, *, transpose: bool | None = None) -> RawCube:
    return as_raw(spectra_in(source, transpose=transpose))


FORMAT = Format("table", read=_read, recognise=_recognise, evidence=Evidence.LOOSE)
