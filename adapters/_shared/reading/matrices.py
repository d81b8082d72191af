"""Matrices in Matrix Market, NumPy and MATLAB files. Nothing is ever unpickled."""

import io
import re
from pathlib import Path

import numpy as np
import scipy.sparse as sp

from simplexkit.errors import InputError
from simplexkit.extend import Source

from ..data.types import Stored
from ..files.paths import check_declared_size, check_expansion, reading

_NUMERIC_BYTES = b"0123456789+-.eE \t\n"
_NUMERIC_CLASSES = ("double", "single", "logical", "sparse", "int", "uint")


def is_matrix_market(source: Source) -> bool:
    return source.start.lstrip()[:14].lower() == "%%matrixmarket"


def is_npy(source: Source) -> bool:
    return source.head.startswith(b"\x93NUMPY")


def is_npz(source: Source) -> bool:
    """A zip archive whose first member, named in its first header, is an array."""
    length = int.from_bytes(source.head[26:28], "little")
    return source.head.startswith(b"PK\x03\x04") and source.head[: 30 + length].endswith(b".npy")


def is_mat(source: Source) -> bool:
    return source.head.startswith(b"MATLAB ") and not source.start


def is_hdf5(source: Source) -> bool:
    return source.head.startswith(b"\x89HDF\r\n\x1a\n")


def _check_sparse(shape: tuple[int, ...], n_entries: int) -> None:
    for size in shape:
        check_declared_size(size, n_entries, "rows or columns")


def parse_matrix_market(text: str) -> sp.coo_array:
    import scipy.io

    data = text.strip().encode() + b"\n"
    n_rows, n_columns, n_entries, _, field, symmetry = scipy.io.mminfo(io.BytesIO(data))
    if field == "complex":
        raise InputError("It holds complex numbers. Save the real values.")
    if n_entries > data.count(b"\n") * (1 if symmetry == "general" else 2) + n_rows * (
        symmetry != "general"
    ):
        raise InputError(
            f"It declares {n_entries:,} entries but has fewer lines, so it is cut short."
        )
    _check_sparse((n_rows, n_columns), min(n_entries, len(data)))
    banner, body = data.split(b"\n", 1)
    if b"D" in body or b"d" in body:  # Fortran's exponents, at which the parser would stop
        body = re.sub(rb"(?<=[\d.])[Dd](?=[-+]?\d)", b"e", body)
    if (
        stray := re.search(rb"(?m)^(?!%)[^\n]*?([^-+.\deE\s]\S*)", body)
        if body.translate(None, _NUMERIC_BYTES)
        else None
    ):
        raise InputError(
            f"It has {stray[1][:20].decode(errors='replace')!r} among its numbers. Mend that line."
        )
    # Read as real: as integers, the parser would silently cut 1.5 down to 1.
    return sp.coo_array(
        scipy.io.mmread(io.BytesIO(banner.replace(b"integer", b"real") + b"\n" + body))
    )


def choose(candidates: list[str], variable: str | None, what: str, others: list[str]) -> str:
    """The variable asked for, or the only candidate."""
    if variable is not None and variable not in candidates:
        raise InputError(f"It has no {what} named {variable!r}. The candidates are {candidates}.")
    if variable is None and len(candidates) > 1:
        raise InputError(
            f"It has several candidates: {candidates}. Name one with variable (--variable)."
        )
    if not candidates:
        raise InputError(f"It has no {what}. Its variables are {others}.")
    return variable or candidates[0]


def open_npy(path: Path) -> Stored:
    """Mapped, not read: numpy checks the declared size against the file."""
    with reading(path, "a NumPy array of numbers"):
        values: Stored = np.load(path, mmap_mode="r", allow_pickle=False)
        return values


def _n_dimensions(archive: np.lib.npyio.NpzFile, name: str) -> int:
    """From the array's header alone."""
    assert archive.zip is not None
    with archive.zip.open(f"{name}.npy") as file:
        npy = np.lib.format
        is_first = npy.read_magic(file) == (1, 0)
        return len((npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0)(file)[0])


def read_npz(path: Path, variable: str | None) -> Stored | sp.sparray:
    """A matrix from ``scipy.sparse.save_npz``, or a 2-D array from ``numpy.savez``."""
    with np.load(path, allow_pickle=False) as archive:
        check_expansion(sum(member.file_size for member in archive.zip.infolist()), path)
        if "format" not in archive or "shape" not in archive:
            names = [name for name in archive if _n_dimensions(archive, name) == 2]
            return archive[choose(names, variable, "matrix", list(archive))]
        _check_sparse(tuple(archive["shape"]), archive["data"].size)
    return checked_sparse(sp.load_npz(path))


def checked_sparse(matrix: sp.sparray) -> sp.sparray:
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)  # indices out of range would crash compiled code
    return matrix


class MatFile:
    """The numeric variables of a MATLAB file, v5 or v7.3, with the shapes that MATLAB shows."""

    def __init__(self, path: Path):
        import h5py
        import scipy.io

        self.path, self.is_hdf5 = path, h5py.is_hdf5(path)
        self.shapes: dict[str, tuple[int, ...]] = {}
        if not self.is_hdf5:
            listed = scipy.io.whosmat(path)
            self.shapes = {
                name: shape for name, shape, kind in listed if kind.startswith(_NUMERIC_CLASSES)
            }
            return
        with h5py.File(path) as file:
            for name, item in file.items():
                if "MATLAB_sparse" in item.attrs:
                    self.shapes[name] = int(item.attrs["MATLAB_sparse"]), len(item["jc"]) - 1
                elif isinstance(item, h5py.Dataset) and item.dtype.kind in "buif":
                    self.shapes[name] = item.shape[::-1]  # HDF5 lists the axes in reverse

    def read(self, name: str) -> Stored | sp.sparray:
        import scipy.io

        if not self.is_hdf5:
            return checked_sparse(scipy.io.loadmat(self.path, variable_names=[name])[name])
        import h5py

        with h5py.File(self.path) as file:
            item = file[name]
            if isinstance(item, h5py.Dataset):
                return np.asarray(item[()]).T
            _check_sparse(self.shapes[name], len(item["data"]))
            parts = (
                item["data"][()],
                item["ir"][()].astype(np.int64),
                item["jc"][()].astype(np.int64),
            )
            return checked_sparse(sp.csc_array(parts, shape=self.shapes[name]))


def read_square_mat(
    path: Path, variable: str | None, *, any_shape: bool = False
) -> Stored | sp.sparray:
    file = MatFile(path)
    square = [
        name
        for name, s in file.shapes.items()
        if len(s) == 2 and min(s) > 1 and (any_shape or s[0] == s[1])
    ]
    return file.read(choose(square, variable, "square matrix", list(file.shapes)))
