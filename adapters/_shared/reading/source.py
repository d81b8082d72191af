"""A file that is about to be read. Whatever formats ask of it is worked out once."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TypeVar, cast

import pandas as pd

from ..data.types import Details
from ..files.paths import open_binary, reading, suffix_of
from ..files.text import read_text, text_start
from ..tables.delimited import TextGrid
from ..tables.grid import FrameGrid, Grid, is_default
from ..tables.inference import Reading, Shapes
from ..tables.layout import TableOptions
from .containers import Container, containers

_View = TypeVar("_View")
_HEAD_BYTES = 2**16  # These hold any signature, and enough lines to tell what they are.
_HEAD_CELLS = 2**12
_TABLE_SUFFIXES = {".csv": ",", ".tsv": "\t", ".tab": "\t"}


@dataclass
class FileSource:
    """The `simplexkit.extend.Source`, with what our own formats share beside it."""

    path: Path
    options: TableOptions = field(default_factory=TableOptions)
    sheet: str | int | None = None  # This is the one that was read.
    columns: list[str] = field(default_factory=list)  # A reader used these, and the user is told.
    details: Details = field(default_factory=dict)  # These columns describe the rows.
    reading: Reading | None = None  # A table has one, once it has been read.
    rejections: list[str] = field(default_factory=list)
    _views: dict[object, object] = field(default_factory=dict)

    @property
    def suffix(self) -> str:
        """The suffix in lower case, and without that of the compression."""
        return suffix_of(self.path)

    @property
    def encoding(self) -> str | None:
        return self.options.encoding

    @cached_property
    def head(self) -> bytes:
        if self.path.is_dir():
            return b""
        with open_binary(self.path) as file:
            return file.read(_HEAD_BYTES)

    @cached_property
    def container(self) -> Container | None:
        return next((container for container in containers() if container.recognise(self)), None)

    @cached_property
    def _cells(self) -> pd.DataFrame:
        assert self.container is not None
        with reading(self.path, self.container.name):
            return self.container.read(self)

    def _as_csv(self, n_rows: int | None = None) -> str:
        """Give a container's table as text, which is all that a plug-in's format can ask for."""
        assert self.container is not None
        has_names = self.container.names_columns
        return str(self._cells[:n_rows].to_csv(index=False, header=has_names, lineterminator="\n"))

    @cached_property
    def start(self) -> str:
        if self.container:
            return self._as_csv(1 + _HEAD_CELLS // max(self._cells.shape[1], 1))[:_HEAD_BYTES]
        return text_start(self.head, self.encoding)

    @cached_property
    def text(self) -> str:
        if self.container:
            return self._as_csv()
        return read_text(self.path, self.encoding, fallback=self.options.remembered("encoding"))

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

    def grid(self, declared: Shapes | None = None) -> Grid:
        """Return its cells. Text is split as a domain has ``declared`` for its tables."""
        options, declared = self.options, declared or Shapes(shapes=())
        if self.container:
            names_columns = self.container.names_columns
            return FrameGrid(
                self._cells,
                has_header=not is_default(self._cells.columns) if names_columns else None,
                decimal=options.decimal,
                usual_decimal=options.remembered("decimal"),
            )
        text = declared.uncomment(self.text, options) if declared.uncomment else self.text
        return TextGrid(
            text,
            options,
            prose_delimiter=_TABLE_SUFFIXES.get(self.suffix, ",") if declared.prose else None,
            is_declared=self.suffix in _TABLE_SUFFIXES,
            n_comments=0 if text is self.text else _n_marked(self.text) - _n_marked(text),
        )

    def reject(self, reason: str) -> bool:
        """Say no to a format, with a reason to show should no other format say yes."""
        self.rejections.append(reason)
        return False

    def view(self, make: Callable[["FileSource"], _View]) -> _View:
        """Return ``make(self)``, made once: several formats may judge and read the same view."""
        if make not in self._views:
            self._views[make] = make(self)
        return cast(_View, self._views[make])


def _n_marked(text: str) -> int:
    """Count the lines that start as a comment does."""
    return text.startswith(("#", "%")) + text.count("\n#") + text.count("\n%")
