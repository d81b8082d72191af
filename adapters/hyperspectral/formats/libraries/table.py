"""Spectra in delimited text, one a column or one a row."""

import re

import numpy as np
import pandas as pd
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import Evidence, Format

from ...._shared.io.labelled import labelled_numbers
from ...._shared.io.output import from_text
from ...._shared.io.source import FileSource
from ...._shared.io.table import Table, is_number
from ...._shared.names import labels

_WAVELENGTH = re.compile(
    r"(?i)^(wavelength|wl\b|wvl|lambda|\W*(nm|[uµμ]m|nanomet\w+|micro(n|met)\w*)\W*$)"
)
_POSITION = re.compile(r"(?i)((band|channel|index)([ _]?(no|number|id))?)?")


def _from_table(table: Table) -> xr.DataArray:
    first, *others = table.first_row
    if others and all(map(is_number, others)) and not any(map(is_number, table.column(0))):
        frame = labelled_numbers(table, header=True, id_column=True, missing=True)
        wavelength = [float(name.replace(",", ".")) for name in frame.columns]
        merely_numbered = wavelength[0] in (0, 1) and (np.diff(wavelength) == 1).all()
        return _spectra(frame, None if merely_numbered else wavelength)
    if is_number(first):
        raise InputError(
            "It needs a header: 'wavelength' or 'band', then a name for each spectrum."
        )
    frame = labelled_numbers(table, header=True, id_column=False, missing=True)
    axes = [name for name in frame.columns if _WAVELENGTH.search(name) or _POSITION.fullmatch(name)]
    measured = next((name for name in axes if _WAVELENGTH.search(name)), None)
    return _spectra(frame.drop(columns=axes).T, None if measured is None else frame[measured])


def _spectra(frame: pd.DataFrame, wavelength: object) -> xr.DataArray:
    spectra = xr.DataArray(
        frame.to_numpy(), {"endmember": labels(map(from_text, frame.index))}, ("endmember", "band")
    )
    return (
        spectra
        if wavelength is None
        else spectra.assign_coords(wavelength=("band", np.asarray(wavelength)))
    )


def _recognise(source: FileSource) -> bool:
    return bool(source.start.strip()) and any(
        map(is_number, source.table(titled=False).head[-1][1])
    )


FORMAT = Format(
    "table",
    read=lambda source: _from_table(source.table()),
    recognise=_recognise,
    evidence=Evidence.LOOSE,
    suffixes=(".csv", ".tsv"),
)
