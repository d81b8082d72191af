"""Raw text: a folder of files, a document on each line, or a column of a table."""

import re
from dataclasses import replace
from pathlib import Path

import pandas as pd

from simplexkit._checks import warn
from simplexkit.errors import InputError

from .._io.files import suffix_of
from .._io.labelled import column_position, typed_names
from .._io.table import BLANKS, Table, is_number
from .._io.text import read_text

_TEXT_SUFFIXES = (".txt", ".text", ".md", ".rst", "")
_TEXT_NAME = re.compile(
    r"(?i)texts?|body|contents?|abstract|tokens|message|review|description|doc|document"
)
_ID_NAME = re.compile(r"(?i)(doc(ument)?[ _]?)?id")
_CLEARLY_LONGEST = 2.0  # the text column has this many times the characters of any other
# In tab-separated text a quote is mostly just punctuation, as in: "Yes," she said
_LOOSE_QUOTE = re.compile(r'(?m)(^|\t)"(?:[^"]|"")*+("[^\t\n]|\Z)')
_PROSE = 2.5  # words in a cell, on average
_MANY_TERMS = 10  # columns of numbers, beside which a column of words is just the documents' titles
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
            f"{len(files) - len(texts)} file(s) that are not plain text, such as {example}, "
            "were skipped."
        )
    names = [file.relative_to(folder).as_posix() for file in texts]
    return pd.Series([read_text(file, encoding) for file in texts], names, dtype=object)


def line_texts(text: str) -> list[str]:
    """A blank line is an empty document, so that rows keep their line numbers."""
    return text.rstrip().split("\n")


def _mean_lengths(table: Table) -> list[float]:
    return [sum(map(len, table.column(i))) / len(table.head) for i in range(table.width)]


def holds_counts(table: Table) -> bool:
    """Whether a table is mostly numbers, with no column of text that they merely accompany."""
    rows = [cells for _, cells in table.head if len(cells) >= table.width]
    columns = list(zip(*(rows[1:] or rows), strict=False))
    n_numeric = sum(2 * sum(map(is_number, column)) >= len(column) for column in columns)
    if n_numeric < 2 or 2 * n_numeric < len(columns):
        return False
    wordy = [i for i, c in enumerate(columns) if sum(len(x.split()) for x in c) >= _PROSE * len(c)]
    return not wordy or (n_numeric >= _MANY_TERMS and rows[0][wordy[0]].lower() != "text")


def text_table(text: str, delimiter: str | None, usual: str) -> Table:
    """Spaces never delimit a column of text, and a lone cell above others is a title."""
    table = Table.sniff(text, delimiter=delimiter, titled=False)
    if table.delimiter == BLANKS and delimiter is None:
        return Table.sniff(text, delimiter=usual, titled=False)
    header_below = any(any(map(_TEXT_NAME.fullmatch, cells)) for _, cells in table.head[1:3])
    titled = header_below or len(table.head[0][1]) < table.width
    table = Table.sniff(text, delimiter=table.delimiter, titled=titled)
    return replace(table, quoted=not (table.delimiter == "\t" and _LOOSE_QUOTE.search(text)))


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
