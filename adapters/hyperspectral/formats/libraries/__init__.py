"""Formats of spectral libraries, one a module, and reading a library in any of them."""

import os
import re
import sys
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import PathLike

from ...._shared.formats import formats_in, identify, read_as
from ...._shared.io.files import existing, reading
from ...._shared.io.output import is_zarr_store
from ...._shared.io.source import FileSource
from ...._shared.names import labels
from ..._layout import nanometres
from .._spectra import as_spectra

_NO_SPECTRUM = re.compile(
    r"(?i)^\.|ancillary|wavelengths|wavenumber|bandpass|errorbars|readme|\.hdr$"
)
_SUFFIXES = (".txt", ".asc", ".csv", ".tsv", ".sli", ".jdx", ".dx", ".jcamp", ".spc", ".mat")


def _read(path: Path, encoding: str | None) -> xr.DataArray:
    source = FileSource(path, encoding)
    with reading(path, "spectra"):
        format = identify(source, iter(formats_in(sys.modules[__name__])))
    spectra: xr.DataArray = read_as(format, source, {})
    if len(spectra) == 1 and str(spectra["endmember"].values[0]) == "0":
        spectra["endmember"] = labels([path.stem])
    spectra.encoding["sources"] = [path.absolute(), *spectra.encoding.get("sources", ())]
    return spectra


def _joined(parts: list[xr.DataArray]) -> xr.DataArray:
    """On all their wavelengths together; each spectrum is NaN on those that are not its own."""
    coords = [
        {k: c.values.tolist() for k, c in p.coords.items() if c.dims == ("band",)} for p in parts
    ]
    if coords[0] and all(own == coords[0] for own in coords):  # then the axis keeps its meaning
        same = xr.concat([part.drop_vars("class", errors="ignore") for part in parts], "endmember")
        same.encoding["sources"] = [source for part in parts for source in part.encoding["sources"]]
        return same
    axes = [axis for part in parts if (axis := nanometres(part, "band")) is not None]
    if len(axes) < len(parts):
        raise InputError("Spectra from several files must all have wavelengths.")
    merged, place = np.unique(np.concatenate(axes).round(4), return_inverse=True)
    rows = []
    for part, at in zip(
        parts, np.split(place, np.cumsum([part.shape[1] for part in parts])[:-1]), strict=True
    ):
        rows.append(np.full((len(part), len(merged)), np.nan))
        rows[-1][:, at] = part.values
    names = [name for part in parts for name in part["endmember"].values.tolist()]
    spectra = as_spectra(np.vstack(rows), names, wavelength=merged)
    spectra["wavelength"].attrs["units"] = "nm"
    spectra.encoding["sources"] = [source for part in parts for source in part.encoding["sources"]]
    return spectra


def read_endmembers(
    path: PathLike | Iterable[PathLike], *, encoding: str | None = None
) -> xr.DataArray:
    """Spectra, (endmember, band), for ``unmix(endmembers=...)`` or ``unmix(library=...)``.

    It reads a saved result, an ENVI library, ECOSTRESS or USGS text, or a table; or a folder or
    list of those. A table has a header, and either a column of wavelengths and one for each
    spectrum, or wavelengths in the header and a row for each spectrum.

    Parameters
    ----------
    path : path, or list of paths
        A file or a folder.
    encoding : str, optional
        The encoding of a text file, such as "cp1250".

    Returns
    -------
    DataArray of shape (endmember, band)
        The spectra, with their names and wavelengths.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("library.csv").write_text("wavelength,soil,leaf\\n500,.2,.1\\n800,.3,.5")
    >>> read_endmembers("library.csv")["endmember"].values.tolist()
    ['soil', 'leaf']
    """
    files = [existing(path)] if isinstance(path, str | os.PathLike) else list(map(existing, path))
    if len(files) == 1 and files[0].is_dir() and not is_zarr_store(files[0]):
        found = (f for f in sorted(files[0].rglob("*")) if f.suffix.lower() in _SUFFIXES)
        files = [file for file in found if not _NO_SPECTRUM.search(file.name)]
    if not files:
        raise InputError(f"{path} holds no spectra ({', '.join(_SUFFIXES)}).")
    parts = [_read(file, encoding) for file in files]
    return parts[0] if len(parts) == 1 else _joined(parts)
