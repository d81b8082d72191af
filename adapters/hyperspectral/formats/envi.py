"""ENVI cubes: a text header beside a flat binary file."""

import re
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import Evidence, Floats, Format, warn

from ..._shared.data.names import labels
from ..._shared.data.types import Stored
from ..._shared.reading.source import FileSource
from ..inputs.decode import Packing
from ._envi_header import Header
from ._raster import MAPS, check_rasterio, sidecars, write_raster
from ._raw import RawCube, lazy_cube

OUR_MARK = b"Abundances from simplexkit"
_DTYPES = {1: "u1", 2: "i2", 3: "i4", 4: "f4", 5: "f8", 12: "u2", 13: "u4", 14: "i8", 15: "u8"}
_BINARY_SUFFIXES = ("", ".img", ".dat", ".raw", ".bin", ".bsq", ".bil", ".bip", ".sli")
_NOT_BINARY = (
    ".hdr .xml .txt .json .png .jpg .tif .tiff .nc .csv .html .sta .enp .ovr .prj .aux .md .zip"
)


def _binary_beside(header: Path) -> Path:
    stem = header.stem
    files = [
        f
        for f in sorted(header.parent.iterdir())
        if f.is_file() and stem in (f.name, f.stem) and f != header
    ]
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


def _header_names(binary: Path) -> list[str]:
    stems = dict.fromkeys([binary.name, binary.stem])
    return [stem + end for stem in stems for end in (".hdr", ".HDR")]


def _header_beside(binary: Path) -> Path | None:
    return next(filter(Path.is_file, map(binary.with_name, _header_names(binary))), None)


def _is_header(source: FileSource) -> bool:
    return bool(re.match(r"(?i)\s*ENVI\s", source.start)) or source.suffix == ".hdr"


def is_envi(source: FileSource) -> bool:
    if source.path.is_dir():
        return False
    tried = ", ".join(_header_names(source.path))
    found = _is_header(source) or _header_beside(source.path) is not None
    return found or source.reject(f"It has no ENVI header beside it. Tried {tried}.")


def find_pair(source: FileSource) -> tuple[Path, Path]:
    """The header and the binary, from either."""
    if _is_header(source):
        return source.path, _binary_beside(source.path)
    header = _header_beside(source.path)
    if header is None:
        raise InputError(f"It has no ENVI header. Tried {', '.join(_header_names(source.path))}.")
    return header, source.path


def _read(
    path: Path,
    offset: int,
    dtype: np.dtype[np.generic],
    shape: tuple[int, int, int],
    interleave: str,
    rows: slice,
) -> Stored:
    """With plain reads: the pages of a memory map would count as resident memory."""
    height, width, n_bands = shape
    n_rows = rows.stop - rows.start
    with path.open("rb") as file:

        def filled(part: Stored, first: int) -> Stored:
            file.seek(offset + first * dtype.itemsize)
            if file.readinto(part.view(np.uint8).data) != part.nbytes:
                raise InputError("It has become shorter since it was opened.")
            return part

        if interleave == "bsq":
            planes = np.empty((n_bands, n_rows, width), dtype)
            for band, plane in enumerate(planes):
                filled(plane, (band * height + rows.start) * width)
            return planes.transpose(1, 2, 0)
        strip, line = np.empty((n_rows, width, n_bands), dtype), np.empty((n_bands, width), dtype)
        if interleave == "bip":
            return filled(strip, rows.start * line.size)
        for row in range(n_rows):  # a line is turned while it is still in the cache
            strip[row] = filled(line, (rows.start + row) * line.size).T
        return strip


def _dtype(header: Header) -> np.dtype[np.generic]:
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


def _scaling(header: Header, n_bands: int) -> tuple[Floats | float, Floats | float]:
    def per_band(key: str, default: float) -> Floats | float:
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
    kind = header.text("file type") or "ENVI"
    if header.text("read procedures") or re.search(
        r"(?i)pci|tiff|hdf|nitf|erdas|jpeg|ceos|meta", kind
    ):
        raise InputError(
            f"Its header describes a file of type {kind!r}, not plain ENVI data. Open that file "
            "itself, or convert it with: gdal_translate -of GTiff"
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


def open_envi(source: FileSource) -> RawCube:
    header_path, binary = find_pair(source)
    header = Header(header_path)
    height, width, n_bands = shape = (
        header.integer("lines"),
        header.integer("samples"),
        header.integer("bands"),
    )
    dtype, offset = _dtype(header), header.integer("header offset", 0)
    interleave = _check_layout(header, binary, offset + height * width * n_bands * dtype.itemsize)
    data = lazy_cube(binary, partial(_read, binary, offset, dtype, shape, interleave), shape, dtype)
    nodata = header.number("data ignore value")
    packing = Packing({}, [] if nodata is None else [nodata], *_scaling(header, n_bands))
    if "library" in (header.text("file type") or "").lower():  # a spectrum on each line
        names = header.items("spectra names")
        coords = header.spectral(width) | ({"y": labels(names)} if len(names) == height else {})
        return RawCube(
            data.transpose(0, 2, 1), coords, packing, {"table": 1}, [header_path, binary]
        )
    coords = header.spectral(n_bands) | header.place(height, width)
    return RawCube(data, coords, packing, companions=[header_path, binary])


def _files(path: Path) -> list[Path]:
    check_rasterio()
    binary = path.with_suffix(".img") if path.suffix.lower() == ".hdr" else path
    return [binary, path.with_suffix(".hdr")]


def _foreign(path: Path) -> list[Path]:
    """Headers that another program wrote, and an image that was not named and has none of ours."""
    binary, header = _files(path)
    found = [
        f for f in (header, Path(f"{binary}.hdr")) if f.is_file() and OUR_MARK not in f.read_bytes()
    ]
    return found or [binary] * (binary != path and binary.exists() and not header.exists())


def _write(result: xr.Dataset, path: Path, data: object) -> None:
    write_raster(result, path, driver="ENVI")
    header = path.with_suffix(".hdr")  # GDAL describes the image by its temporary path
    header.write_bytes(header.read_bytes().replace(bytes(path), OUR_MARK))


FORMAT = Format(
    "envi",
    read=open_envi,
    recognise=is_envi,
    evidence=Evidence.LAYOUT,  # a header also lies beside a converted copy of its image
    write=_write,
    writes=(".hdr", ".img", ".bsq", ".dat"),
    files=_files,
    foreign=_foreign,
    outdated=lambda path: [*sidecars(path), path.with_suffix(".sta"), Path(f"{path}.hdr")],
    tables=MAPS,
)
