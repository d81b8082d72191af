"""Cubes among labelled variables, as netCDF and Zarr hold them."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from simplexkit.errors import InputError

from ..._shared.data.types import Coords, Stored
from ..._shared.reading.matrices import choose
from ..._shared.reading.source import FileSource
from ..inputs.axis import axis_coords
from ..inputs.decode import Packing, cf_values, decoded_coordinate
from ..inputs.layout import DIMS, order_dims, role_of, wavelengths
from ..inputs.spectra import as_spectra
from ._raw import RawCube, band_coords, lazy_cube
from ._samples import as_raw

UNDECODED: dict[str, Any] = {
    "mask_and_scale": False,
    "decode_times": False,
    "decode_timedelta": False,
    "cache": False,
}
_LEAST_BANDS = 3
_SPECTRAL = re.compile(r"(?i)energy|spectral|wave[ _]?(length|num)|raman[ _]?shift")
_SWATH = {"lat": "latitude", "latitude": "latitude", "lon": "longitude", "longitude": "longitude"}
_BAND_VARIABLES = {
    "wavelength": ("wavelength", "wavelengths"),
    "fwhm": ("fwhm",),
    "good_band": ("good_band", "good_wavelengths", "bbl"),
}


def _read(variable: xr.Variable, dims: tuple[Any, ...], rows: slice) -> Stored:
    return variable.isel({dims[0]: rows}).load().transpose(*dims).values


def bare_axes(band_dim: str | None) -> tuple[int, ...]:
    """The axes of rows, columns and bands in an array with no names. ``band_dim`` is a position."""
    probe = xr.DataArray(np.empty((0, 0, 0)), dims=("0", "1", "2"))
    return tuple(int(str(dim)) for dim in order_dims(probe, "2" if band_dim is None else band_dim))


@contextmanager
def open_groups(source: FileSource) -> Iterator[dict[str, xr.Dataset]]:
    if source.head.startswith(b"CDF"):
        groups = {"/": xr.open_dataset(source.path, engine="scipy", **UNDECODED)}
    else:
        groups = xr.open_groups(source.path, engine="h5netcdf", phony_dims="sort", **UNDECODED)
    try:
        yield groups
    finally:
        for group in groups.values():
            group.close()  # each task opens it again


def _coords(
    everything: dict[Hashable, xr.Variable], cube: xr.DataArray, dims: tuple[Hashable, ...]
) -> Coords:
    """``everything`` is the variables of all the groups: a cube's axes are often in another."""
    rename = dict(zip(dims, DIMS, strict=True))
    coords: Coords = {}
    image = tuple(cube.sizes[dim] for dim in dims[:2])
    for name, variable in everything.items():
        on_axis = (
            variable.dims in (dims[:1], dims[1:2]) and variable.size == cube.sizes[variable.dims[0]]
        )
        on_image = name in _SWATH and set(variable.dims) == set(dims[:2])
        if (on_axis and (name in dims or name in cube.coords)) or (
            on_image and variable.transpose(*dims[:2]).shape == image
        ):
            variable = decoded_coordinate(variable)
            attrs = variable.attrs | ({"standard_name": _SWATH[name]} if name in _SWATH else {})
            coords[rename.get(name, name)] = (
                [rename[dim] for dim in variable.dims],
                variable.values,
                attrs,
            )
    n_bands = cube.sizes[dims[2]]
    beside = {name: v for name, v in everything.items() if v.shape == (n_bands,)}
    found = {
        role: next((decoded_coordinate(beside[n]) for n in names if n in beside), None)
        for role, names in _BAND_VARIABLES.items()
    }
    own = wavelengths(cube, dims[2])
    found["wavelength"] = found["wavelength"] if own is None else decoded_coordinate(own.variable)
    units = None if found["wavelength"] is None else found["wavelength"].attrs.get("units")
    coords |= band_coords(n_bands, units, **found)
    mapping = (
        str(cube.attrs.get("grid_mapping", "spatial_ref")).partition(":")[0].rpartition("/")[2]
    )
    if mapping in everything:
        attrs = {
            key: value for key, value in everything[mapping].attrs.items() if key != "_FillValue"
        }
        coords["spatial_ref"] = [], 0, attrs
    return coords


def _read_bands(variables: list[xr.Variable], dims: tuple[Hashable, ...], rows: slice) -> Stored:
    return np.stack(
        [cf_values(_read(v, dims, rows), v.attrs) for v in variables], axis=-1, dtype=np.float32
    )


def _band_variables(every: dict[str, xr.DataArray]) -> dict[str, list[tuple[float, xr.DataArray]]]:
    """Images named as rho_443 is, by their common stem, in order of wavelength."""
    families = defaultdict(list)
    for name, array in every.items():
        if array.ndim == 2 and (
            match := re.fullmatch(r"(.*?\D)[_ ]?(\d+(?:\.\d+)?)(?:_?nm)?", name)
        ):
            said = (
                array.attrs[key]
                for key in ("wavelength", "radiation_wavelength")
                if key in array.attrs
            )
            families[match[1].rstrip("_")].append((float(np.ravel(next(said, match[2]))[0]), array))
    return {
        stem: sorted(bands, key=lambda band: band[0])
        for stem, bands in families.items()
        if len(bands) >= _LEAST_BANDS and len({array.dims for _, array in bands}) == 1
    }


