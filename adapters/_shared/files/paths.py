"""Finding input files, and putting a parser's failures in our own words."""

import bz2
import gzip
import lzma
import os
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedIOBase
from pathlib import Path

from simplexkit.errors import InputError, SimplexkitError
from simplexkit.extend import PathLike

_COMPRESSED_SUFFIXES = (".gz", ".bz2", ".xz")
# A size that a header declares is reserved in memory, so it must be borne out by the entries.
_FREE_BYTES, _EXPANSION = 2**28, 200  # real data is seldom compressed more than twentyfold
_FREE_SIZE, _SIZE_PER_ENTRY, _MAX_SIZE = 5_000_000, 100, 2**31 - 1


def existing(path: PathLike) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Expected the path of a file, but got a {type(path).__name__}.")
    found = Path(path).expanduser()
    if not found.exists():
        raise InputError(f"{found} does not exist. Check the path.")
    return found


def uncompressed_name(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() in _COMPRESSED_SUFFIXES else path


def suffix_of(path: Path) -> str:
    return uncompressed_name(path).suffix.lower()


def open_binary(path: Path) -> BufferedIOBase:
    """Decompress by what the file holds, whatever it is called."""
    with path.open("rb") as file:
        start = file.read(10)
    if start.startswith(b"\x1f\x8b\x08"):
        return gzip.open(path)
    if start.startswith(b"BZh") and start.endswith(b"1AY&SY"):
        return bz2.open(path)
    return lzma.open(path) if start.startswith(b"\xfd7zXZ") else path.open("rb")


@contextmanager
def reading(path: Path, what: str) -> Iterator[None]:
    """Name the file in any error. Libraries raise all manner of types for a damaged one."""
    try:
        yield
    except InputError as error:
        if path.name in str(error):
            raise
        raise InputError(f"{path}: {error}") from error
    except (SimplexkitError, MemoryError, Warning):
        raise
    except Exception as error:
        cause = " ".join(str(error).split()) or type(error).__name__
        raise InputError(
            f"{path} cannot be read as {what}: {cause}. Check that it is whole and of that format."
        ) from error


def check_declared_size(size: int, n_entries: int, what: str) -> None:
    limit = min(_FREE_SIZE + _SIZE_PER_ENTRY * n_entries, _MAX_SIZE)
    if not 0 <= size <= limit:
        raise InputError(
            f"It declares {size:,} {what}, beyond the limit of {limit:,} for {n_entries:,} "
            "entries. Check the header, or renumber from 0."
        )


def sources_of(data: object) -> list[Path]:
    """The files that a reader used, so that no output is written over them."""
    encoding = getattr(data, "encoding", None)
    listed = encoding.get("sources") if isinstance(encoding, dict) else getattr(data, "sources", ())
    return list(listed or ())


def check_expansion(size: int, path: Path) -> None:
    """Before a compressed container is expanded to ``size`` bytes."""
    limit = _FREE_BYTES + _EXPANSION * path.stat().st_size
    if size > limit:
        raise InputError(
            f"It would expand to {size:,} bytes, beyond the limit of {limit:,} for a file of its "
            "size. If it is sound, save it without compression."
        )
