"""A table of spectra in a MATLAB file, at its top or inside a struct."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path

import h5py
import numpy as np
import scipy.io
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import Floats

from ..._shared.reading.matrices import choose
from ..._shared.tables.header import runs_one_way
from ..inputs.axis import LEAST_BANDS, UNNAMED, axis_coords, meaning, merely_counts
from ..inputs.spectra import as_spectra


def _data_set(name: str, fields: dict[str, Floats]) -> Iterator[tuple[str, Floats]]:
    """A DataSet of PLS_Toolbox. Its rows are samples, or an image's pixels column by column."""
    values, size = fields["data"], np.ravel(fields.get("imagesize", ())).astype(int)
    yield name, values.reshape(*size, -1, order="F") if len(size) == 2 else values
    for field, mode in ("axisscale", 1), ("label", 0):
        if (cells := fields.get(field)) is not None and np.ndim(cells) > 1:
            yield f"{name}.{field}", np.asarray(cells[mode].flat[0]).squeeze()


def _leaves(group: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, Floats]]:
    for name, item in group.items():
        if name.startswith(("__", "#")):
            continue
        if isinstance(item, dict) and {"data", "axisscale"} <= item.keys():
            yield from _data_set(name, item)
        elif isinstance(item, Mapping):
            yield from _leaves(item, f"{prefix}{name}.")
        elif isinstance(item, h5py.Dataset):  # HDF5 lists the axes in reverse
            yield prefix + name, np.asarray(item).T.squeeze()
        elif isinstance(item, np.ndarray):
            yield prefix + name, item.squeeze()


def arrays_in(path: Path) -> dict[str, Floats]:
    """By name. A struct's field is called ``struct.field``."""
    if not h5py.is_hdf5(path):
        return dict(_leaves(scipy.io.loadmat(path, simplify_cells=True)))
    with h5py.File(path) as file:
        return dict(_leaves(file))


def axis_among(arrays: dict[str, Floats], lengths: tuple[int, ...]) -> tuple[str, Floats] | None:
    """The vector that can be the axis of an array with these sides."""
    vectors = {
        name.rpartition(".")[2]: array.astype(np.float64)
        for name, array in arrays.items()
        if array.ndim == 1
        and array.dtype.kind in "iuf"
        and len(array) in lengths
        and runs_one_way(array.astype(float))
    }
    named = [name for name in vectors if meaning(name) != UNNAMED]
    plain = [name for name, v in vectors.items() if len(v) >= LEAST_BANDS and not merely_counts(v)]
    found = named or plain
    return (
        (found[0], vectors[found[0]]) if len({len(vectors[name]) for name in found}) == 1 else None
    )


def matlab_spectra(
    arrays: dict[str, Floats],
    variable: str | None = None,
    transpose: bool | None = None,
    *,
    library: bool = False,
) -> xr.DataArray:
    matrices = [name for name, a in arrays.items() if a.ndim == 2 and a.dtype.kind in "iuf"]
    with_axis = [name for name in matrices if axis_among(arrays, arrays[name].shape)]
    name = choose(
        matrices if variable else with_axis or matrices, variable, "matrix of spectra", list(arrays)
    )
    values, axis = arrays[name], axis_among(arrays, arrays[name].shape)
    if transpose is None and axis is not None and values.shape[0] != values.shape[1]:
        transpose = len(axis[1]) == len(values)
    elif transpose is None and library and values.shape[0] != values.shape[1]:
        transpose = values.shape[0] > values.shape[1]
    elif transpose is None:
        raise InputError(
            f"{name} is a matrix of shape {values.shape}, with no axis to tell its bands. For an "
            "image give its size with shape (--shape). For samples, set transpose=True if each "
            "column is one, or else False (--transpose, --no-transpose)."
        )
    values = values.T if transpose else values
    texts = (a for a in arrays.values() if a.shape == (len(values),) and isinstance(a[0], str))
    names = next(([text.strip() for text in a] for a in texts), range(len(values)))
    fits = axis is not None and len(axis[1]) == values.shape[1]
    return as_spectra(values, names, **(axis_coords(axis[1], axis[0]) if axis and fits else {}))
