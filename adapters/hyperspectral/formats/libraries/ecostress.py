"""A spectrum of the ECOSTRESS or ASTER library: lines of "Key: value", then two columns."""

from __future__ import annotations

import re

import numpy as np
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import Format

from ...._shared.reading.source import FileSource
from ...._shared.tables.layout import TableOptions
from ...._shared.tables.table import numbers_in
from ...inputs.spectra import as_spectra

_DATA = re.compile(r"(?m)^[ \t]*[-+.\d][-+.,\deE]*[ \t]+[-+.\d][-+.,\deE]*[ \t]*$")


def _read(source: FileSource) -> xr.DataArray:
    text = source.text
    start = _DATA.search(text)
    if start is None:
        raise InputError("It has a header but no values.")
    lines = (line.partition(":") for line in text[: start.start()].split("\n"))
    header = {key.strip().lower(): value.strip() for key, _, value in lines}
    rows = "\n" * text.count("\n", 0, start.start()) + text[start.start() :]
    values = numbers_in(rows, TableOptions(delimiter=" "))
    declared = header.get("number of x values", "")
    if declared.isdigit() and int(declared) > len(values):
        raise InputError(
            f"It declares {declared} values but has {len(values)}, so it is cut short."
        )
    axis = "wavenumber" if "wavenumber" in header.get("x units", "").lower() else "wavelength"
    values = values[np.argsort(values[:, 0], kind="stable")]
    spectra = as_spectra(
        [values[:, 1]], [header.get("name") or source.path.stem], **{axis: values[:, 0]}
    )
    if axis == "wavelength":
        spectra[axis].attrs["units"] = "nm" if "nano" in header.get("x units", "").lower() else "um"
    return spectra / (100 if "percent" in header.get("y units", "").lower() else 1)


FORMAT = Format(
    "ecostress",
    read=_read,
    recognise=lambda source: re.match(r"(?is)\s*Name:.*\n\s*X Units:", source.start),
)
