"""Text with a document on each line."""

import re

from simplexkit.extend import Evidence, Format

from ..._shared.io.source import FileSource

_WORD = re.compile(r"[^\W\d_]")


def _recognise(source: FileSource) -> bool:
    lines = [line for line in source.start.split("\n") if line.strip()]
    if lines and 2 * sum(bool(_WORD.search(line)) for line in lines) < len(lines):
        return source.doubt("Most of its lines have no words, so they are not documents.")
    return bool(lines)


def _read(source: FileSource) -> list[str]:
    """A blank line is an empty document, so that rows keep their line numbers."""
    return source.text.rstrip().split("\n")


FORMAT = Format("lines", read=_read, recognise=_recognise, evidence=Evidence.LOOSE)
