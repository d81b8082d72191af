"""The rows of a chain in delimited text."""

import re

from ..._shared.io.source import FileSource
from ..._shared.io.table import Table, without_comments

STATE = re.compile(r"(?i)states?|status|location|page|event|cluster")
FROM = re.compile(r"(?i)(from|source|src|origin|start|pick_?up|prev(ious)?)([ _.]\w+)?|state")


def text_of(source: FileSource) -> str:
    return without_comments(source.text, "#%", spaced=True)


def rows_of(source: FileSource) -> Table:
    """A short first line is a title only if a header follows: trajectories differ in length."""
    text = source.view(text_of)
    titled = source.table(text)
    named = any(column_named(titled, role) is not None for role in (STATE, FROM))
    return titled if named else source.table(text, titled=False)


def column_named(table: Table, role: re.Pattern[str]) -> int | None:
    return next((i for i, name in enumerate(table.first_row) if role.fullmatch(name)), None)
