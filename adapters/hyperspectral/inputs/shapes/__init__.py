"""The shapes in which a table holds spectra: wide, long, or one under another."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import xarray as xr

from ...._shared.tables.inference import Reading, Shape, Shapes
from ...._shared.tables.long import LONG_OPTIONS
from .long import from_long, propose_long
from .stacked import from_stacked, propose_stacked
from .wide import check_wide, from_columns, from_wide, propose_wide


def _declared(*, library: bool) -> Shapes:
    return Shapes(
        shapes=(
            Shape(
                form="wide",
                formats=("table", "wide"),
                needs=(
                    "It needs a header: 'wavelength' or 'band', then a name for each spectrum."
                    if library
                    else "A table of spectra has a spectral axis, or many columns of numbers."
                ),
                options={"id": "id_column"},
                propose=partial(propose_wide, library=library),
                check=check_wide,
            ),
            Shape(
                form="long",
                formats=("table", "long"),
                needs="A long one has a sample, a place on the axis and a value in each row.",
                options=LONG_OPTIONS,
                propose=propose_long,
            ),
            Shape(
                form="stacked",
                formats=("table", "stacked"),
                needs="Spectra one under another have two columns: the axis and the values.",
                options={},
                propose=propose_stacked,
            ),
        ),
        settings=True,
    )


SHAPES = _declared(library=False)


LIBRARY_SHAPES = _declared(library=True)


def extract_spectra(reading: Reading) -> xr.DataArray:
    """Return the spectra. Their ``encoding`` has the account of the table, and its layout."""
    layout, axis = reading.layout, reading.column("axis")
    if layout.form == "wide":
        spectra = from_wide(reading) if axis is None else from_columns(reading, axis)
    else:
        spectra = from_long(reading) if layout.form == "long" else from_stacked(reading)
    # An axis shows by itself which way a new table lies, so the orientation is seldom saved.
    variables: Sequence[str] = ()
    if reading.options.transpose is not None:
        variables = axis.leading if axis else [column.name for column in reading.columns("value")]
    variables = () if layout.transposed and axis is None else variables
    about = {"read": " ".join(reading.finish()), "layout": reading.saved(variables)}
    spectra.encoding["about"] = {name: text for name, text in about.items() if text}
    return spectra
