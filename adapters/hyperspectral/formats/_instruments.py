"""Instruments' own formats, each read by its library."""

from __future__ import annotations

import io
import re
from contextlib import redirect_stdout
from types import ModuleType

import numpy as np
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import require

from ..._shared.reading.source import FileSource
from ..inputs.axis import axis_coords
from ._samples import joined
from ._spectra import as_spectra

# The most processed first.
_OPUS_RESULTS = ("a", "t", "r", "ra", "km", "logr", "atr", "pas", "e", "sm")


def _library(module: str, what: str) -> ModuleType:
    return require(module, extra="instruments", purpose=f"Reading {what}")


def is_jcamp(source: FileSource) -> bool:
    return re.match(r"(?i)\s*(\$\$.*\n\s*)*##\s*TITLE\s*=", source.start) is not None


def read_jcamp(source: FileSource) -> xr.DataArray:
    jcamp, parts, said = _library("jcamp", "JCAMP-DX"), [], io.StringIO()
    for text in re.split(r"(?im)^(?=##\s*TITLE\s*=)", source.text):
        if not re.search(r"(?im)^##\s*(XYDATA|XYPOINTS)", text):
            continue  # such as the block that links the others
        with redirect_stdout(said):  # where it reports a failed check
            block = jcamp.read(io.BytesIO(text.encode()))
        if len(block["x"]) != len(block["y"]) or "Y-Check" in said.getvalue():
            raise InputError(f"A block is cut short or damaged: {said.getvalue().strip()[:200]}")
        axis = axis_coords(block["x"], str(block.get("xunits", "")))
        parts.append(
            as_spectra([block["y"]], [str(block["title"]).strip() or source.path.stem], **axis)
        )
    if not parts:
        raise InputError(
            "It has no XYDATA or XYPOINTS block. Peak tables and NTUPLES are not read."
        )
    return joined(parts, [str(part["endmember"].item()) for part in parts])


def is_wdf(source: FileSource) -> bool:
    return source.head.startswith(b"WDF1")


def read_wdf(source: FileSource) -> xr.DataArray:
    with redirect_stdout(io.StringIO()):
        file = _library("renishawWiRE", "a Renishaw file").WDFReader(str(source.path))
    try:
        values = np.reshape(file.spectra, (-1, len(file.xdata)))
        spectra = as_spectra(
            values, range(len(values)), **axis_coords(file.xdata, file.xlist_unit.name)
        )
        if len(values) > 1 and all(
            np.size(getattr(file, f"{d}pos", ())) == len(values) for d in "yx"
        ):
            spectra["stage_y"], spectra["stage_x"] = (
                ("endmember", file.ypos),
                ("endmember", file.xpos),
            )
    finally:
        file.close()
    return spectra


def is_opus(source: FileSource) -> bool:
    return source.head.startswith(b"\n\n\xfe\xfe")


def read_opus(source: FileSource) -> xr.DataArray:
    file = _library("brukeropus", "a Bruker OPUS file").read_opus(str(source.path))
    key = next((key for key in _OPUS_RESULTS if key in file.all_data_keys), None)
    if key is None:
        raise InputError(f"It holds no spectrum, only {file.all_data_keys}. Transform it first.")
    block = getattr(file, key)
    values, units = np.atleast_2d(block.y), {"WN": "wavenumber", "MI": "wavelength"}
    axis = axis_coords(np.asarray(block.x), units.get(str(block.dxu).upper(), ""))
    return as_spectra(values, range(len(values)), **axis)


def is_spc(source: FileSource) -> bool:
    return source.suffix == ".spc" and source.head[1:2] in (b"K", b"L", b"M")


def read_spc(source: FileSource) -> xr.DataArray:
    with source.path.open("rb") as opened:
        file = _library("spc_io", "an SPC file").SPC.from_bytes_io(opened)
    units = {"XWAVEN": "wavenumber", "XRAMANS": "wavenumber", "XNMETR": "nm", "XUMETR": "um"}
    called = units.get(str(file.xtype), "")
    parts = [
        as_spectra([sub.yarray], [0], **axis_coords(np.asarray(sub.xarray), called)) for sub in file
    ]
    return joined(parts, list(map(str, range(len(parts)))))


INSTRUMENTS = {
    "jcamp": (is_jcamp, read_jcamp),
    "opus": (is_opus, read_opus),
    "spc": (is_spc, read_spc),
    "wdf": (is_wdf, read_wdf),
}
