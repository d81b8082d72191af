"""Whole results as netCDF or Zarr."""

import errno
import shutil
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import FORMAT_VERSION, require, storable

from .paths import reading

_METADATA_BYTES, _BYTES_PER_NAME = 2**16, 48  # what HDF5 adds, generously


def _plain_names(variable: xr.Variable) -> xr.Variable:
    """Names of mixed or compound type are stored as their text."""
    values = variable.values.ravel()
    if pd.api.types.infer_dtype(values) != "string":
        values = pd.Index([str(value) for value in values], dtype=object).to_numpy()
    return xr.Variable(variable.dims, values.astype(object).reshape(variable.shape), variable.attrs)


def _prepared(result: xr.Dataset) -> xr.Dataset:
    result = result.drop_encoding()  # coordinates remember how the input was stored
    for name, variable in list(result.variables.items()):
        if variable.dtype.kind in "OU" or isinstance(variable.dtype, pd.StringDtype):
            plain = {name: _plain_names(variable)}
            result = result.assign_coords(plain) if name in result.coords else result.assign(plain)
    return result


def _check_room(result: xr.Dataset, path: Path) -> None:
    """HDF5 crashes the process when a write fails, so make sure first that none will."""
    names = (v.values.ravel() for v in result.variables.values() if v.dtype == object)
    size = result.nbytes + _METADATA_BYTES
    size += sum(_BYTES_PER_NAME + len(name.encode()) for column in names for name in column)
    if size > shutil.disk_usage(path.parent).free:
        raise OSError(errno.ENOSPC, f"No room on the disk for the {size:,} bytes of {path.name}")
    with path.open("wb") as probe:
        probe.truncate(size)  # meets any limit on the size of a file
    path.unlink()


def write_netcdf(result: xr.Dataset, path: Path) -> None:
    result = _prepared(result)
    _check_room(result, path)
    result.to_netcdf(path, engine="h5netcdf")


def write_zarr(result: xr.Dataset, path: Path) -> None:
    """Zarr's own compressor takes a fifth of a large job, and packs floats no tighter."""
    from zarr.codecs import BloscCodec

    quick = {"compressors": [BloscCodec(cname="lz4", shuffle="shuffle")]}
    encoding = {name: quick for name, values in result.items() if values.dtype.kind == "f"}
    _prepared(result).to_zarr(path.absolute(), consolidated=False, encoding=encoding, zarr_format=3)


def _check_version(result: xr.Dataset) -> None:
    version = result.attrs.get("format_version")
    if version is not None and version > FORMAT_VERSION:
        raise InputError(
            f"It has format version {version}, and this release reads up to {FORMAT_VERSION}. "
            "Upgrade simplexkit."
        )
    if version is None or "kind" not in result.attrs:
        raise InputError("It is not a result saved by simplexkit.")


def open_result(path: Path, *, lazy: bool) -> xr.Dataset:
    options: dict[str, Any] = {"engine": "h5netcdf"}
    if path.is_dir():
        require("zarr", extra="zarr", purpose="Reading Zarr")
        options = {"engine": "zarr", "consolidated": False}
    with reading(path, "a saved result (netCDF or Zarr)"):
        # dask cannot choose chunks for text, so a Zarr store keeps the chunks that it has.
        chunks: dict[str, int] | str = {} if path.is_dir() else "auto"
        result = xr.open_dataset(path, chunks=chunks if lazy else None, **options)
        try:
            _check_version(result)
        except InputError:
            result.close()
            raise
        if not lazy:
            result.load().close()
    result.attrs = {name: storable(value) for name, value in result.attrs.items()}
    result.encoding = {"sources": [path.absolute()] if lazy else []}
    return result
