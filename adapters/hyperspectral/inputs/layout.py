"""A cube as a (y, x, band) DataArray, and how it is cut into strips."""

import re
from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import Bools, Floats, as_pandas, is_lazy, rows_per_block

from ..._shared.tables.inference import read_frame
from ..._shared.tables.layout import SavedLayout, TableOptions
from .axis import UNNAMED
from .shapes import SHAPES, extract_spectra

DIMS = ("y", "x", "band")
_MICROMETRE_LIMIT = 100.0  # optical wavelengths are below this in micrometres, above in nanometres
_USUAL_NAMES = {
    "y": r"y|rows?|lines?|lat(itude)?|northing|downtrack|number_of_lines|along_track|height",
    "x": (
        r"x|col(umn)?s?|samples?|lon(gitude)?|easting|crosstrack|pixels_per_line|across_track|width"
    ),
    "band": (
        r"bands?|wavelengths?|wv?l|lambda|channels?|spectral|spectrum|wavenumbers?|wavelength_3d"
    ),
}


def strip_height(width: int, n_bands: int) -> int:
    """Image rows in one block. It depends on the shape alone, so chunking changes no result."""
    return max(1, rows_per_block(n_bands) // width)


def role_of(dim: object) -> str | None:
    return next(
        (role for role, names in _USUAL_NAMES.items() if re.fullmatch(names, str(dim).lower())),
        None,
    )


def order_dims(
    cube: xr.DataArray, band_dim: str | None = None
) -> tuple[Hashable, Hashable, Hashable]:
    """The names of the row, column and band dimensions."""
    roles = {dim: role_of(dim) for dim in cube.dims}
    if band_dim is not None and band_dim not in cube.dims:
        raise InputError(f"band_dim is {band_dim!r}, but the dimensions are {cube.dims}.")
    bands = [band_dim] if band_dim else [dim for dim in cube.dims if roles[dim] == "band"]
    if not bands and "wavelength" in cube.coords:
        bands = list(cube["wavelength"].dims)
    bands = bands or [dim for dim in cube.dims if roles[dim] is None]
    if all(re.fullmatch(r"(phony_)?dim_\d+", str(dim)) for dim in cube.dims) and len(bands) > 1:
        bands = [cube.dims[2]]  # names that a library made up say nothing
    if len(bands) != 1:
        raise InputError(
            f"Cannot tell which of the dimensions {cube.dims} holds the bands. "
            "Name it with band_dim."
        )
    first, second = (dim for dim in cube.dims if dim != bands[0])
    swap = roles[first] == "x" or roles[second] == "y"
    return (second, first, bands[0]) if swap else (first, second, bands[0])


def _from_frame(frame: pd.DataFrame, layout: str | None) -> xr.DataArray:
    """Read a frame as its file would be read, as a list of samples."""
    options = TableOptions(saved=SavedLayout.from_json(layout))
    spectra = extract_spectra(read_frame(frame, SHAPES, options))
    coords = {name: c.variable for name, c in spectra.coords.items() if c.dims == ("band",)}
    details = spectra.encoding.get("details", {})
    coords |= {name: ("y", values) for name, values in details.items() if name not in DIMS}
    attrs = spectra.encoding["about"]
    return xr.DataArray(
        spectra.values, {"y": spectra["endmember"].values, **coords}, ("y", "band"), attrs=attrs
    )


def as_cube(
    cube: object, band_dim: str | None = None, *, layout: str | None = None
) -> xr.DataArray:
    """Transposed to rows, columns, bands. A DataArray keeps its names; an array is (y, x, band).

    A table, with a spectrum in each row, becomes a cube one pixel wide.
    """
    cube = as_pandas(cube)
    if isinstance(cube, pd.DataFrame):
        cube = _from_frame(cube, layout)
    if isinstance(cube, xr.Dataset):
        raise InputError(f"Pass one variable of the Dataset: one of {list(cube.data_vars)}.")
    if not isinstance(cube, xr.DataArray) and not is_lazy(cube):
        cube = np.asanyarray(cube)
    if isinstance(cube, xr.DataArray) and cube.ndim > 3:
        cube = cube.squeeze(
            [dim for dim in cube.dims if cube.sizes[dim] == 1][: cube.ndim - 3], drop=True
        )
    if cube.ndim == 2:
        table = cube if isinstance(cube, xr.DataArray) else xr.DataArray(cube, dims=("y", "band"))
        band_dim = band_dim or str(
            next((d for d in table.dims if role_of(d) == "band"), table.dims[1])
        )
        table = table.transpose(..., band_dim)
        cube = table.rename({table.dims[0]: "y"}).expand_dims("x", 1).assign_attrs(table=1)
    if cube.ndim != 3 or 0 in cube.shape or cube.dtype.kind not in "buif":
        raise InputError(
            "A cube must hold real numbers in three dimensions (y, x, band), or be a table of "
            f"spectra, but this has shape {cube.shape} and type {cube.dtype}. For a file, use "
            "open_cube."
        )
    if not isinstance(cube, xr.DataArray):
        return xr.DataArray(cube, dims=DIMS)
    if cube.chunks is None and "strips" in cube.encoding:  # from our backend, and not yet read
        cube = cube.chunk(
            {dim: cube.encoding["preferred_chunks"].get(dim, -1) for dim in cube.dims}
        )
    ordered: xr.DataArray = cube.transpose(*order_dims(cube, band_dim))
    return ordered


def wavelengths(cube: xr.DataArray, band_dim: Hashable) -> xr.DataArray | None:
    """The coordinate that places each band: a wavelength, a wavenumber, or else a bare axis."""
    for name, coordinate in cube.coords.items():
        named = role_of(name) == "band" and str(name).lower().startswith(("w", "lambda"))
        if named and coordinate.dims == (band_dim,) and coordinate.dtype.kind in "uif":
            return cube[name]
    return cube[UNNAMED] if UNNAMED in cube.coords else None


def axis_label(spectra: xr.DataArray, band_dim: Hashable) -> str:
    """What to write along the bands."""
    axis = wavelengths(spectra, band_dim)
    if axis is None or UNNAMED in spectra.coords:
        return "band" if axis is None else UNNAMED
    units = str(axis.attrs.get("units", ""))
    if is_wavenumber(axis):
        return "wavenumber (1/cm)"
    return f"wavelength ({units})" if units else "wavelength"


def is_wavenumber(axis: xr.DataArray | None) -> bool:
    told = "" if axis is None else f"{axis.name} {axis.attrs.get('units', '')}".lower()
    return "number" in told or "cm" in told


def nanometres(
    spectra: xr.DataArray, band_dim: Hashable, like: xr.DataArray | None = None
) -> Floats | None:
    """Each band's wavelength, from whatever it is given in. Wavenumbers are per centimetre.

    An axis that does not say what it measures is taken to be ``like`` another's.
    """
    axis = wavelengths(spectra, band_dim)
    if axis is None:
        return None
    values, units = axis.values.astype(np.float64), str(axis.attrs.get("units", "")).lower()
    if is_wavenumber(like if UNNAMED in spectra.coords else axis):
        with np.errstate(divide="ignore"):
            return np.clip(1e7 / values, -1e12, 1e12)  # a Raman shift can be zero
    return values * (
        1e9 if units == "m" else 1000.0 if np.nanmax(values) < _MICROMETRE_LIMIT else 1.0
    )


def wavelengths_in_names(
    names: Sequence[str | None], n_bands: int
) -> tuple[list[float] | None, str | None]:
    """Wavelengths and their units from band names such as "450.5 Nanometers" or "450.5"."""
    with_units = [
        re.findall(r"(?i)(\d+\.?\d*)\s*(nm|nanomet\w+|[uµμ]m|micro\w+)", name or "")
        for name in names
    ]
    if len(names) == n_bands and all(with_units):
        return [float(found[-1][0]) for found in with_units], with_units[0][-1][1]
    if len(names) != n_bands or not all(re.fullmatch(r"\d+\.?\d*", name or "") for name in names):
        return None, None
    values = [float(name or "") for name in names]
    merely_numbered = values in (list(range(n_bands)), list(range(1, n_bands + 1)))
    return None if merely_numbered else values, None


def good_bands(spectra: xr.DataArray) -> Bools:
    """The bands are the last dimension."""
    listed = spectra.coords.get("good_band")
    return np.ones(spectra.shape[-1], bool) if listed is None else listed.values.astype(bool)
