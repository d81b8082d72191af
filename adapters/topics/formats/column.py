"""Text in one column of a table."""

import re
from dataclasses import replace

import pandas as pd

from simplexkit.extend import Evidence, Format

from ..._shared.data.names import typed_names
from ..._shared.reading.source import FileSource
from ..._shared.tables.details import columns_beside
from ..._shared.tables.header import has_header_over_text
from ..._shared.tables.profile import Column
from ..._shared.tables.roles import Role
from ..._shared.tables.sheet import Choice, Sheet
from ..._shared.tables.table import BLANKS, Table
from ._counts import holds_counts
from .triplets import is_triplets

_TEXT_NAME = re.compile(
    r"(?i)(full_?)?texts?|body|contents?|abstract|tokens|message|review|description|doc|document"
)
_TABLE_SUFFIXES = {".csv": ",", ".tsv": "\t", ".tab": "\t"}
_REGULAR = 0.9  # of the rows: prose has no such steady number of commas or tabs
_ID_NAME = re.compile(r"(?i)((doc(ument)?|response)[ _]?)?id")
# In tab-separated text a quote is mostly just punctuation, as in: "Yes," she said
_LOOSE_QUOTE = re.compile(r'(?m)(^|\t)"(?:[^"]|"")*+("[^\t\n]|\Z)')


def _like_text(column: Column) -> float:
    """Its different words, for each row: labels repeat, and ids and links are one word."""
    words = sum(
        len(re.findall(r"(?<![^\W\d])[^\W\d]{2,}+(?=\W*(?:\s|$))|[\u3040-\u9fff]", value))
        for value in column.values
    )
    return (words + 1e-3) / len(column.cells) * (2 if is_text_name(column.name) else 1)


_TEXT = Role("text", "text_column", _like_text, "text body content abstract")


def is_text_name(name: str) -> bool:
    """Also as the last part of a nested field's."""
    return _TEXT_NAME.fullmatch(name.rpartition(".")[2]) is not None and " " not in name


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


def _has_empty_answers(table: Table) -> bool:
    """In one column a blank line is an empty text, unless such lines only space the others out."""
    return table.width == 1 and 3 * table.text.count("\n\n") < table.text.count("\n")


def _read(
    source: FileSource, *, text_column: Choice | None, id_column: Choice | None, header: bool | None
) -> pd.Series:
    table = source.view(_text_table)
    names: list[str] = []

    def is_name(cell: str) -> object:
        return cell == text_column or is_text_name(cell) or _ID_NAME.fullmatch(cell)

    if has_header_over_text(table, is_name) if header is None else header:
        names, table = table.pop_header()
    columns = [Column(i, names[i] if names else "", table.column(i)) for i in range(table.width)]
    sheet = Sheet(table, columns)
    # A list of references can be longer than the abstract beside it.
    called = [c for c in columns if is_text_name(c.name) and c.is_prose]
    text = _TEXT.fill(sheet, called or columns, text_column)
    assert text is not None
    ids = next((c for c in columns if _ID_NAME.fullmatch(c.name) and c is not text), None)
    ids = ids if id_column is None else sheet.column(id_column)
    sheet.tell_roles("Kept to describe the documents" if names else "Not used", text=text, id=ids)
    frame, source.notes, source.columns = (
        table.cells(True, blank_rows=_has_empty_answers(table)),
        sheet.notes,
        [text.name or str(text.position)],
    )
    texts = frame[text.position]
    source.details = columns_beside(frame, names, (text.position, ids and ids.position))
    return texts if ids is None else texts.set_axis(typed_names(frame[ids.position]))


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
