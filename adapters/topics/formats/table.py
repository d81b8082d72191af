"""A document-term table in delimited text."""

from simplexkit.extend import Evidence, Format

from ..._shared.reading.source import FileSource
from ..._shared.tables.features import names_features
from ..._shared.tables.labelled import labelled_numbers
from ..._shared.tables.numbers import is_number
from ..inputs.corpus import Corpus, from_table
from ._counts import (
    DOCUMENT,
    TERM,
    holds_counts,
)
from .triplets import is_triplets


def _read(
    source: FileSource, *, header: bool | None, terms: list[str] | None, terms_first: bool | None
) -> Corpus:
    """Any term can head a column, even "name" or "007", so ids are known by their cells."""
    table = source.table()
    first = table.first_row
    if header is None and not all(map(is_number, filter(None, first[1:]))):
        header = True
    dropped: list[int] = []
    textual = (i for i in range(table.width) if not any(map(is_number, table.column(i)[1:])))
    numbered = (
        first[0].lower() in ("", "id", "doc_id", "unnamed: 0")
        or len(table.head[0][1]) < table.width
    )
    ids = 0 if numbered else next((i for i in textual if first[i]), None)
    if ids is None and not DOCUMENT.fullmatch(first[0]):
        ids = False
    if (
        ids == 0
        and first[0].lower() in ("", "unnamed: 0")
        and not any(map(is_number, table.column(1)[1:]))
    ):
        ids, dropped = 1, [0]  # an index that pandas or R wrote, before the names
    if terms_first is None:
        terms_first = ids is not False and bool(
            TERM.fullmatch(first[ids or 0]) or names_features(first[ids or 0])
        )
        if terms_first:
            source.notes.append(f"Its rows are called {first[ids or 0]!r}, so they are the terms.")
    if terms_first and first[-1].lower() in ("taxonomy", "consensus lineage"):
        dropped.append(table.width - 1)
    frame = labelled_numbers(table, header=header, id_column=ids, drop_columns=dropped)
    return from_table(frame.T if terms_first else frame, terms)


def _recognise(source: FileSource) -> bool:
    return holds_counts(source) and not is_triplets(source)


FORMAT = Format("table", read=_read, recognise=_recognise, evidence=Evidence.LAYOUT)
