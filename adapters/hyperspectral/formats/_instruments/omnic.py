"""Thermo's OMNIC: one spectrum in a .spa file, or a group in a .spg file."""

from __future__ import annotations

import struct

import numpy as np
import xarray as xr

from simplexkit.errors import InputError

from ...._shared.reading.source import FileSource
from ...inputs.axis import axis_coords
from ...inputs.spectra import as_spectra
from .._samples import joined, measuring
from .binary import content_of, numbers_at

_COUNT_AT, _DIRECTORY_AT, _ENTRY = 294, 304, 16  # bytes
_HEADER_KEY, _VALUES_KEY = 2, 3
_X_UNITS = {1: "wavenumber", 3: "nm", 4: "um", 32: "wavenumber"}
_Y_UNITS = {11: "reflectance", 16: "transmittance", 17: "absorbance", 21: "reflectance"}


def is_omnic(source: FileSource) -> bool:
    return source.head.startswith(b"Spectral Data File")


def read_omnic(source: FileSource) -> xr.DataArray:
    content, parts = content_of(source), []
    (n_entries,) = struct.unpack_from("<H", content, _COUNT_AT)
    entries = [
        struct.unpack_from("<BxII", content, _DIRECTORY_AT + _ENTRY * i) for i in range(n_entries)
    ]
    headers, blocks = (
        [entry[1:] for entry in entries if entry[0] == key] for key in (_HEADER_KEY, _VALUES_KEY)
    )
    if not headers or len(headers) != len(blocks):
        raise InputError("It is an OMNIC file, but no spectrum or group. Export it as ENVI or CSV.")
    for (header, _), (at, size) in zip(headers, blocks, strict=True):
        count, x_unit, y_unit, first, last = struct.unpack_from("<IB3xB3xff", content, header + 4)
        if size != 4 * count:
            raise InputError(
                f"It declares {count:,} points, but holds {size // 4:,}. Export it again."
            )
        values = numbers_at(content, at, count, "<f4")
        axis = axis_coords(np.linspace(first, last, count), _X_UNITS.get(x_unit, ""))
        parts.append(measuring(as_spectra([values], [0], **axis), _Y_UNITS.get(y_unit, "")))
    return joined(parts, list(map(str, range(len(parts)))))