def _from_bands(
    path: Path, everything: dict[Hashable, xr.Variable], bands: list[tuple[float, xr.DataArray]]
) -> RawCube:
    first, centres = bands[0][1], [centre for centre, _ in bands]
    model = first.expand_dims({"band": len(bands)}, axis=2)
    dims = order_dims(model, "band")
    read = partial(_read_bands, [array.variable for _, array in bands], dims[:2])
    data = lazy_cube(path, read, tuple(model.sizes[dim] for dim in dims), np.float32)
    numbered = centres[0] <= 1 and (np.diff(centres) == 1).all()
    return RawCube(
        data,
        _coords(everything, model, dims)
        | band_coords(len(bands), wavelength=None if numbered else centres),
    )


def _spectral_dim(array: xr.DataArray, band_dim: str | None) -> Hashable | None:
    called = (
        d for d in array.dims if d == band_dim or role_of(d) == "band" or _SPECTRAL.search(str(d))
    )
    return band_dim if band_dim in array.dims else next(called, None)


def _tables(
    every: dict[str, xr.DataArray], variable: str | None, band_dim: str | None
) -> list[str]:
    """Those of samples by bands. One whose samples have a coordinate comes before the others."""
    found = [name for name, a in every.items() if a.ndim == 2 and _spectral_dim(a, band_dim)]
    labelled = [name for name in found if set(every[name].dims) <= set(every[name].coords)]
    return found if variable else labelled or found


def _from_table(array: xr.DataArray, band_dim: str | None) -> RawCube:
    array = array.transpose(..., _spectral_dim(array, band_dim))
    samples, bands = (decoded_coordinate(array[dim].variable) for dim in array.dims)
    axis = axis_coords(bands.values, f"{array.dims[1]} {bands.attrs.get('units', '')}".strip())
    cube = as_raw(as_spectra(cf_values(array.values, array.attrs), samples.values, **axis))
    cube.attrs["variable"] = str(array.name)
    return cube


def from_groups(
    path: Path, groups: dict[str, xr.Dataset], variable: str | None, band_dim: str | None
) -> RawCube:
    every = {
        f"{where}/{name}".lstrip("/"): group[name]
        for where, group in groups.items()
        for name in group.data_vars
    }
    shapes = {name: [size for size in array.shape if size > 1] for name, array in every.items()}
    cubes = [name for name, array in every.items() if 3 in (array.ndim, len(shapes[name]))]
    families = {} if cubes and not variable else _band_variables(every)
    if not (cubes or families) and (series := [name for name in every if len(shapes[name]) > 3]):
        raise InputError(
            f"{series[0]} has the dimensions {dict(every[series[0]].sizes)}. Open it with xarray, "
            "select one scene, and pass that to unmix."
        )
    if not (cubes or families) and (tables := _tables(every, variable, band_dim)):
        return _from_table(
            every[choose(tables, variable, "table of spectra", list(every))], band_dim
        )
    short = [name for name in cubes if name.rpartition("/")[2] == variable]
    name = choose(
        [*cubes, *families], short[0] if len(short) == 1 else variable, "3-D variable", list(every)
    )
    home = groups.get("/" + name.rpartition("/")[0], xr.Dataset())
    everything = {
        key: v for group in (*groups.values(), home) for key, v in group.variables.items()
    }
    if name in families:
        return replace(_from_bands(path, everything, families[name]), attrs={"variable": name})
    cube = (
        every[name]
        if every[name].ndim == 3
        else every[name].isel({d: 0 for d, n in every[name].sizes.items() if n == 1}, drop=True)
    )
    if band_dim in ("0", "1", "2"):
        band_dim = str(cube.dims[int(band_dim)])
    spectral = [
        v for name, v in home.variables.items() if v.ndim == 1 and _SPECTRAL.search(str(name))
    ]
    if all("phony" in str(dim) for dim in cube.dims) and band_dim is None and spectral:
        # As in NeXus, the dimensions have no names, and an axis stands beside the data.
        axis = int(spectral[0].attrs.get("axis", 0))
        fitting = [d for d in cube.dims if cube.sizes[d] == spectral[0].size]
        band_dim = str(cube.dims[axis - 1] if axis else fitting[-1]) if axis or fitting else None
    dims = order_dims(cube, band_dim)
    read = partial(_read, cube.variable, dims)
    data = lazy_cube(path, read, tuple(cube.sizes[dim] for dim in dims), cube.dtype)
    return RawCube(data, _coords(everything, cube, dims), Packing.of(cube), {"variable": name})


def open_netcdf(
    source: FileSource, *, variable: str | None = None, band_dim: str | None = None
) -> RawCube:
    with open_groups(source) as groups:
        return from_groups(source.path, groups, variable, band_dim)
