"""PubMed's own export, also called MEDLINE or .nbib. rispy has no parser for it."""

from __future__ import annotations

import re

from simplexkit.errors import InputError
from simplexkit.extend import Format

from ..._shared.reading.source import FileSource
from ._records import as_documents, tagged_text

_START = re.compile(r"(?m)^PMID- ")
# Indented lines go on with a field.
_FIELD = re.compile(r"(?m)^(TI|BTI|AB) +- (.*(?:\n {4,}\S.*)*)")


def _read(source: FileSource) -> list[str]:
    records = [dict(_FIELD.findall(record)) for record in _START.split(tagged_text(source))[1:]]
    if not records:
        raise InputError("It has no record: each starts with 'PMID- '.")
    titles = [record.get("TI", record.get("BTI", "")) for record in records]
    return as_documents(source, titles, [record.get("AB", "") for record in records])


FORMAT = Format(
    "pubmed",
    read=_read,
    recognise=lambda source: _START.search(source.start[:1000]),
    suffixes=(".nbib",),
)
