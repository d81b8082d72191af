"""A spectrum of the USGS library, as text: one column in version 7, and three before it."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import Floats, Format

from ...._shared.files.text import read_text
from ...._shared.reading.source import FileSource
from ...inputs.spectra import as_spectra

_RECORD = re.compile(r"(?i)\s*s\w+\s+Record=\s*\d+:\s*([^\n]*)\n")
_OLDER = re.compile(r"(?is).{0,400}USGS Digital Spectral Library.*?line\s+15\s+title")
_TITLE_LINE = 14  # of the older form, counted from 0; the values start two below


def _column(text: str) -> Floats:
    return np.array(text.lstrip().partition("\n")[2].split(), np.float64)


def _axis_beside(path: Path, word: str, size: int, spectrometer: str) -> Floats | None:
    """The library keeps each spectrometer's channels in a file, up to two folders up."""
    folders = list(path.absolute().parents)[:3]
    files = [
        f for folder in folders for f in sorted(folder.glob("*.txt")) if word in f.name.lower()
    ]
    files.sort(key=lambda file: spectrometer not in file.name)
    return next((values for file in files if len(values := _column(read_text(file))) == size), None)


def _read(source: FileSource) -> xr.DataArray:
    if record := _RECORD.match(source.text):
        values, title = _column(source.text), ["", "", *record[1].split()]
        # The last two are the spectrometer and the kind of value.
        words, code = title[:-2], title[-2]
        wavelength = _axis_beside(source.path, "wavelengths", len(values), code[:3])
        fwhm = _axis_beside(source.path, "bandpass", len(values), code[:5])
        if wavelength is None:
            raise InputError(
                f"Its wavelengths are in a separate file. Put the library's Wavelengths file for "
                f"{len(values)} channels beside it."
            )
        name = " ".join(words).strip() or record[1].strip()
    else:
        lines = source.text.split("\n")
        rows = [
            re.sub(r"\*+", " nan ", line).split()[:2]
            for line in lines[_TITLE_LINE + 2 :]
            if line.strip()
        ]
        table = np.array(rows, np.float64)
        wavelength, values = table[table[:, 0] > 0].T
        name, fwhm = re.split(r"\s{2,}", lines[_TITLE_LINE].strip())[0], None
    spectra = as_spectra([values], [name], wavelength=wavelength, fwhm=fwhm)
    spectra["wavelength"].attrs["units"] = "um"
    return spectra


FORMAT = Format(
    "usgs",
    read=_read,
    recognise=lambda source: _RECORD.match(source.start) or _OLDER.match(source.start),
)
