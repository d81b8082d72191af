"""Instruments' own formats, as samples."""

from collections.abc import Callable

import xarray as xr

from simplexkit.extend import Format

from ..._shared.reading.source import FileSource
from ._instruments import INSTRUMENTS
from ._raw import RawCube
from ._samples import as_raw


def _as_samples(read: Callable[[FileSource], xr.DataArray]) -> Callable[[FileSource], RawCube]:
    return lambda source: as_raw(read(source))


FORMATS = [
    Format(name, read=_as_samples(read), recognise=recognise)
    for name, (recognise, read) in INSTRUMENTS.items()
]
