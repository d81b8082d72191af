"""PerkinElmer: one spectrum in a .sp file, or an image in a .fsm file. Both are tagged blocks."""

from __future__ import annotations

import struct
from collections import defaultdict

import numpy as np
import xarray as xr

from simplexkit.errors import InputError

from ...._shared.reading.source import FileSource
from ...inputs.axis import axis_coords
from ...inputs.spectra import as_spectra
from .._samples import measuring, on_grid
from .binary import content_of, numbers_at

_FIRST_BLOCK_AT, _BLOCK_HEADER = 44, 6  # bytes
_DATA_SET = 120  # a block that holds the others
_IMAGE_HEADER, _IMAGE_PIXEL = 5100, 5105
_X_RANGE, _X_LABEL, _Y_LABEL, _VALUES = 35698, 35703, 35704, 35708


def is_perkin_elmer(source: FileSource) -> bool:
    return source.head.startswith(b"PEPE")


def _blocks(content: bytes) -> dict[int, list[bytes]]:
    found, at = defaultdict(list), _FIRST_BLOCK_AT
    while at + _BLOCK_HEADER <= len(content):
        tag, size = struct.unpack_from("<HI", content, at)
        at += _BLOCK_HEADER
        if tag != _DATA_SET:
            found[tag].append(content[at : at + size])
            at += size
    return found


def _image(header: bytes, pixels: list[bytes]) -> xr.DataArray:
    (name_size,) = struct.unpack_from("<H", header)
    x_step, y_step, _, first, last, _, _, x, y, _, width, height, count = struct.unpack_from(
        "<10d3i", header, 2 + name_size
    )
    if len(pixels) != width * height:
        raise InputError(
            f"It declares {width} x {height} pixels, but holds {len(pixels)}. Export it again."
        )
    values = [numbers_at(pixel, 0, count, "<f4") for pixel in pixels]
    spectra = as_spectra(values, range(len(values)), wavenumber=np.linspace(first, last, count))
    rows, columns = np.divmod(np.arange(len(values)), width)
    return on_grid(spectra, y + y_step * rows, x + x_step * columns)


def read_perkin_elmer(source: FileSource) -> xr.DataArray:
    blocks = _blocks(content_of(source))
    if _IMAGE_HEADER in blocks:
        return _image(blocks[_IMAGE_HEADER][0], blocks[_IMAGE_PIXEL])
    if not (blocks[_VALUES] and blocks[_X_RANGE]):
        raise InputError(
            "It is a PerkinElmer file, but no spectrum or image. Export it as JCAMP-DX."
        )
    (size,) = struct.unpack_from("<I", blocks[_VALUES][0], 2)
    values = numbers_at(blocks[_VALUES][0], 6, size // 8, "<f8")
    first, last = struct.unpack_from("<2d", blocks[_X_RANGE][0], 2)
    x_label, y_label = (
        b"".join(blocks[tag][:1])[4:].decode("latin-1") for tag in (_X_LABEL, _Y_LABEL)
    )
    spectra = as_spectra(
        [values], [0], **axis_coords(np.linspace(first, last, len(values)), x_label)
    )
    return measuring(
        spectra, {"A": "absorbance", "%T": "transmittance", "%R": "reflectance"}.get(y_label, "")
    )
