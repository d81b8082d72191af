"""A folder with a file for each spectrum."""

from __future__ import annotations

from pathlib import Path

from simplexkit.errors import InputError
from simplexkit.extend import Evidence, Format

from ..._shared.files.output import is_zarr_store
from ..._shared.reading.source import FileSource
from ._raw import RawCube
from ._samples import as_raw, joined
from .libraries import in_natural_order, read_folder


def _files(source: FileSource) -> list[Path]:
    is_folder = source.path.is_dir() and not is_zarr_store(source.path)
    return in_natural_order(source.path.iterdir()) if is_folder else []


def _read(source: FileSource) -> RawCube:
    if any(file.suffix.lower() in (".tif", ".tiff") for file in _files(source)[:1]):
        raise InputError(
            "It is a folder of scenes. Open each by itself, or give the folder to find_endmembers."
        )
    parts = read_folder(_files(source), source.encoding, least=2)
    distinct = len({path.stem for path in parts}) == len(parts)
    cube = as_raw(
        joined(list(parts.values()), [path.stem if distinct else path.name for path in parts])
    )
    cube.companions = list(parts)
    return cube


FORMAT = Format(
    "spectrum-files",
    read=_read,
    recognise=lambda source: len(_files(source)) > 1,
    evidence=Evidence.LOOSE,
)
