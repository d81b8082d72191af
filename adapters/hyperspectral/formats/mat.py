"""Cubes in MATLAB files: a 3-D array, or a bands-by-pixels matrix with the image's size."""

from functools import partial
from pathlib import Path

import dask.array as da
import h5py
import numpy as np

from simplexkit.errors import InputError
from simplexkit.extend import Format, check_choice

from ..._shared.data.types import Stored
from ..._shared.reading.lazy import lazy_strips
from ..._shared.reading.matrices import MatFile, choose, is_mat
from ..._shared.reading.source import FileSource
from ..inputs.axis import WAVENUMBER, axis_coords
from ..inputs.layout import as_cube, strip_height
from ._labelled import bare_axes
from ._matlab import arrays_in, axis_among, matlab_spectra
from ._raw import RawCube, band_coords, check_shape
from ._samples import as_raw

# The names of the image's height and width, and how files that use them list their pixels.
_SIZES = (("lines", "cols", "column"), ("nRow", "nCol", "column"), ("H", "W", "row"))
_MATRIX_NAMES = ("Y", "V")
_WAVELENGTH_NAMES = ("wavelength", "wavelengths", "wl", "lambda")


def _image_size(file: MatFile) -> tuple[tuple[int, int] | None, str]:
    for height, width, fold in _SIZES:
        if all(np.prod(file.shapes.get(name, 0)) == 1 for name in (height, width)):
            return (int(file.read(height).item()), int(file.read(width).item())), fold
    return None, "column"


def _variable(file: MatFile, variable: str | None, size: tuple[int, int] | None) -> str:
    cubes = [name for name, shape in file.shapes.items() if len(shape) == 3]
    matrices = [name for name, shape in file.shapes.items() if len(shape) == 2 and min(shape) > 1]
    usual = [name for name in matrices if name in _MATRIX_NAMES]
    if variable is not None:
        return choose(cubes + matrices, variable, "cube", list(file.shapes))
    fitting = [name for name in matrices if size and size[0] * size[1] in file.shapes[name]]
    return choose(usual or cubes + fitting, None, "3-D array, or matrix Y or V", list(file.shapes))


def _read_cube(path: Path, name: str, axes: tuple[int, ...], rows: slice) -> Stored:
    with h5py.File(path) as file:
        stored = file[name][tuple(rows if axis == axes[0] else slice(None) for axis in (2, 1, 0))]
    values: Stored = stored.T.transpose(axes)
    return values


def _fold(pixels: Stored, width: int, fold: str) -> Stored:
    if fold == "row":
        return pixels.reshape(-1, width, pixels.shape[1])
    return pixels.reshape(width, -1, pixels.shape[1]).transpose(1, 0, 2)


def _read_matrix(
    path: Path, name: str, size: tuple[int, int], fold: str, bands_first: bool, rows: slice
) -> Stored:
    height, width = size
    wanted: slice | h5py.MultiBlockSlice = slice(rows.start * width, rows.stop * width)
    if fold == "column":
        wanted = h5py.MultiBlockSlice(rows.start, height, width, rows.stop - rows.start)
    with h5py.File(path) as file:
        return _fold(file[name][wanted, :] if bands_first else file[name][:, wanted].T, width, fold)


def _read(
    source: FileSource,
    *,
    variable: str | None = None,
    band_dim: str | None = None,
    shape: tuple[int, int] | None = None,
    fold: str | None = None,
    transpose: bool | None = None,
) -> RawCube:
    file = MatFile(source.path)
    has_cube = any(
        len(sides) == 3 for name, sides in file.shapes.items() if variable in (None, name)
    )
    if transpose is None and (has_cube or shape or _image_size(file)[0]):
        return _open(source.path, variable, band_dim, shape, fold)
    arrays = arrays_in(source.path)
    cubes = [
        name
        for name, array in arrays.items()
        if array.ndim == 3 and array.dtype.kind in "buif" and variable in (None, name)
    ]
    if not cubes:
        return as_raw(matlab_spectra(arrays, variable, transpose))
    name = choose(cubes, variable, "cube", list(arrays))  # inside a struct
    cube = RawCube.of(as_cube(arrays[name].transpose(bare_axes(band_dim))))
    if axis := axis_among(arrays, cube.data.shape[2:]):
        cube.coords |= {key: ("band", v) for key, v in axis_coords(axis[1], axis[0]).items()}
    cube.attrs["variable"] = name
    return cube


def _open(
    path: Path,
    variable: str | None,
    band_dim: str | None,
    size: tuple[int, int] | None,
    fold: str | None,
) -> RawCube:
    file = MatFile(path)
    stored_size, usual_fold = _image_size(file)
    size, fold = size or stored_size, check_choice("fold", fold or usual_fold, ("column", "row"))
    name = _variable(file, variable, size)
    stored, axes = file.shapes[name], bare_axes(band_dim)
    if len(stored) == 3:
        shape, read = tuple(stored[axis] for axis in axes), partial(_read_cube, path, name, axes)
    elif size is None:
        raise InputError(
            f"{name} is a matrix of shape {stored}. Give the image's size with shape (--shape)."
        )
    elif size[0] * size[1] not in stored:
        raise InputError(
            f"{name} has shape {stored}, which does not fit {size[0]} x {size[1]} pixels. "
            "Set shape."
        )
    else:
        bands_first = stored[1] == size[0] * size[1]
        shape = (*size, stored[0 if bands_first else 1])
        read = partial(_read_matrix, path, name, size, fold, bands_first)
    check_shape(shape, float)
    height = strip_height(*shape[1:])
    if file.is_hdf5:
        with h5py.File(path) as opened:
            data = lazy_strips(path, read, shape, opened[name].dtype, height)
    else:  # v5 compresses each variable whole, so it cannot be read in parts
        values = file.read(name)
        values = (
            values.transpose(axes)
            if len(stored) == 3
            else _fold(values.T if bands_first else values, shape[1], fold)
        )
        check_shape(values.shape, values.dtype)
        data = da.from_array(np.ascontiguousarray(values), chunks=(height, -1, -1), name=False)
    listed = (
        n
        for n in file.shapes
        if n.lower() in _WAVELENGTH_NAMES and np.prod(file.shapes[n]) == shape[2]
    )
    wavelength = next((file.read(n).ravel() for n in listed), None)
    listed = (
        n for n in file.shapes if WAVENUMBER.search(n) and np.prod(file.shapes[n]) == shape[2]
    )
    wavenumber = next((file.read(n).ravel() for n in listed), None)
    return RawCube(
        data,
        band_coords(shape[2], wavelength=wavelength, wavenumber=wavenumber),
        attrs={"variable": name},
    )


FORMAT = Format("mat", read=_read, recognise=is_mat, suffixes=(".mat",))
