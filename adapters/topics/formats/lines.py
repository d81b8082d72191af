"""Text with a document on each line."""

import re

from simplexkit.extend import Evidence, Format

from ..._shared.reading.source import FileSource

_FIELD = re.compile(
    r"[A-Z][A-Z0-9]{1,3} {1,3}- |%[A-Z0-9] |\s*\w+\s*=\s*[{\"]|\s*<\w+[^<>]*>.*>\s*$|\s*\"\w+\": "
)
_ROW = re.compile(r"([^\s,;]+[\s,;]+){2,3}[-+.\de]+\s*")
_FEW, _MOST, _ALL_BUT = 5, 0.5, 0.9
_WORD = re.compile(r"[^\W\d_]")


def _recognise(source: FileSource) -> bool:
    lines = [line for line in source.start.split("\n") if line.strip()]
    if lines and 2 * sum(bool(_WORD.search(line)) for line in lines) < len(lines):
        return source.reject("Most of its lines have no words, so they are not documents.")
    if len(lines) > _FEW:
        if sum(bool(_FIELD.match(line)) for line in lines) > _MOST * len(lines):
            return source.reject(
                "Most of its lines are tagged fields of records. Export one record a row, as CSV."
            )
        if sum(bool(_ROW.fullmatch(line)) for line in lines) > _ALL_BUT * len(lines):
            return source.reject(
                "Its lines are short rows of names and numbers, as in an edge list or a table."
            )
    return bool(lines)


def _read(source: FileSource) -> list[str]:
    """A blank line is an empty document, so that rows keep their line numbers."""
    return source.text.rstrip().split("\n")


FORMAT = Format("lines", read=_read, recognise=_recognise, evidence=Evidence.LOOSE)
