"""EMIT: a swath, with a lookup table that says which of its pixels each map pixel shows."""

from __future__ import annotations

from functools import partial
from pathlib import Path

import h5py
import numpy as np

from simplexkit.extend import Evidence, Format

from ..._shared.files.paths import reading
from ..._shared.reading.source import FileSource
from ..inputs.lookup import Lookup
from ..inputs.place import geo_coords, pixel_coords
from ._hdf5 import member, scalar
from ._labelled import open_netcdf
from ._raw import RawCube


def _lookup(path: Path) -> Lookup:
    with reading(path, "an EMIT lookup table"), h5py.File(path) as file:
        # Counted from one; zero is outside the swath.
        rows, columns = (
            np.nan_to_num(file[f"location/glt_{axis}"][()]).astype(np.int64) - 1 for axis in "yx"
        )
        crs = str(scalar(file.attrs.get("spatial_ref", "EPSG:4326")))
        return Lookup(rows, columns, geo_coords(crs, list(file.attrs["geotransform"]), *rows.shape))


def _open(
    source: FileSource, *, variable: str | None = None, band_dim: str | None = None
) -> RawCube:
    cube = open_netcdf(source, variable=variable, band_dim=band_dim)
    cube.coords |= pixel_coords(*cube.data.shape[:2])
    cube.lookup = partial(_lookup, source.path)
    return cube


FORMAT = Format(
    "emit",
    read=_open,
    recognise=lambda source: member(source, "/location/glt_x"),
    evidence=Evidence.PRODUCT,
)
