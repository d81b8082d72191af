"""The rows of a graph in delimited text, which edge lists and adjacency tables share."""

import csv
import re

from simplexkit.errors import InputError
from simplexkit.extend import warn

from ..._shared.reading.source import FileSource
from ..._shared.tables.numbers import is_number
from ..._shared.tables.roles import SOURCE_NAME
from ..._shared.tables.table import BLANKS, Table, without_comments
from ..inputs.edges import stem

_NETWORKX_DATA = re.compile(r"(?m) \{(?:.*?'weight': ([^,}]+))?.*\}[ \t]*$")


_HEADER_REACH = 2**16  # characters
# A comment, or else a header or an edge from a hashtag.
_MARKED = re.compile(r"(?m)^[ \t]*[#%][^\s#%].*")


def _with_marked_rows(text: str, table: Table | None) -> str:
    """Blank the comments, and keep the lines that only start like one. ``table`` is the other
    lines.
    """
    if table is None:
        return re.sub(r"(?m)^[ \t]*[#%]+(\s.*)?$", "", text)
    numeric = [is_number(cell) for cell in table.head[-1][1]]
    names = {cell for _, cells in table.head for cell in cells[:2]}
    first_line, doubtful = table.head[0][0], []

    def kept_line(match: re.Match[str]) -> str:
        line = match[0]
        cells = (
            line.split()
            if table.delimiter == BLANKS
            else next(csv.reader([line], delimiter=table.delimiter))
        )
        if not _MARKED.match(line) or len(cells) != len(numeric):
            return ""
        name, pattern = cells[0].strip(), [is_number(cell) for cell in cells]
        above = text.count("\n", 0, min(match.start(), _HEADER_REACH)) < first_line
        like_header = above and (
            SOURCE_NAME.fullmatch(name[1:])
            or stem(name[1:]) == stem(cells[1])
            or (table.delimiter != BLANKS and pattern[2:] != numeric[2:])
        )
        if (
            like_header
            and not any(pattern)
            and not any(map(SOURCE_NAME.fullmatch, table.first_row))
        ):
            return line.lstrip()[1:]
        if pattern[1:] != numeric[1:] or numeric[0]:
            return ""
        if name[1:] in names and name not in names:  # an edge that was commented out
            doubtful.append(line)
            return ""
        return line

    kept = re.sub(r"(?m)^[ \t]*[#%].*", kept_line, text)
    if doubtful:
        warn(
            f"{len(doubtful)} line(s) such as {doubtful[0][:40]!r} were taken for comments. If "
            "they are edges, quote their names."
        )
    return kept


def rows_of(source: FileSource) -> Table:
    text = without_comments(source.text, "#%")
    if text is not source.text and _MARKED.search(source.text):
        text = _with_marked_rows(
            source.text, source.table(text, titled=False) if text.strip() else None
        )
    if not text.strip():
        raise InputError("It has no edges.")
    if "}\n" in text or text.endswith("}"):  # as networkx.write_edgelist ends its lines
        text = _NETWORKX_DATA.sub((lambda m: f" {m[1] or 1}") if "'weight'" in text else "", text)
    return source.table(text)
