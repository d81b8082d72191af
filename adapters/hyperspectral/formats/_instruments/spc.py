"""Galactic SPC, in the layout of 1996 and in the old one."""

from __future__ import annotations

import struct

import numpy as np
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import Floats

from ...._shared.reading.source import FileSource
from ...inputs.axis import axis_coords
from ...inputs.spectra import as_spectra
from .._samples import joined, measuring, on_grid
from .binary import content_of, numbers_at

_NEW, _BIG_ENDIAN, _OLD = b"KLM"
_SHORT_VALUES, _MULTIPLE, _OWN_AXES, _LISTED_AXIS = 0x01, 0x04, 0x40, 0x80  # its flags
_FLOATS = -128  # in place of an exponent
_HEADER, _OLD_HEADER, _SUBHEADER, _PLANES_AT = 512, 224, 32, 316  # bytes
_X_UNITS = {1: "wavenumber", 2: "um", 3: "nm", 13: "wavenumber"}
_Y_UNITS = {2: "absorbance", 128: "transmittance", 129: "reflectance"}


def is_spc(source: FileSource) -> bool:
    return source.suffix == ".spc" and source.head[1:2] in (b"K", b"L", b"M")


def _scaled(content: bytes, at: int, count: int, exponent: int, flags: int) -> tuple[Floats, int]:
    """The values, and where they end."""
    if exponent == _FLOATS:
        return numbers_at(content, at, count, "<f4"), at + 4 * count
    size = 2 if flags & _SHORT_VALUES else 4
    if content[1] == _OLD and size == 4:  # the high word comes first
        high = numbers_at(content, at, 2 * count, "<i2")[::2]
        values = high * 2**16 + numbers_at(content, at, 2 * count, "<u2")[1::2]
    else:
        values = numbers_at(content, at, count, f"<i{size}")
    return values * 2.0 ** (exponent - 8 * size), at + size * count


def read_spc(source: FileSource) -> xr.DataArray:
    content = content_of(source)
    flags, version = content[:2]
    if version == _BIG_ENDIAN:
        raise InputError("It is an SPC file with big-endian numbers. Export it as JCAMP-DX.")
    if version == _OLD:
        exponent, size, first, last, x_unit, y_unit = struct.unpack_from("<hfffBB", content, 2)
        count, at, n_planes = int(size), _OLD_HEADER, 0
        step = _SUBHEADER + count * (2 if flags & _SHORT_VALUES else 4)
        n_spectra = (len(content) - at) // step if flags & _MULTIPLE else 1
    else:
        exponent, count, first, last, n_spectra, x_unit, y_unit = struct.unpack_from(
            "<bIddIBB", content, 3
        )
        at, (n_planes,) = _HEADER, struct.unpack_from("<I", content, _PLANES_AT)
    axis = None
    if flags & _LISTED_AXIS and not flags & _OWN_AXES:
        axis, at = numbers_at(content, at, count, "<f4"), at + 4 * count
    parts = []
    for _ in range(max(n_spectra, 1) if flags & _MULTIPLE else 1):
        numbers_at(content, at, _SUBHEADER, "u1")
        own_exponent, own_count = struct.unpack_from("<xb14xI", content, at)
        at += _SUBHEADER
        if flags & _OWN_AXES:
            count = own_count
            axis, at = numbers_at(content, at, count, "<f4"), at + 4 * count
        uses_own = flags & _MULTIPLE and exponent != _FLOATS
        values, at = _scaled(content, at, count, own_exponent if uses_own else exponent, flags)
        places = np.linspace(first, last, count) if axis is None else axis
        parts.append(as_spectra([values], [0], **axis_coords(places, _X_UNITS.get(x_unit, ""))))
    spectra = measuring(joined(parts, list(map(str, range(len(parts))))), _Y_UNITS.get(y_unit, ""))
    if 1 < n_planes < len(parts) and len(parts) % n_planes == 0:
        return on_grid(spectra, *np.divmod(np.arange(len(parts)), len(parts) // n_planes))
    return spectra
