"""A document, a term and a count on each line, as numbers or as names."""

import re

import numpy as np

from simplexkit.errors import InputError
from simplexkit.extend import Evidence, Format, Ints, warn

from ..._shared.data.names import typed_names
from ..._shared.reading.source import FileSource
from ..._shared.tables.numbers import is_number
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

_COUNT = re.compile(r"(?i)counts?|n|freq|frequency|value|[vx]")


def triplet_columns(names: list[str]) -> list[int] | None:
    """Where a header puts the document, the term and the count, if it names all three."""
    found = [
        [i for i, name in enumerate(names) if role.fullmatch(name)]
        for role in (DOCUMENT, TERM, _COUNT)
    ]
    return [columns[0] for columns in found] if len(names) == 3 and all(found) else None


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
    order = triplet_columns(table.first_row)
    if not all(map(is_number, table.first_row[2:])) or order:
        names, table = table.pop_header()
    if order:  # names or numbers, in columns that say what they are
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
    return bare or any(map(triplet_columns, rows[:2]))


FORMAT = Format("triplets", read=_read, recognise=is_triplets, evidence=Evidence.LAYOUT)
