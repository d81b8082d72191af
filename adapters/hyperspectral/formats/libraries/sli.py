"""ENVI spectral libraries."""

from __future__ import annotations

import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import Evidence, Format

from ...._shared.reading.source import FileSource
from ...inputs.spectra import as_spectra
from ..envi import is_envi, open_envi


def _read(source: FileSource) -> xr.DataArray:
    raw = open_envi(source)
    if "table" not in raw.attrs:
        raise InputError(
            "It is an ENVI image, not a spectral library. Save the spectra as a .sli file."
        )
    cube = raw.decoded()
    spectra = as_spectra(cube.values[:, 0], cube["y"].values.tolist())
    spectra = spectra.assign_coords(
        {name: cube[name] for name in ("wavelength", "fwhm") if name in cube.coords}
    )
    spectra = spectra.where(cube["good_band"].values) if "good_band" in cube.coords else spectra
    spectra.encoding["sources"] = raw.companions
    return spectra


FORMAT = Format(
    "sli",
    read=_read,
    recognise=lambda source: (source.suffix == ".hdr" or not source.start) and is_envi(source),
    evidence=Evidence.LAYOUT,
    suffixes=(".sli",),
)
