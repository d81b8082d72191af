"""Text in one column of a table."""

import re
from dataclasses import replace

import pandas as pd

from simplexkit.errors import InputError
from simplexkit.extend import Evidence, Format

from ..._shared.io.labelled import column_position, typed_names
from ..._shared.io.source import FileSource
from ..._shared.io.table import BLANKS, Table
from ._counts import holds_counts
from .triplets import is_triplets

_TEXT_NAME = re.compile(
    r"(?i)(full_?)?texts?|body|contents?|abstract|tokens|message|review|description|doc|document"
)
_TABLE_SUFFIXES = {".csv": ",", ".tsv": "\t", ".tab": "\t"}
_REGULAR = 0.9  # of the rows: prose has no such steady number of commas or tabs
_ID_NAME = re.compile(r"(?i)((doc(ument)?|response)[ _]?)?id")
_CLEARLY_LONGEST = 2.0  # the text column has this many times the characters of any other
# In tab-separated text a quote is mostly just punctuation, as in: "Yes," she said
_LOOSE_QUOTE = re.compile(r'(?m)(^|\t)"(?:[^"]|"")*+("[^\t\n]|\Z)')
_LONGEST_NAME = 30  # characters in a column's name


def is_text_name(name: str) -> bool:
    """Also as the last part of a nested field's."""
    return _TEXT_NAME.fullmatch(name.rpartition(".")[2]) is not None and " " not in name


def _mean_lengths(table: Table) -> list[float]:
    return [sum(map(len, table.column(i))) / len(table.head) for i in range(table.width)]


def _text_table(source: FileSource) -> Table:
    """Spaces never delimit a column of text, and a lone cell above others is a title."""
    text, delimiter = source.text, source.delimiter
    usual = _TABLE_SUFFIXES.get(source.suffix, ",")
    table = Table.sniff(text, delimiter=delimiter, titled=False)
    if table.delimiter == BLANKS and delimiter is None:
        return Table.sniff(text, delimiter=usual, titled=False)
    header_below = any(any(map(is_text_name, cells)) for _, cells in table.head[1:3])
    titled = header_below or len(table.head[0][1]) < table.width
    table = Table.sniff(text, delimiter=table.delimiter, titled=titled)
    return replace(table, quoted=not (table.delimiter == "\t" and _LOOSE_QUOTE.search(text)))


def _has_header(table: Table, text_column: str | int | None) -> bool:
    first, lengths = table.first_row, _mean_lengths(table)
    if text_column in first or any(
        is_text_name(cell) or _ID_NAME.fullmatch(cell) for cell in first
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
    named = [i for i, name in enumerate(names) if is_text_name(name)]
    ranked = sorted(named or range(table.width), key=lambda i: -lengths[i])
    if len(ranked) > 1 and lengths[ranked[0]] < _CLEARLY_LONGEST * lengths[ranked[1]]:
        listed = [names[i] if names else i for i in ranked[:3]]
        raise InputError(
            f"The text could be in any of the columns {listed}. Set text_column (--text-column)."
        )
    return ranked[0]


def _read(source: FileSource, *, text_column: str | int | None, header: bool | None) -> pd.Series:
    table = source.view(_text_table)
    names: list[str] = []
    if _has_header(table, text_column) if header is None else header:
        names, table = table.pop_header()
    position = (
        _text_position(table, names)
        if text_column is None
        else column_position(text_column, names, table.width)
    )
    frame, source.columns = table.cells(True), [names[position] if names else str(position)]
    ids = next(
        (i for i, name in enumerate(names) if _ID_NAME.fullmatch(name) and i != position), None
    )
    return frame[position] if ids is None else frame[position].set_axis(typed_names(frame[ids]))


def _recognise(source: FileSource) -> bool:
    if not source.start.strip() or holds_counts(source) or is_triplets(source):
        return False
    if source.options.get("text_column") is not None or source.delimiter:
        return True
    table, called_a_table = source.view(_text_table), source.suffix in _TABLE_SUFFIXES
    if any(map(is_text_name, table.first_row)) and (called_a_table or table.width > 1):
        return True
    if table.width == 1:
        return called_a_table and all(len(cells) == 1 for _, cells in table.head)
    return table.regularity >= _REGULAR and (called_a_table or table.delimiter == "\t")


FORMAT = Format("column", read=_read, recognise=_recognise, evidence=Evidence.LAYOUT)
