"""RIS, as reference managers and Scopus export it."""

from __future__ import annotations

import re

from simplexkit.extend import Format

from ..._shared.reading.source import FileSource
from ._records import read_records, tagged_text

_START = re.compile(r"(?m)^TY {1,2}- ")


def _read(source: FileSource) -> list[str]:
    text = re.sub(r"(?m)^([A-Z][A-Z0-9]) {1,2}-( |$)", r"\1  - ", tagged_text(source))
    start = _START.search(text)
    return read_records(
        source, "RisParser", text[start.start() if start else 0 :] + "\n", len(_START.findall(text))
    )


FORMAT = Format(
    "ris",
    read=_read,
    recognise=lambda source: _START.search(source.start[:1000]),
    suffixes=(".ris",),
)
