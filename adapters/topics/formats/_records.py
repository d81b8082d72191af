"""What the bibliographic exports share: a document is a record's title and abstract."""

from __future__ import annotations

from simplexkit.errors import InputError
from simplexkit.extend import require, warn

from ..._shared.reading.source import FileSource
from ..._shared.tables.details import as_details

_TITLES, _ABSTRACTS = ("title", "primary_title", "document_title"), ("abstract", "notes_abstract")
_DETAILS = {
    "year": ("year", "publication_year"),
    "journal": ("journal_name", "secondary_title", "publication_name"),
}


def _first(record: dict[str, object], keys: tuple[str, ...]) -> str:
    value = next(filter(None, map(record.get, keys)), "")
    return " ".join(value) if isinstance(value, list) else str(value)


def tagged_text(source: FileSource) -> str:
    """Without the spaces and dashes that a word processor puts after a tag."""
    return source.text.replace("\xa0", " ").replace(" \u2013 ", " - ").replace(" \u2014 ", " - ")


def read_records(source: FileSource, parser: str, text: str, n_started: int) -> list[str]:
    rispy = require("rispy", extra="bibliography", purpose="Reading a bibliographic export")
    records = rispy.loads(text, implementation=getattr(rispy.parser, parser))
    if len(records) != n_started or not records:
        raise InputError(
            f"It starts {n_started} records but ends {len(records)}, so it is cut short or damaged."
        )
    titles, abstracts = (
        [_first(record, keys) for record in records] for keys in (_TITLES, _ABSTRACTS)
    )
    source.details = as_details(
        (name, [_first(record, keys) for record in records]) for name, keys in _DETAILS.items()
    )
    return as_documents(source, titles, abstracts)


def as_documents(source: FileSource, titles: list[str], abstracts: list[str]) -> list[str]:
    if 2 * abstracts.count("") > len(titles):
        warn(
            f"{abstracts.count('')} of {len(titles)} records have no abstract. Export them with "
            "abstracts, if you can."
        )
    source.columns = ["title", "abstract"]
    return [f"{title}\n{abstract}" for title, abstract in zip(titles, abstracts, strict=True)]
