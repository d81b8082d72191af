"""Writing so that a failure or an interrupt leaves what was there before."""

import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from simplexkit.errors import InputError

_ZARR_MARKERS = ("zarr.json", ".zgroup", ".zarray")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def is_zarr_store(path: Path) -> bool:
    return any((path / marker).exists() for marker in _ZARR_MARKERS)


def _overlaps(target: Path, source: Path) -> bool:
    if target.exists() and source.exists() and target.samefile(source):
        return True
    target, source = target.resolve(), source.resolve()
    return target in source.parents or (source in target.parents and is_zarr_store(source))


def check_writable(target: Path, inputs: Iterable[Path] = ()) -> None:
    """Find out now, not after the computation."""
    for source in inputs:
        if _overlaps(target, source):
            raise InputError(
                f"Writing {target} would overwrite the input {source}. Choose another name."
            )
    replaceable = target.suffix.lower() == ".zarr" and target.is_dir()
    if target.is_dir() and not (
        replaceable and (is_zarr_store(target) or not any(target.iterdir()))
    ):
        raise InputError(f"{target} is a folder, and would be replaced. Choose another name.")
    if target.exists() and not (target.is_file() or target.is_dir()):
        raise InputError(f"{target} is not a regular file. Choose another name.")
    if target.exists() and not os.access(target, os.W_OK):
        raise InputError(f"{target} is read-only. Choose another name, or make it writable.")
    try:
        with tempfile.TemporaryDirectory(dir=target.parent):
            pass
    except OSError as error:
        raise InputError(
            f"Cannot write {target}: {error.strerror}. Choose a folder that exists and is writable."
        ) from error


@contextmanager
def staged(target: Path) -> Iterator[Path]:
    """Give a path of the same name in a hidden folder; on success, move all that was written."""
    with tempfile.TemporaryDirectory(
        prefix=".simplexkit-", dir=target.parent, ignore_cleanup_errors=True
    ) as name:
        new, old = Path(name, "new"), Path(name, "old")
        new.mkdir()
        old.mkdir()
        yield new / target.name
        _move_in(sorted(new.iterdir()), target.absolute().parent, old)


def _move_in(written: list[Path], folder: Path, old: Path) -> None:
    """One file is replaced in one step. A folder or a pair takes several, undone on failure."""
    try:
        for item in written:
            if (item.is_dir() or len(written) > 1) and (folder / item.name).exists():
                (folder / item.name).rename(old / item.name)
        for item in written:
            item.replace(folder / item.name)
    except BaseException:
        for item in old.iterdir():
            if not (folder / item.name).is_dir():
                item.replace(folder / item.name)
        raise


def as_text(name: Any) -> Any:
    """Mark a name that a spreadsheet would run as a formula."""
    return f"'{name}" if isinstance(name, str) and name.startswith(_FORMULA_STARTS) else name


def from_text(name: Any) -> Any:
    return name[1:] if isinstance(name, str) and as_text(name[1:]) == name else name


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    index = (
        frame.index
        if frame.index.dtype.kind in "iuf"
        else pd.Index(map(as_text, frame.index), tupleize_cols=False)
    )
    frame = frame.set_axis(index.rename(frame.index.name)).rename(columns=as_text)
    frame.to_csv(path, sep="\t" if path.suffix.lower() == ".tsv" else ",", lineterminator="\n")
