"""AVIRIS-3 netCDF: the cube is in a group of its own name, and its map grid at the root."""

from __future__ import annotations

from simplexkit.extend import Evidence, Format

from ..._shared.reading.source import FileSource
from ._hdf5 import member
from ._labelled import open_netcdf
from ._raw import RawCube


def _cube_in(source: FileSource) -> str | None:
    return member(source, "/reflectance/reflectance") or member(source, "/radiance/radiance")


def _open(
    source: FileSource, *, variable: str | None = None, band_dim: str | None = None
) -> RawCube:
    return open_netcdf(source, variable=variable or _cube_in(source), band_dim=band_dim)


FORMAT = Format("aviris", read=_open, recognise=_cube_in, evidence=Evidence.PRODUCT)
