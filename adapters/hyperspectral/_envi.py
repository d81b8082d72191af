"""ENVI cubes: a text header beside a flat binary file."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from simplexkit._checks import warn
from simplexkit.errors import InputError

from ._envi_header import Header
from ._geo import geo_coords
from ._layout import wavelengths_in_names
from ._raw import RawCube, band_coords, lazy_cube

_DTYPES = {1: "u1", 2: "i2", 3: "i4", 4: "f4", 5: "f8", 12: "u2", 13: "u4", 14: "i8", 15: "u8"}
_BINARY_SUFFIXES = ("", ".img", ".dat", ".raw", ".bin", ".bsq", ".bil", ".bip")
_NOT_BINARY = (
    ".hdr .xml .txt .json .png .jpg .tif .tiff .nc .csv .html .sta .enp .ovr .prj .aux .md .zip"
)


def _binary_beside(header: Path) -> Path:
    stem = header.name[: -len(header.suffix)]
    files = [f for f in sorted(header.parent.iterdir()) if f.is_file() and stem in (f.name, f.stem)]
    found = [f for f in files if f.name == stem] or [
        f for f in files if f.suffix.lower() in _BINARY_SUFFIXES
    ]
    found = found or [f for f in files if f.suffix.lower() not in _NOT_BINARY.split()]
    if len(found) > 1:
        raise InputError(
            f"It could describe any of {[f.name for f in found]}. Pass the binary file itself."
        )
    if not found:
        tried = ", ".join(stem + suffix for suffix in _BINARY_SUFFIXES)
        raise InputError(
            f"Its binary file was not found. Tried {tried}, and {stem} with any other suffix."
        )
    return found[0]


def find_pair(path: Path) -> tuple[Path, Path]:
    """The header and the binary, from either."""
    if path.suffix.lower() == ".hdr":
        return path, _binary_beside(path)
    names = list(
        dict.fromkeys(stem + end for stem in (path.name, path.stem) for end in (".hdr", ".HDR"))
    )
    for name in names:
        if path.with_name(name).is_file():
            return path.with_name(name), path
    raise InputError(
        "It is not GeoTIFF, netCDF, Zarr, .mat or .npy, and has no ENVI header. "
        f"Tried {', '.join(names)}."
    )


def _read(
    path: Path, offset: int, dtype: Any, shape: tuple[int, int, int], interleave: str, rows: slice
) -> Any:
    """With plain reads: the pages of a memory map would count as resident memory."""
    height, width, n_bands = shape
    n_rows, n_planes = rows.stop - rows.start, n_bands if interleave == "bsq" else 1
    line = width * n_bands // n_planes
    planes = np.empty((n_planes, n_rows * line), dtype)
    with path.open("rb") as file:
        for number, plane in enumerate(planes):
            file.seek(offset + (number * height + rows.start) * line * dtype.itemsize)
            if file.readinto(plane.view(np.uint8)) != plane.nbytes:
                raise InputError("It has become shorter since it was opened.")
    if interleave == "bsq":
        return planes.reshape(n_bands, n_rows, width).transpose(1, 2, 0)
    if interleave == "bil":
        return planes.reshape(n_rows, n_bands, width).transpose(0, 2, 1)
    return planes.reshape(n_rows, width, n_bands)


def _dtype(header: Header) -> Any:
    code = header.integer("data type")
    if code not in _DTYPES:
        raise InputError(
            f"'data type' is {code}, but only the real types {list(_DTYPES)} can be unmixed."
        )
    if header.text("byte order") is None and code != 1:
        warn("The ENVI header has no 'byte order', so little-endian was assumed.")
    order = header.integer("byte order", 0)
    if order > 1:
        raise InputError(f"'byte order' must be 0 or 1, not {order}.")
    return np.dtype("<>"[order] + _DTYPES[code])


def _scaling(header: Header, n_bands: int) -> tuple[Any, Any]:
    def per_band(key: str, default: float) -> Any:
        values = header.numbers(key) or [default]
        if len(values) not in (1, n_bands):
            raise InputError(f"It has {n_bands} bands, but {len(values)} {key}.")
        return np.array(values)

    gain, offset = per_band("data gain values", 1.0), per_band("data offset values", 0.0)
    factor = header.number("reflectance scale factor") or 1.0
    if np.allclose(gain * factor, 1.0):  # the same scale, stated twice
        return gain, offset
    return gain / factor, offset / factor


def _check_layout(header: Header, binary: Path, needed: int) -> str:
    interleave = (header.text("interleave") or "").lower()
    if interleave not in ("bsq", "bil", "bip"):
        raise InputError(
            f"The header needs 'interleave = bsq', 'bil' or 'bip', but has {interleave or 'none'}."
        )
    if header.integer("file compression", 0) or any(header.numbers("major frame offsets") or ()):
        raise InputError(
            "Compressed or framed ENVI is not supported. Convert it with gdal_translate."
        )
    size = binary.stat().st_size
    sizes = f"{binary.name} has {size} bytes, but its header describes {needed}."
    if size < needed:
        raise InputError(f"{sizes} It is cut short, or the header is another file's.")
    if size > needed:
        warn(f"{sizes} The rest was ignored; check the header's sizes and data type.")
    return interleave


def open_envi(path: Path) -> RawCube:
    header_path, binary = find_pair(path)
    header = Header(header_path)
    height, width, n_bands = shape = (
        header.integer("lines"),
        header.integer("samples"),
        header.integer("bands"),
    )
    dtype, offset = _dtype(header), header.integer("header offset", 0)
    interleave = _check_layout(header, binary, offset + height * width * n_bands * dtype.itemsize)
    data = lazy_cube(binary, partial(_read, binary, offset, dtype, shape, interleave), shape, dtype)
    wavelength, units = header.numbers("wavelength"), header.text("wavelength units")
    if wavelength is None:
        wavelength, named_units = wavelengths_in_names(header.items("band names"), n_bands)
        units = named_units or units
    units = None if (units or "").lower() == "unknown" else units
    coords = band_coords(
        n_bands,
        units,
        wavelength=wavelength,
        fwhm=header.numbers("fwhm"),
        good_band=header.numbers("bbl"),
    )
    coords |= geo_coords(header.crs(), header.transform(), height, width)
    nodata = header.number("data ignore value")
    return RawCube(
        data,
        coords,
        [] if nodata is None else [nodata],
        *_scaling(header, n_bands),
        companions=[header_path, binary],
    )
