"""Web of Science, as tagged text or as a table whose header is the tags."""

from __future__ import annotations

import re
from collections.abc import Iterable

from simplexkit.extend import Format

from ..._shared.reading.source import FileSource
from ..._shared.tables.delimited import TextGrid
from ..._shared.tables.header import find_tables
from ..._shared.tables.layout import TableOptions
from ._records import read_records

_TAGGED = re.compile(r"\s*(FN [^\n]*\n\s*VR |PT [A-Z]\s*\n[A-Z][A-Z0-9] )")
# With the lines that continue it. Tags are added every year, and the parser refuses new ones.
_OTHER_FIELD = re.compile(r"(?m)^(?!FN|VR|PT|TI|AB|ER|EF)[A-Z][A-Z0-9]\b.*\n(?:[ \t]+\S.*\n)*")
_TABLE = re.compile(r'\s*"?PT"?[\t,;](?=[^\n]*\bTI\b)')


def _read(source: FileSource) -> Iterable[str]:
    if not _TABLE.match(source.start):
        text = re.sub(r"(?m)^ER[ \t]*$", "ER", source.text) + "\n"
        text = _OTHER_FIELD.sub("", text)
        return read_records(source, "WokParser", text, len(re.findall(r"(?m)^PT ", text)))
    has_tabs = "\t" in source.start.lstrip().partition("\n")[0]
    grid = TextGrid(source.text, source.options, quoted=not has_tabs)
    table, _ = find_tables(grid, TableOptions(header=True, skip_rows=0))
    source.columns = [tag for tag in ("TI", "AB") if tag in table.names]
    cells = table.texts([table.column(tag).position for tag in source.columns])
    texts: Iterable[str] = cells.agg("\n".join, axis=1).tolist()
    return texts


FORMAT = Format(
    "wos",
    read=_read,
    recognise=lambda source: _TAGGED.match(source.start) or _TABLE.match(source.start),
)
