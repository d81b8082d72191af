"""Writing so that a failure or an interrupt leaves what was there before."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from simplexkit.errors import InputError

CSV_SUFFIXES = ".csv", ".tsv"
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
        with tempfile.TemporaryDirectory(dir=target.resolve().parent):
            pass
    except OSError as error:
        raise InputError(
            f"Cannot write {target}: {error.strerror}. Choose a folder that exists and is writable."
        ) from error


def is_our_store(path: Path) -> bool:
    described = (path / name for name in ("zarr.json", ".zattrs"))
    return any(
        file.is_file() and b'"simplexkit_version"' in file.read_bytes() for file in described
    )


@dataclass
class _Batch:
    """Outputs that are written and waiting. Each move is a new file or None, its place, and an
    attic.
    """

    folders: ExitStack
    moves: list[tuple[Path | None, Path, Path]] = field(default_factory=list)

    def commit(self) -> None:
        """One file is replaced in one step. More take several, which are undone on failure."""
        done: list[tuple[Path, Path]] = []
        try:
            for new, place, attic in self.moves:
                if new is not None and place.exists():
                    shutil.copymode(place, new)
                if place.exists() and (new is None or new.is_dir() or len(self.moves) > 1):
                    shutil.move(place, attic)
                    done.append((attic, place))
                if new is not None:
                    new.replace(place) if place.exists() else shutil.move(new, place)
                    done.append((place, new))
        except BaseException:
            for source, destination in reversed(done):
                shutil.move(source, destination)
            raise


_BATCH: ContextVar[_Batch | None] = ContextVar("batch", default=None)


@contextmanager
def together() -> Iterator[_Batch]:
    """All that is staged within is moved into place at the end, or none of it."""
    if (outer := _BATCH.get()) is not None:
        yield outer
        return
    with ExitStack() as folders:
        batch = _Batch(folders)
        folders.callback(_BATCH.reset, _BATCH.set(batch))
        yield batch
        batch.commit()


@contextmanager
def staged(target: Path, outdated: Iterable[Path] = ()) -> Iterator[Path]:
    """Give a path of the same name in a hidden folder; on success, move all that was written.

    A link is followed, and a replaced file keeps its mode. ``outdated`` files are removed.
    """
    with together() as batch:
        folder = tempfile.TemporaryDirectory(
            prefix=".simplexkit-", dir=target.resolve().parent, ignore_cleanup_errors=True
        )
        hidden = Path(batch.folders.enter_context(folder))
        (hidden / "new").mkdir()
        yield hidden / "new" / target.name
        moves: list[tuple[Path | None, Path]] = [
            (None, path) for path in dict.fromkeys(outdated) if path.is_file()
        ]
        moves += [
            (item, target.with_name(item.name).resolve())
            for item in sorted((hidden / "new").iterdir())
        ]
        batch.moves += [(new, place, hidden / f"old-{i}") for i, (new, place) in enumerate(moves)]


def as_text(name: object) -> object:
    """Mark a name that a spreadsheet would run as a formula."""
    return f"'{name}" if isinstance(name, str) and name.startswith(_FORMULA_STARTS) else name


def from_text(name: object) -> object:
    return name[1:] if isinstance(name, str) and as_text(name[1:]) == name else name


def _exact(value: float) -> str:
    """Readers that take 17 digits count leading zeros among them."""
    return np.format_float_scientific(value) if 0 < abs(value) < 0.1 else repr(float(value))


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    def marked(index: pd.Index) -> pd.Index:
        return (
            pd.Index(map(as_text, index), tupleize_cols=False) if index.dtype.kind == "O" else index
        )

    index = frame.index
    if isinstance(index, pd.MultiIndex):
        index = index.set_levels([marked(level) for level in index.levels])
    else:
        index = marked(index)
    frame = frame.set_axis(index.set_names(frame.index.names)).rename(columns=as_text)
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind == "O":
            frame.isetitem(position, frame.iloc[:, position].map(as_text))
    frame.to_csv(
        path,
        sep="\t" if path.suffix.lower() == ".tsv" else ",",
        lineterminator="\n",
        float_format=_exact,
    )
