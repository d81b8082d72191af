"""Formats of spectral libraries, one a module, and reading a library in any of them."""

import os
import re
import sys
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import PathLike, warn

from ...._shared.data.names import labels
from ...._shared.files.output import is_zarr_store
from ...._shared.files.paths import existing, reading
from ...._shared.reading.formats import formats_in, identify, read_as
from ...._shared.reading.source import FileSource
from ...._shared.tables.layout import TableOptions
from ...inputs.layout import nanometres
from ...inputs.shapes import extract_spectra
from ...inputs.spectra import as_spectra
from .._samples import check_one_quantity

_NO_SPECTRUM = re.compile(
    r"(?i)^\.|ancillary|wavelengths|wavenumber|bandpass|errorbars|readme|\.hdr$"
)


def _read_file(path: Path, encoding: str | None) -> xr.DataArray:
    source = FileSource(path, TableOptions(encoding=encoding))
    with reading(path, "spectra"):
        format = identify(source, iter(formats_in(sys.modules[__name__])))
    spectra: xr.DataArray = read_as(format, source, {})
    if source.reading is not None:
        with reading(path, "spectra"):
            spectra = extract_spectra(source.reading)
    if len(spectra) == 1 and str(spectra["endmember"].values[0]) == "0":
        spectra["endmember"] = labels([path.stem])
    spectra.encoding["sources"] = [path.absolute(), *spectra.encoding.get("sources", ())]
    return spectra


def in_natural_order(files: Iterable[Path]) -> list[Path]:
    """Those that are not hidden, with mix_2 before mix_10."""
    shown = (file for file in files if file.is_file() and file.name[0] != ".")
    return sorted(shown, key=lambda file: re.sub(r"\d+", lambda n: n[0].zfill(20), str(file)))


def read_folder(files: list[Path], encoding: str | None, least: int) -> dict[Path, xr.DataArray]:
    """The spectra in each of a folder's files. Notes are passed over, with a warning."""
    parts, failed = {}, {}
    for path in files:
        try:
            parts[path] = _read_file(path, encoding)
        except InputError as error:
            failed[path] = error
    # A file like the spectra in kind and size is one that is damaged, and no note.
    for path, failure in failed.items():
        like = [other.stat().st_size for other in parts if other.suffix == path.suffix]
        if (
            like
            and path.stat().st_size > min(like) / 2
            and len(re.findall(rb"\d", path.read_bytes())) > path.stat().st_size / 3
        ):
            raise failure
    if len(parts) < least:
        cause = f" {next(iter(failed.values()))}" if failed else ""
        raise InputError(
            f"It is a folder with {'no' if least == 1 else 'fewer than two'} spectra in it.{cause}"
        )
    check_one_quantity(parts.values(), (path.name for path in parts))
    if failed:
        warn(
            f"These files hold no spectrum, and were passed over: "
            f"{[path.name for path in failed][:9]}."
        )
    return parts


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
        found = in_natural_order(files[0].rglob("*"))
        with reading(files[0], "spectra"):
            spectra = [file for file in found if not _NO_SPECTRUM.search(file.name)]
            parts = list(read_folder(spectra, encoding, least=1).values())
    elif not (parts := [_read_file(file, encoding) for file in files]):
        raise InputError("The list of files is empty. Name at least one.")
    return parts[0] if len(parts) == 1 else _joined(parts)
