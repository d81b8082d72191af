"""Raw text: a folder of files, a document on each line, or a column of a table."""

import re
from pathlib import Path

import pandas as pd

from simplexkit._checks import warn
from simplexkit.errors import InputError

from .._io.files import suffix_of
from .._io.labelled import column_position, typed_names
from .._io.table import Table
from .._io.text import read_text

_TEXT_SUFFIXES = (".txt", ".text", ".md", ".rst", "")
_TEXT_NAME = re.compile(
    r"(?i)texts?|body|contents?|abstract|tokens|message|review|description|doc|document"
)
_ID_NAME = re.compile(r"(?i)(doc(ument)?[ _]?)?id")
_CLEARLY_LONGEST = 2.0  # the text column has this many times the characters of any other
_LONGEST_NAME = 30  # characters in a column's name


def folder_texts(folder: Path, encoding: str | None) -> pd.Series:
    files = [f for f in sorted(folder.rglob("*")) if f.is_file()]
    files = [
        f for f in files if not any(part.startswith(".") for part in f.relative_to(folder).parts)
    ]
    texts = [file for file in files if suffix_of(file) in _TEXT_SUFFIXES]
    if not texts:
        raise InputError("The folder holds no text files (.txt, .text, .md, .rst or no suffix).")
    if len(texts) < len(files):
        example = min(set(files) - set(texts)).name
        warn(
            f"{len(files) - len(texts)} file(s) that are not plain text, such as {example}, were skipped."
        )
    names = [file.relative_to(folder).as_posix() for file in texts]
    return pd.Series([read_text(file, encoding) for file in texts], names, dtype=object)


def line_texts(text: str) -> list[str]:
    """A blank line is an empty document, so that rows keep their line numbers."""
    return text.rstrip().split("\n")


def _mean_lengths(table: Table) -> list[float]:
    return [sum(map(len, table.column(i))) / len(table.head) for i in range(table.width)]


def _has_header(table: Table, text_column: str | int | None) -> bool:
    first, lengths = table.first_row, _mean_lengths(table)
    if text_column in first or any(
        _TEXT_NAME.fullmatch(cell) or _ID_NAME.fullmatch(cell) for cell in first
    ):
        return True
    name, longest = first[lengths.index(max(lengths))], max(lengths)
    unrepeated = all(cell not in table.column(i)[1:] for i, cell in enumerate(first))
    return (
        unrepeated
        and len(name) < min(_LONGEST_NAME, longest / 3)
        and not any(cell.isdigit() for cell in first)
    )


def _text_position(table: Table, names: list[str]) -> int:
    lengths = _mean_lengths(table)
    named = [i for i, name in enumerate(names) if _TEXT_NAME.fullmatch(name)]
    ranked = sorted(named or range(table.width), key=lambda i: -lengths[i])
    if len(ranked) > 1 and lengths[ranked[0]] < _CLEARLY_LONGEST * lengths[ranked[1]]:
        listed = [names[i] if names else i for i in ranked[:3]]
        raise InputError(
            f"The text could be in any of the columns {listed}. Set text_column (--text-column)."
        )
    return ranked[0]


def column_texts(table: Table, text_column: str | int | None, header: bool | None) -> pd.Series:
    names: list[str] = []
    if _has_header(table, text_column) if header is None else header:
        names, table = table.pop_header()
    position = (
        _text_position(table, names)
        if text_column is None
        else column_position(text_column, names, table.width)
    )
    frame = table.cells(True)
    ids = next(
        (i for i, name in enumerate(names) if _ID_NAME.fullmatch(name) and i != position), None
    )
    return frame[position] if ids is None else frame[position].set_axis(typed_names(frame[ids]))
