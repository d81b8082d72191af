"""A document, a term and a count on each line, as numbers or as names."""

import re

import numpy as np

from simplexkit.errors import InputError
from simplexkit.extend import Evidence, Format, Ints, warn

from ..._shared.data.names import typed_names
from ..._shared.reading.source import FileSource
from ..._shared.tables.features import names_features
from ..._shared.tables.numbers import is_number
from ..._shared.tables.profile import Column
from ..._shared.tables.table import Table
from ..inputs.corpus import Corpus, from_counts
from ._counts import (
    DOCUMENT,
    TERM,
    count_matrix,
    holds_counts,
    may_hold_counts,
    read_triplets,
    untitled,
)

_LEAST_ROWS, _MOST_WORDS = 10, 3
_COUNT = re.compile(r"(?i)counts?|n|freq|frequency|value|[vx]")


def triplet_columns(names: list[str]) -> list[int] | None:
    """Where a header puts the document, the term and the count, if it names all three."""
    found = [
        [i for i, name in enumerate(names) if role.fullmatch(name)]
        for role in (DOCUMENT, TERM, _COUNT)
    ]
    return [columns[0] for columns in found] if len(names) == 3 and all(found) else None


def _named_triplets(table: Table) -> list[int] | None:
    """A long table under any header: two columns of names, and a count."""
    if table.width != 3 or len(table.head) < _LEAST_ROWS or any(map(is_number, table.first_row)):
        return None
    first, second, count = (
        Column(i, name, table.column(i)[1:]) for i, name in enumerate(table.first_row[:3])
    )
    pairs = set(zip(first.cells, second.cells, strict=True))
    are_names = all(c.holds_names and c.mean_words < _MOST_WORDS for c in (first, second))
    if not (are_names and count.is_numeric and len(pairs) == len(count.cells)):
        return None
    if second.is_numeric or not first.recurs:  # a small table of counts, or of short texts
        return None
    return [1, 0, 2] if names_features(first.name) or TERM.fullmatch(first.name) else [0, 1, 2]


def _terms_come_first(largest: Ints, n_terms: int) -> bool:
    """``largest`` is each column's highest id, counted from one."""
    fits, exact = largest <= n_terms, largest == n_terms
    for evidence in (fits, exact):
        if evidence.sum() == 1:
            return bool(evidence[0])
    if not fits.any():
        raise InputError(
            f"Both id columns go beyond the vocabulary's {n_terms} terms. "
            "Check that they belong together."
        )
    raise InputError(
        "Either id column could be the terms. "
        "Set terms_first to True (--terms-first) or False (--documents-first)."
    )


def _read(source: FileSource, *, terms: list[str] | None, terms_first: bool | None) -> Corpus:
    table = source.table()
    order = triplet_columns(table.first_row) or _named_triplets(table)
    if not all(map(is_number, table.first_row[2:])) or order:
        names, table = table.pop_header()
    if order:  # names or numbers, in columns that say what they are
        if terms_first is not None and not triplet_columns(names):
            order = [1, 0, 2] if terms_first else [0, 1, 2]
        source.notes.append(
            f"The documents are in {names[order[0]]!r}, and the terms in {names[order[1]]!r}."
        )
        frame = table.cells(order[:2])
        counts = table.numbers(frame[[order[2]]], names)[:, 0]
        documents, words = (typed_names(frame[column]) for column in order[:2])
        if words.dtype.kind != "i" or documents.dtype.kind != "i":
            (rows, row_names), (columns, column_names) = (
                documents.factorize(),
                words.factorize(sort=True),
            )
            if words.dtype.kind == "i" and terms is not None:
                raise InputError("Triplets that name their documents must name their terms too.")
            return from_counts(
                count_matrix(rows, columns, counts, (len(row_names), len(column_names))),
                column_names,
                row_names,
            )
        ids, terms_first = np.column_stack([documents, words]), False
    else:
        ids, counts = read_triplets(table)
    ids = ids - (ids.min() > 0)  # counted from one, unless some id is zero
    if terms_first is None and terms is None:
        warn(
            "With no vocabulary, the columns were taken as document, term, count. If not, "
            "set terms_first."
        )
    elif terms_first is None and terms is not None:
        terms_first = _terms_come_first(ids.max(axis=0) + 1, len(terms))
    documents, words = ids.T[::-1] if terms_first else ids.T
    n_terms = int(words.max()) + 1 if terms is None else len(terms)
    return from_counts(
        count_matrix(documents, words, counts, (int(documents.max()) + 1, n_terms)), terms
    )


def is_triplets(source: FileSource) -> bool:
    if not may_hold_counts(source):
        return False
    table = source.view(untitled)
    rows = [cells for _, cells in table.head if len(cells) == table.width]
    bare = table.width == 3 and all(map(is_number, rows[0])) and holds_counts(source)
    return bare or any(map(triplet_columns, rows[:2])) or bool(_named_triplets(table))


FORMAT = Format("triplets", read=_read, recognise=is_triplets, evidence=Evidence.LAYOUT)
