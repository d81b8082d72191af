"""The rows of a chain in delimited text."""

import re

from ..._shared.io.source import FileSource
from ..._shared.io.table import Table, without_comments

STATE = re.compile(r"(?i)states?|status|location|page|event|cluster")


def text_of(source: FileSource) -> str:
    return without_comments(source.text, "#%", spaced=True)


def rows_of(source: FileSource) -> Table:
    return source.table(source.view(text_of), titled=False)


def column_named(table: Table, role: re.Pattern[str]) -> int | None:
    return next((i for i, name in enumerate(table.first_row) if role.fullmatch(name)), None)
