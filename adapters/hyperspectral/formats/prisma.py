"""PRISMA, levels 1 and 2: two detectors' cubes, each (row, band, column), joined."""

from __future__ import annotations

from functools import partial
from pathlib import Path

import h5py
import numpy as np

from simplexkit.errors import InputError
from simplexkit.extend import Bools, Evidence, Format, Ints

from ..._shared.data.types import Coords, Stored
from ..._shared.reading.source import FileSource
from ..inputs.decode import Packing
from ..inputs.place import geo_coords
from ._hdf5 import member, scalar
from ._raw import RawCube, band_coords, lazy_cube

_CUBE = "_HCO/Data Fields/VNIR_Cube"
_DETECTORS = ("Vnir", "Swir")
_LEVELS = 65535  # that level 2 spreads between its least and greatest value


def _read(path: Path, names: list[str], order: Ints, rows: slice) -> Stored:
    with h5py.File(path) as file:
        both = np.concatenate([file[name][rows] for name in names], axis=1)
    return both[:, order].transpose(0, 2, 1)


def _read_hidden(strip: Stored) -> Bools | np.bool_:
    return ~strip.any(axis=2, keepdims=True)


def _scaling(attrs: h5py.AttributeManager, detector: str) -> tuple[float, float]:
    if f"L2Scale{detector}Max" not in attrs:
        return 1 / scalar(attrs[f"ScaleFactor_{detector}"]), -scalar(attrs[f"Offset_{detector}"])
    low, high = (float(scalar(attrs[f"L2Scale{detector}{end}"])) for end in ("Min", "Max"))
    return (high - low) / _LEVELS, low


def _place(file: h5py.File, swath: str, height: int, width: int) -> Coords:
    """Level 2D is on a map, by the centres of its corner pixels. The others are swaths."""
    if "Epsg_Code" in file.attrs and "Product_ULcorner_easting" in file.attrs and "L2D" in swath:
        left, top, right, bottom = (
            float(scalar(file.attrs[f"Product_{corner}corner_{axis}"]))
            for corner in ("UL", "LR")
            for axis in ("easting", "northing")
        )
        across, down = (right - left) / (width - 1), (bottom - top) / (height - 1)
        transform = [left - across / 2, across, 0, top - down / 2, 0, down]
        return geo_coords(f"EPSG:{int(scalar(file.attrs['Epsg_Code']))}", transform, height, width)
    fields = file.get(f"{swath}/Geolocation Fields", {})
    return {
        name.lower(): (("y", "x"), fields[key][()])
        for name in ("Latitude", "Longitude")
        for key in (name, f"{name}_VNIR")
        if key in fields and fields[key].shape == (height, width)
    }


def _open(source: FileSource) -> RawCube:
    visible = member(source, _CUBE)
    if visible is None:
        raise InputError("It has no VNIR_Cube.")
    names = [visible, visible.replace("VNIR", "SWIR")]
    with h5py.File(source.path) as file:
        centres, widths = (
            np.concatenate([file.attrs[f"List_{what}_{detector}"] for detector in _DETECTORS])
            for what in ("Cw", "Fwhm")
        )
        sizes = [file[name].shape[1] for name in names]
        if sum(sizes) != len(centres):
            raise InputError(f"It has {sum(sizes)} bands, but {len(centres)} wavelengths.")
        order = np.argsort(centres, kind="stable")[np.sum(centres <= 0) :]  # 0 marks an unused slot
        scaling = np.repeat(
            [_scaling(file.attrs, detector) for detector in _DETECTORS], sizes, axis=0
        )
        height, _, width = file[visible].shape
        read = partial(_read, source.path, names, order)
        data = lazy_cube(source.path, read, (height, width, len(order)), file[visible].dtype)
        coords = _place(file, visible.rpartition("/Data Fields")[0], height, width)
    coords |= band_coords(len(order), "nm", wavelength=centres[order], fwhm=widths[order])
    hidden = data.map_blocks(_read_hidden, chunks=(*data.chunks[:2], 1), dtype=bool)
    return RawCube(data, coords, Packing({}, [], *scaling[order].T), hidden=hidden)


FORMAT = Format(
    "prisma", read=_open, recognise=lambda source: member(source, _CUBE), evidence=Evidence.PRODUCT
)
