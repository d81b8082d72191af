"""A file that is about to be read. Whatever formats ask of it is worked out once."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from ..data.types import Details
from ..files.paths import open_binary, reading, suffix_of
from ..files.text import read_text, text_start
from ..tables.table import Table
from .containers import Container, containers

_View = TypeVar("_View")
_HEAD_BYTES = 2**16  # holds any signature, and enough lines to tell what they are


@dataclass
class FileSource:
    """The `simplexkit.extend.Source`, with what our own formats share beside it."""

    path: Path
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    sheet: str | int | None = None
    columns: list[str] = field(default_factory=list)  # that a reader used, to show the user
    notes: list[str] = field(default_factory=list)  # on the roles taken, and what was left out
    details: Details = field(default_factory=dict)  # the columns that describe the rows
    options: dict[str, Any] = field(default_factory=dict)  # all that the user gave
    rejections: list[str] = field(default_factory=list)
    _views: dict[Any, Any] = field(default_factory=dict)

    @property
    def suffix(self) -> str:
        """In lower case, and without that of the compression."""
        return suffix_of(self.path)

    @cached_property
    def head(self) -> bytes:
        if self.path.is_dir():
            return b""
        with open_binary(self.path) as file:
            return file.read(_HEAD_BYTES)

    @cached_property
    def container(self) -> Container | None:
        """If it is in one, ``start`` and ``text`` are its table as CSV."""
        found = next((container for container in containers() if container.recognise(self)), None)
        if found is not None:
            self.delimiter = ","
            if found.has_header and self.options.get("header") is None:
                self.options["header"] = True
        return found

    @cached_property
    def start(self) -> str:
        return self.text[:_HEAD_BYTES] if self.container else text_start(self.head, self.encoding)

    @cached_property
    def text(self) -> str:
        if self.container is None:
            return read_text(self.path, self.encoding)
        with reading(self.path, self.container.name):
            return (
                self.container.as_csv(self)
                .replace("\r\n", "\n")
                .replace("\r", "\n")
                .replace("\0", " ")
            )

    @property
    def is_blank(self) -> bool:
        short = self.path.is_file() and len(self.head) < _HEAD_BYTES
        return short and (not self.head or self.start.isspace())

    @property
    def description(self) -> str:
        if self.path.is_dir():
            return "a folder"
        line = self.start.strip().partition("\n")[0]
        if self.container:
            return f"{self.container.name} with a table that starts {line[:40]!r}"
        return f"text that starts {line[:40]!r}" if self.start else "binary data"

    def table(self, text: str | None = None, *, titled: bool = True) -> Table:
        """Its text, or a cleaned copy of that, as rows and columns."""
        text = self.text if text is None else text
        return Table.sniff(text, delimiter=self.delimiter, decimal=self.decimal, titled=titled)

    def reject(self, reason: str) -> bool:
        """Say no to a format, with a reason to show should no other format say yes."""
        self.rejections.append(reason)
        return False

    def view(self, make: Callable[["FileSource"], _View]) -> _View:
        """``make(self)``, made once: several formats may judge and read the same view."""
        if make not in self._views:
            self._views[make] = make(self)
        view: _View = self._views[make]
        return view
