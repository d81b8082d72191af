"""UCI bag of words: three sizes, then a document, a term and a count on each line."""

import re

from simplexkit.errors import InputError
from simplexkit.extend import Format

from ..._shared.reading.source import FileSource
from ..._shared.tables.table import numbers_in
from ..inputs.corpus import Corpus, as_ids, count_matrix, from_counts

_HEADER = re.compile(r"\s*(\d+)[ \t]*\n\s*(\d+)[ \t]*\n\s*(\d+)[ \t]*\n(?=\s*\d+[ \t]+\d+[ \t]+\d)")


def _read(source: FileSource, *, terms: list[str] | None) -> Corpus:
    text = source.text
    header = _HEADER.match(text)
    if header is None:
        raise InputError("UCI bag of words starts with three lines: documents, terms and entries.")
    n_documents, n_terms, n_entries = map(int, header.groups())
    triplets = numbers_in("\n" * header[0].count("\n") + text[header.end() :])
    if triplets.shape[1] != 3:
        raise InputError(f"Triplets have three numbers a line, but it has {triplets.shape[1]}.")
    ids, counts = as_ids(triplets[:, :2]), triplets[:, 2]
    if len(counts) != n_entries:
        raise InputError(
            f"It declares {n_entries:,} entries but has {len(counts):,}. Is it cut short?"
        )
    return from_counts(
        count_matrix(ids[:, 0] - 1, ids[:, 1] - 1, counts, (n_documents, n_terms)), terms
    )


FORMAT = Format("uci", read=_read, recognise=lambda source: _HEADER.match(source.start))
