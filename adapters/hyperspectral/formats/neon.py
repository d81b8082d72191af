"""NEON's airborne surface reflectance, as flight lines or mosaic tiles."""

from __future__ import annotations

from functools import partial

import h5py
import numpy as np

from simplexkit.errors import InputError
from simplexkit.extend import Evidence, Format

from ..._shared.reading.source import FileSource
from ..inputs.decode import Packing
from ._envi_header import envi_place
from ._hdf5 import member, read_rows, scalar
from ._raw import RawCube, band_coords, lazy_cube

_DATA = "/Reflectance/Reflectance_Data"
_WATER_WINDOWS = ("Band_Window_1_Nanometers", "Band_Window_2_Nanometers")


def _open(source: FileSource) -> RawCube:
    name = member(source, _DATA)
    if name is None:
        raise InputError("It has no Reflectance_Data.")
    with h5py.File(source.path) as file:
        stored, group = file[name], file[name].parent
        data = lazy_cube(
            source.path, partial(read_rows, source.path, name), stored.shape, stored.dtype
        )
        spectral, system = (
            group["Metadata/Spectral_Data"],
            group.get("Metadata/Coordinate_System", {}),
        )
        wavelength = np.ravel(spectral["Wavelength"])
        windows = [np.ravel(group.attrs[key]) for key in _WATER_WINDOWS if key in group.attrs]
        good = np.all([(wavelength < low) | (wavelength > high) for low, high in windows], axis=0)
        coords = band_coords(
            stored.shape[2],
            "nm",
            wavelength=wavelength,
            fwhm=np.ravel(spectral["FWHM"]) if "FWHM" in spectral else None,
            good_band=good if windows else None,
        )
        keys = {"map info": "Map_Info", "coordinate system string": "Coordinate_System_String"}
        entries = {key: scalar(system[item][()]) for key, item in keys.items() if item in system}
        nodata = float(scalar(stored.attrs.get("Data_Ignore_Value", -9999)))
        packing = Packing({}, [nodata], 1 / float(scalar(stored.attrs.get("Scale_Factor", 1))))
    return RawCube(data, coords | envi_place(entries, *data.shape[:2]), packing)


FORMAT = Format(
    "neon", read=_open, recognise=lambda source: member(source, _DATA), evidence=Evidence.PRODUCT
)
