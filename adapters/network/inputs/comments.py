"""The comments in a graph's text, as told from its edges that start with a hashtag."""

import re

from simplexkit.errors import InputError
from simplexkit.extend import warn

from ..._shared.tables.delimited import BLANKS, TextGrid, split_rows, without_comments
from ..._shared.tables.layout import TableOptions
from ..._shared.tables.numbers import is_number
from ..._shared.tables.pairs import SOURCE_NAME
from .edges import stem

_NETWORKX_DATA = re.compile(r"(?m) \{(?:.*?'weight': ([^,}]+))?.*\}[ \t]*$")


_HEADER_REACH = 2**16  # characters
# A comment, or else a header or an edge from a hashtag.
_MARKED = re.compile(r"(?m)^[ \t]*[#%][^\s#%].*")


def _with_marked_rows(text: str, others: TextGrid | None) -> str:
    """Blank the comments. A line that starts like one, but is like the ``others``, is kept."""
    if others is None:
        return re.sub(r"(?m)^[ \t]*[#%]+(\s.*)?$", "", text)
    head = others.sample.head
    numeric = [is_number(cell) for cell in head[-1].cells]
    names = {cell for row in head for cell in row.cells[:2]}
    first_line, doubtful = head[0].line, []

    def kept_line(match: re.Match[str]) -> str:
        line = match[0]
        cells = next(split_rows(line, others.delimiter)).cells
        if not _MARKED.match(line) or not len(cells) == len(numeric) > 1:
            return ""
        name, pattern = cells[0].strip(), [is_number(cell) for cell in cells]
        above = text.count("\n", 0, min(match.start(), _HEADER_REACH)) < first_line
        like_header = above and (
            SOURCE_NAME.fullmatch(name[1:])
            or stem(name[1:]) == stem(cells[1])
            or (others.delimiter != BLANKS and pattern[2:] != numeric[2:])
        )
        if like_header and not any(pattern) and not any(map(SOURCE_NAME.fullmatch, head[0].cells)):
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


def uncommented(whole: str, options: TableOptions) -> str:
    """Return a text without its comments, and with only the weights of networkx's attributes."""
    text = without_comments(whole, "#%")
    if text is not whole and _MARKED.search(whole):
        text = _with_marked_rows(whole, TextGrid(text, options) if text.strip() else None)
    if not text.strip():
        raise InputError("It has no edges.")
    if "}\n" in text or text.endswith("}"):  # networkx.write_edgelist ends its lines so.
        text = _NETWORKX_DATA.sub((lambda m: f" {m[1] or 1}") if "'weight'" in text else "", text)
    return text
