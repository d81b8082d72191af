"""A folder with a file for each spectrum."""

from __future__ import annotations

import re
from pathlib import Path

from simplexkit.errors import InputError
from simplexkit.extend import Evidence, Format, warn

from ..._shared.formats import formats_in, identify, read_as
from ..._shared.io.files import reading
from ..._shared.io.output import is_zarr_store
from ..._shared.io.source import FileSource
from . import libraries
from ._raw import RawCube
from ._samples import as_raw, joined


def _files(source: FileSource) -> list[Path]:
    """In natural order: mix_2 before mix_10."""
    if not source.path.is_dir() or is_zarr_store(source.path):
        return []
    files = [file for file in source.path.iterdir() if file.is_file() and file.name[0] != "."]
    return sorted(files, key=lambda file: re.sub(r"\d+", lambda n: n[0].zfill(20), file.name))


def _read(source: FileSource) -> RawCube:
    parts, failed = {}, {}
    for path in _files(source):
        own = FileSource(path, source.encoding)
        try:
            with reading(path, "a spectrum"):
                parts[path] = read_as(identify(own, iter(formats_in(libraries))), own, {})
        except InputError as error:
            failed[path] = error
    # A file like the spectra in kind and size is one that is damaged, and no note.
    for path, failure in failed.items():
        like = [other.stat().st_size for other in parts if other.suffix == path.suffix]
        if (
            like
            and path.stat().st_size > min(like) / 2
            and len(re.findall(rb"\d", path.read_bytes())) > path.stat().st_size / 3
        ):
            raise failure
    if len(parts) < 2:
        cause = f" {next(iter(failed.values()))}" if failed else ""
        raise InputError(f"It is a folder with fewer than two spectra in it.{cause}")
    if failed:
        warn(
            f"These files hold no spectrum, and were passed over: "
            f"{[path.name for path in failed][:9]}."
        )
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
