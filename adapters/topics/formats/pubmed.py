"""PubMed's own export, also called MEDLINE or .nbib."""

from __future__ import annotations

import re

from simplexkit.extend import Format

from ..._shared.io.source import FileSource
from ._records import read_records

_START = re.compile(r"(?m)^PMID- ")


def _read(source: FileSource) -> list[str]:
    text = source.text
    start = _START.search(text)
    return read_records(
        source,
        "PubMedParser",
        text[start.start() if start else 0 :] + "\n",
        len(_START.findall(text)),
    )


FORMAT = Format(
    "pubmed",
    read=_read,
    recognise=lambda source: _START.search(source.start[:1000]),
    suffixes=(".nbib",),
)
