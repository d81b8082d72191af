"""Opening a cube in any format."""

import os
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from simplexkit.errors import InputError

from .._io.files import PathLike, existing, reading, signature
from .._io.lazy import read_npy_strip
from .._io.matrices import open_npy
from .._io.output import is_zarr_store
from ._envi import open_envi
from ._geotiff import open_geotiff
from ._labelled import bare_axes, open_netcdf, open_zarr
from ._layout import excluded_pixels
from ._mat import open_mat
from ._raw import RawCube, check_shape, lazy_cube

_SUFFIXES = {
    ".tif": "GeoTIFF",
    ".tiff": "GeoTIFF",
    ".nc": "netCDF",
    ".nc4": "netCDF",
    ".h5": "netCDF",
    ".mat": "MATLAB",
    ".npy": "NumPy",
}
_SIGNATURES = {b"\x89HDF\r\n\x1a\n": "netCDF", b"MATLAB ": "MATLAB", b"\x93NUMPY": "NumPy"}
_OPTIONS = {
    "variable": ("netCDF", "Zarr", "MATLAB"),
    "band_dim": ("netCDF", "Zarr", "MATLAB", "NumPy"),
    "shape": ("MATLAB",),
    "fold": ("MATLAB",),
}


def _format(path: Path) -> str:
    if path.is_dir():
        if not is_zarr_store(path):
            raise InputError(f"{path} is a folder but not a Zarr store. Name the cube's file.")
        return "Zarr"
    start = signature(path)
    by_content = next(
        (name for mark, name in _SIGNATURES.items() if start.startswith(mark)), "ENVI"
    )
    return _SUFFIXES.get(path.suffix.lower(), by_content)


def _open_npy(path: Path, band_dim: str | None) -> RawCube:
    array, axes = open_npy(path), bare_axes(band_dim)
    if array.ndim != 3:
        check_shape(array.shape, array.dtype)
    return RawCube(
        lazy_cube(
            path, partial(read_npy_strip, path, axes), array.transpose(axes).shape, array.dtype
        )
    )


def _read_mask(path: Path) -> tuple[Any, list[Path]]:
    if path.suffix.lower() == ".npy":
        return np.array(open_npy(path)), [path]
    raw = _open_raw(path)  # undecoded: a mask's no-data value is often its zero
    if raw.data.shape[2] != 1:
        raise InputError(f"The mask {path} has {raw.data.shape[2]} bands. It needs one.")
    return raw.data[:, :, 0], [path, *raw.companions]


def _open_raw(path: Path, **options: Any) -> RawCube:
    kind = _format(path)
    for name, value in options.items():
        if value is not None and kind not in _OPTIONS[name]:
            raise InputError(
                f"{name} applies to {', '.join(_OPTIONS[name])} files, but {path} is {kind}."
            )
    variable, band_dim = options.get("variable"), options.get("band_dim")
    with reading(path, kind):
        if kind == "MATLAB":
            return open_mat(path, variable, band_dim, options.get("shape"), options.get("fold"))
        if kind in ("netCDF", "Zarr"):
            return (open_zarr if kind == "Zarr" else open_netcdf)(path, variable, band_dim)
        if kind == "NumPy":
            return _open_npy(path, band_dim)
        return open_geotiff(path) if kind == "GeoTIFF" else open_envi(path)


def _without_bands(cube: xr.DataArray, drop_bands: Iterable[int]) -> xr.DataArray:
    n_bands = cube.sizes["band"]
    good = cube["good_band"].values.copy() if "good_band" in cube.coords else np.ones(n_bands, bool)
    for band in drop_bands:
        if not (isinstance(band, int | np.integer) and 0 <= band < n_bands):
            raise InputError(
                f"drop_bands has {band!r}, but the bands are numbered 0 to {n_bands - 1}."
            )
        good[band] = False
    return cube.assign_coords(good_band=("band", good))


def open_cube(
    path: PathLike,
    *,
    variable: str | None = None,
    nodata: float | None = None,
    mask: Any = None,
    drop_bands: Iterable[int] | None = None,
    band_dim: str | int | None = None,
    shape: tuple[int, int] | None = None,
    fold: str | None = None,
) -> xr.DataArray:
    """Open ENVI, GeoTIFF, netCDF, Zarr, MATLAB or NumPy as a lazy (y, x, band) DataArray.

    No-data values become NaN, and gains and offsets are applied. ``wavelength``, ``fwhm``,
    ``good_band`` and ``spatial_ref`` are coordinates, where the file has them.

    Parameters
    ----------
    variable : str, optional
        Which array, where the file has several.
    nodata : float, optional
        A raw value that marks missing data, beside any that the file declares.
    mask : array of shape (y, x), or the path of a .npy file or one-band image, optional
        Pixels where it is not zero become NaN.
    drop_bands : list of int, optional
        Bands to mark as bad, counted from 0.
    band_dim : str or int, optional
        The name or position of the band dimension. An array without names has it last by default.
    shape : (int, int), optional
        Rows and columns, for a MATLAB matrix of pixels.
    fold : {"column", "row"}, optional
        Whether that matrix lists the pixels column by column or row by row.
    """
    source = existing(path).absolute()
    dim = None if band_dim is None else str(band_dim)
    raw = _open_raw(source, variable=variable, band_dim=dim, shape=shape, fold=fold)
    raw.nodata += [] if nodata is None else [nodata]
    cube, sources = raw.decoded(), [source, *raw.companions]
    if drop_bands is not None:
        cube = _without_bands(cube, drop_bands)
    if isinstance(mask, str | os.PathLike):
        mask, mask_files = _read_mask(existing(mask).absolute())
        sources += mask_files
    if mask is not None:
        cube = cube.where(
            ~xr.DataArray(excluded_pixels(mask, cube), dims=("y", "x")).chunk(
                y=cube.chunksizes["y"], x=-1
            )
        )
    cube.encoding["sources"] = sources  # so that no output is written over them
    return cube
