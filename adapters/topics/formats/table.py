"""A document-term table in delimited text."""

from simplexkit.extend import Evidence, Format, warn

from ..._shared.data.types import Details
from ..._shared.reading.source import FileSource
from ..._shared.tables.features import names_features
from ..._shared.tables.labelled import labelled_numbers
from ..._shared.tables.numbers import is_number
from ..._shared.tables.soundness import terms_are_rows
from ..inputs.corpus import Corpus, from_table, unique_names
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
    if header and names_features(first[0]) and len(set(table.column(0))) == len(table.head):
        ids = 0
    if ids is None and not DOCUMENT.fullmatch(first[0]):
        ids = False
    if (
        ids == 0
        and first[0].lower() in ("", "unnamed: 0")
        and not any(map(is_number, table.column(1)[1:]))
    ):
        ids, dropped = 1, [0]  # an index that pandas or R wrote, before the names
    corner = "" if ids is False else first[ids or 0]
    if terms_first is None and (TERM.fullmatch(corner) or names_features(corner)):
        terms_first = True
        source.notes.append(f"Its rows are called {corner!r}, so they are the terms.")
    worded = [
        i
        for i in range(table.width)
        if header and (ids is False or i != ids) and not any(map(is_number, table.column(i)[1:]))
    ]
    if worded := [i for i in worded if any(table.column(i)[1:]) and i not in dropped]:
        source.notes.append(f"These columns hold no counts: {', '.join(first[i] for i in worded)}.")
        dropped += worded
    details: Details = {}
    frame = labelled_numbers(
        table, header=header, id_column=ids, drop_columns=dropped, details=details
    )
    if terms_first is None and terms is None and (terms_first := terms_are_rows(frame)):
        warn(
            "The totals of its rows differ far more than those of its columns, so the rows were "
            "taken for the terms. If they are the documents, set terms_first=False "
            "(--documents-first)."
        )
    if terms_first and not frame.index.is_unique:  # taxa can share a lineage, and genes a symbol
        frame = frame.set_axis(unique_names(frame.index))
    source.details = {} if terms_first else details
    return from_table(frame.T if terms_first else frame, terms)


def _recognise(source: FileSource) -> bool:
    return holds_counts(source) and not is_triplets(source)


FORMAT = Format("table", read=_read, recognise=_recognise, evidence=Evidence.LAYOUT)
