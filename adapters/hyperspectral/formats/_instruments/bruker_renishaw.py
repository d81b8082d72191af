"""Bruker's OPUS and Renishaw's WiRE, each read by its library."""

from __future__ import annotations

import io
from contextlib import redirect_stdout
from types import ModuleType

import numpy as np
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import require

from ...._shared.reading.source import FileSource
from ...inputs.axis import axis_coords
from ...inputs.spectra import as_spectra
from .._samples import measuring, on_grid

# The most processed first.
_OPUS_RESULTS = ("a", "t", "r", "ra", "km", "logr", "atr", "pas", "e", "sm")
_OPUS_QUANTITIES = {"a": "absorbance", "t": "transmittance", "r": "reflectance", "sm": "raw counts"}
_WDF_UNITS = {1: "wavenumber", 2: "nm", 3: "nm"}  # its library misnames the second


def _library(module: str, what: str) -> ModuleType:
    return require(module, extra="instruments", purpose=f"Reading {what}")


def is_wdf(source: FileSource) -> bool:
    return source.head.startswith(b"WDF1")


def read_wdf(source: FileSource) -> xr.DataArray:
    with redirect_stdout(io.StringIO()):
        file = _library("renishawWiRE", "a Renishaw file").WDFReader(str(source.path))
    try:
        values = np.reshape(file.spectra, (-1, len(file.xdata)))
        spectra = as_spectra(
            values,
            range(len(values)),
            **axis_coords(file.xdata, _WDF_UNITS.get(file.xlist_unit.value, file.xlist_unit.name)),
        )
        places = [np.ravel(getattr(file, f"{d}pos", ())) for d in "yx"]
        # The library gives zeros for the positions of a series that has none.
        if all(len(each) == len(values) for each in places) and np.ptp(places, axis=1).any():
            spectra = on_grid(spectra, *places)
    finally:
        file.close()
    return spectra


def is_opus(source: FileSource) -> bool:
    return source.head.startswith(b"\n\n\xfe\xfe")


def read_opus(source: FileSource) -> xr.DataArray:
    file = _library("brukeropus", "a Bruker OPUS file").read_opus(str(source.path))
    keys = (key + compact for key in _OPUS_RESULTS for compact in ("", "_c"))
    key = next((key for key in keys if key in file.all_data_keys), None)
    if key is None:
        raise InputError(f"It holds no spectrum, only {file.all_data_keys}. Transform it first.")
    block = getattr(file, key)
    values, units = np.atleast_2d(block.y), {"WN": "wavenumber", "MI": "wavelength"}
    axis = axis_coords(np.asarray(block.x), units.get(str(block.dxu).upper(), ""))
    quantity = _OPUS_QUANTITIES.get(key.removesuffix("_c"), "")
    return measuring(as_spectra(values, range(len(values)), **axis), quantity)
