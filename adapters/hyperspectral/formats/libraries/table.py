"""Spectra in delimited text, one a column or one a row."""

from .._spectra import spectra_in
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
