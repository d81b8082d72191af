"""Formats of spectral libraries, one a module, and reading a library in any of them."""

import sys

import xarray as xr

from simplexkit.extend import PathLike

from ...._shared.formats import formats_in, identify, read_as
from ...._shared.io.files import existing, reading
from ...._shared.io.source import FileSource


def read_endmembers(path: PathLike, *, encoding: str | None = None) -> xr.DataArray:
    """Spectra, (endmember, band), from a saved result or a table, for ``unmix(endmembers=...)``.

    A table has a header, and either a column of wavelengths and one for each spectrum, or
    wavelengths in the header and a named row for each spectrum.
    """
    source = FileSource(existing(path), encoding)
    with reading(source.path, "spectra"):
        format = identify(source, iter(formats_in(sys.modules[__name__])))
    spectra: xr.DataArray = read_as(format, source, {})
    return spectra
