"""PACE OCI level 2: a swath, whose bands and pixels are described in other groups."""

from __future__ import annotations

from simplexkit.extend import Evidence, Format

from ..._shared.reading.source import FileSource
from ..inputs.decode import decoded_coordinate
from ._hdf5 import member
from ._labelled import from_groups, open_groups
from ._raw import RawCube, band_coords

_REFLECTANCES = ("geophysical_data/rhos", "geophysical_data/Rrs")  # not their uncertainties


def _open(source: FileSource, *, variable: str | None = None) -> RawCube:
    variable = variable or next(
        (name for name in _REFLECTANCES if member(source, f"/{name}")), None
    )
    with open_groups(source) as groups:
        cube = from_groups(source.path, groups, variable, "2")
        centres = decoded_coordinate(groups["/sensor_band_parameters"]["wavelength_3d"].variable)
        cube.coords |= band_coords(cube.data.shape[2], "nm", wavelength=centres.values)
    return cube


FORMAT = Format(
    "pace",
    read=_open,
    recognise=lambda source: member(source, "/sensor_band_parameters/wavelength_3d"),
    evidence=Evidence.PRODUCT,
)
