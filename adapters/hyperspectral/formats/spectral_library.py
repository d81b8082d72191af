"""Endmembers as an ENVI spectral library."""

import re
from pathlib import Path

import numpy as np
import xarray as xr

from simplexkit.extend import Format

from ..._shared.data.domains import component_names
from ..inputs.layout import is_wavenumber, nanometres, wavelengths
from .envi import OUR_MARK


def _write(result: xr.Dataset, path: Path, data: object) -> None:
    spectra = result["endmembers"]
    axis, known = wavelengths(spectra, spectra.dims[1]), np.isfinite(spectra.values).all(axis=0)
    fields = {"samples": len(known), "lines": len(spectra), "bands": 1, "header offset": 0}
    lines = ["ENVI", f"description = {{{OUR_MARK.decode()}}}", "file type = ENVI Spectral Library"]
    lines += [f"{key} = {value}" for key, value in fields.items()]
    lines += ["data type = 4", "interleave = bsq", "byte order = 0"]
    lists = {
        "spectra names": [re.sub(r"[,{}\n]", " ", name) for name in component_names(result)],
        "bbl": known.astype(int).tolist(),
    }
    if axis is not None:
        as_it_is = is_wavenumber(axis) or axis.name != "wavelength"
        units = "Wavenumber" if is_wavenumber(axis) else "Unknown" if as_it_is else "Nanometers"
        lines.append(f"wavelength units = {units}")
        lists["wavelength"] = np.asarray(
            axis if as_it_is else nanometres(spectra, spectra.dims[1])
        ).tolist()
    lines += [f"{key} = {{{', '.join(map(str, values))}}}" for key, values in lists.items()]
    path.with_suffix(".hdr").write_text("\n".join(lines) + "\n", "utf-8")
    np.nan_to_num(spectra.values).astype("<f4").tofile(path)


def _foreign(path: Path) -> list[Path]:
    header = path.with_suffix(".hdr")
    is_ours = header.is_file() and all(
        mark in header.read_bytes() for mark in (OUR_MARK, b"Spectral Library")
    )
    return [] if is_ours else [file for file in (header, path) if file.exists()]


FORMAT = Format(
    "sli",
    write=_write,
    writes=(".sli",),
    files=lambda path: [path, path.with_suffix(".hdr")],
    foreign=_foreign,
)
