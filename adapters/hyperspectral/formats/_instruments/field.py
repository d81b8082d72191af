"""Field spectrometers: ASD, Spectra Vista and Spectral Evolution.

Each file holds a target and its white reference. Only their ratio, the reflectance, is a sample.
"""

from __future__ import annotations

import re
import struct

import numpy as np
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import Floats

from ...._shared.reading.source import FileSource
from ...._shared.tables.table import numbers_in
from ...inputs.spectra import as_spectra
from .._samples import measuring
from .binary import content_of, numbers_at

_ASD_HEADER, _ASD_KIND_AT, _ASD_AXIS_AT = 484, 186, 191  # bytes
_ASD_KINDS = {0: "raw counts", 1: "reflectance", 2: "radiance", 4: "irradiance"}
_ASD_TYPES = {0: "<f4", 1: "<i4", 2: "<f8"}
_REFERENCE_NOTE_AT = 18  # bytes after the target: a flag and two times come first


def _spectrum(wavelengths: Floats, values: Floats, quantity: str) -> xr.DataArray:
    spectra = as_spectra([values], [0], wavelength=wavelengths)
    spectra["wavelength"].attrs["units"] = "nm"
    return measuring(spectra, quantity)


def is_asd(source: FileSource) -> bool:
    return re.match(rb"as\d|ASD", source.head) is not None and not source.start


def read_asd(source: FileSource) -> xr.DataArray:
    content = content_of(source)
    first, step, stored, count = struct.unpack_from("<ffB4xH", content, _ASD_AXIS_AT)
    dtype, kind = _ASD_TYPES[stored], _ASD_KINDS.get(content[_ASD_KIND_AT], "")
    values = numbers_at(content, _ASD_HEADER, count, dtype)
    end = _ASD_HEADER + count * np.dtype(dtype).itemsize
    # The first version stores the ratio itself. Later ones flag a white reference after the target.
    if content.startswith(b"as") and (
        kind == "reflectance" or (kind == "raw counts" and any(content[end : end + 2]))
    ):
        at, kind = end + _REFERENCE_NOTE_AT, "reflectance"
        white = numbers_at(content, at + 2 + struct.unpack_from("<H", content, at)[0], count, dtype)
        values /= np.where(white != 0, white, np.nan)
    return _spectrum(first + step * np.arange(count), values, kind)


def _after(source: FileSource, mark: str) -> str:
    return re.split(rf"(?im)^{mark}[ \t]*\n", source.text, maxsplit=1)[-1].strip()


def _columns(source: FileSource, rows: str) -> Floats:
    return numbers_in(rows, source.options).T


def is_sig(source: FileSource) -> bool:
    return "Spectra Vista SIG Data" in source.start[:100]


def read_sig(source: FileSource) -> xr.DataArray:
    columns = _columns(source, _after(source, "data="))
    if len(columns) != 4:
        raise InputError("A .sig file has a wavelength, a reference, a target and a reflectance.")
    return _spectrum(columns[0], columns[3], "reflectance in percent")


def is_sed(source: FileSource) -> bool:
    return re.search(r"(?m)^Data:\s*\n.*\bWvl\b", source.start) is not None


def read_sed(source: FileSource) -> xr.DataArray:
    header, _, rows = _after(source, "Data:").partition("\n")
    columns = dict(zip(header.strip().split("\t"), _columns(source, rows), strict=True))
    declared = re.search(r"(?m)^Channels:\s*(\d+)", source.start)
    if declared and int(declared[1]) != len(columns["Wvl"]):
        raise InputError(
            f"It declares {declared[1]} channels, but holds {len(columns['Wvl'])}. Export it again."
        )
    for name in columns:
        if re.match(r"Reflect|Tgt\./Ref", name):
            return _spectrum(
                columns["Wvl"], columns[name], "reflectance" + " in percent" * ("%" in name)
            )
    if len(targets := [name for name in columns if "Target" in name]) != 1:
        raise InputError(f"It has no reflectance among {list(columns)}. Export that.")
    return _spectrum(columns["Wvl"], columns[targets[0]], targets[0])
