"""A file format: how to recognise it, read it and, where it applies, write it."""

import os
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from enum import IntEnum
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, Protocol

from .domain import Domain


class Source(Protocol):
    """A file or folder that is about to be read."""

    @property
    def path(self) -> Path: ...

    @property
    def head(self) -> bytes:
        """Its first bytes, decompressed; none for a folder."""

    @property
    def start(self) -> str:
        """Those bytes as text, or nothing if they are not text."""

    @property
    def text(self) -> str:
        """All of it, decompressed and decoded, with lines that end in a line feed."""


class Evidence(IntEnum):
    """What a format is recognised by. Stronger evidence is asked for first."""

    PRODUCT = 0  # a particular use of a general container
    SIGNATURE = 1  # a mark that nothing else has
    LAYOUT = 2  # the shape of its rows and columns
    LOOSE = 3  # a shape that other files can have too


@dataclass(frozen=True)
class Format:
    """One format of one domain.

    Attributes
    ----------
    name : str
        As ``format=`` takes it.
    read : function of a `Source`, optional
        Returns what the domain's fit takes. It is given those options that it has keywords for.
    recognise : function of a `Source`, optional
        Whether the content is of this format.
    suffixes : tuple of str
        They decide only if no format recognises the content.
    write : function of a result, a path and the data that was fitted, optional
        It writes to ``writes``, a tuple of suffixes. ``files`` lists all that it would write for
        a path, the one that it is to be given first. ``foreign`` lists those already there that
        another program wrote, and ``outdated`` the sidecars that go when a file is replaced.
    tables : tuple of str
        The variables that ``write`` can be asked for, by ``result.encoding["table"]``.
    """

    name: str
    _: KW_ONLY
    read: Callable[..., object] | None = None
    recognise: Callable[[Any], object] | None = None
    evidence: Evidence = Evidence.SIGNATURE
    suffixes: tuple[str, ...] = ()
    write: Callable[[Any, Path, Any], None] | None = None
    writes: tuple[str, ...] = ()
    files: Callable[[Path], list[Path]] | None = None
    foreign: Callable[[Path], list[Path]] | None = None
    outdated: Callable[[Path], list[Path]] | None = None
    tables: tuple[str, ...] = ()


def read_file(
    domain: Domain, path: str | os.PathLike[str], *, format: str | None = None, **options: object
) -> Any:
    """Read a file in whichever of a domain's formats it is, or refuse it with their names."""
    # Decoding and sniffing live with the adapters, so they are looked up by name.
    read = resolve_name("simplexkit.adapters._shared.reading.formats:read_file")
    return read(domain, path, format=format, **options)
