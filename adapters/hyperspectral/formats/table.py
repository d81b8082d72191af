"""A table of spectra, as Raman, near-infrared and chromatography give them."""

from __future__ import annotations

import dask.array as da

from simplexkit.extend import Evidence, Format

from ..._shared.io.numbers import is_number
from ..._shared.io.source import FileSource
from .._layout import spectral_axis, strip_height
from ._raw import RawCube
from ._spectra import spectra_in

_LEAST_BANDS = 8  # narrower tables with no spectral axis are for `hunt`


def _recognise(source: FileSource) -> bool:
    if not source.start.strip():
        return False
    table = source.table(titled=False)
    numbers = sum(map(is_number, table.head[-1][1]))
    names = " ".join(cell for _, cells in table.head[:3] for cell in cells[:2]).lower()
    spectral = spectral_axis(list(filter(None, table.first_row[1:]))) or any(
        word in names for word in ("wave", "shift", "nm")
    )
    enough = numbers >= (2 if spectral else _LEAST_BANDS)
    return enough or source.doubt("A table of spectra has wavelengths, or many columns of numbers.")


def _read(source: FileSource) -> RawCube:
    spectra = spectra_in(source.table(), library=False)
    data = da.from_array(
        spectra.values[:, None], chunks=(strip_height(1, spectra.shape[1]), 1, -1), name=False
    )
    coords = {name: c.variable for name, c in spectra.coords.items() if c.dims == ("band",)}
    return RawCube(data, {"y": spectra["endmember"].values, **coords}, attrs={"table": 1})


FORMAT = Format("table", read=_read, recognise=_recognise, evidence=Evidence.LOOSE)
