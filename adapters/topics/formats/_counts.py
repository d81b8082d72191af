"""What the formats of counts share."""

import re

import numpy as np
import scipy.sparse as sp

from simplexkit.errors import InputError
from simplexkit.extend import Floats, Ints, warn

from ..._shared.files.paths import check_declared_size
from ..._shared.reading.source import FileSource
from ..._shared.tables.numbers import is_number
from ..._shared.tables.table import Table
from ..inputs.corpus import Corpus, from_counts

TERM = re.compile(r"(?i)(term|word|token|feature)s?([ _]?id)?|j")
DOCUMENT = re.compile(r"(?i)(doc|document)s?([ _]?id)?|i")
_PROSE = 2.5  # words in a cell, on average
_MANY_TERMS = 10  # columns of numbers, beside which a column of words is just the documents' titles


def count_matrix(
    documents: Ints, terms: Ints, counts: Floats, shape: tuple[int, int]
) -> sp.csr_array:
    for ids, size, what in zip((documents, terms), shape, ("documents", "terms"), strict=True):
        check_declared_size(size, len(counts), what)
        if len(ids) and not 0 <= ids.min() <= ids.max() < size:
            raise InputError(
                f"Its ids do not fit {size} {what}. Check the header and the vocabulary."
            )
    return sp.csr_array((counts, (documents.astype(np.int32), terms.astype(np.int32))), shape=shape)


def as_ids(values: Floats) -> Ints:
    check_declared_size(int(np.abs(values).max(initial=0)), len(values), "as an id")
    return values.astype(np.int64)


def read_triplets(table: Table) -> tuple[Ints, Floats]:
    if table.width != 3:
        raise InputError(f"Triplets have three numbers a line, but it has {table.width}.")
    values = table.numbers(table.cells())
    if (values[:, :2] % 1).any():
        raise InputError(
            "Its first two columns must be whole numbers: the ids of a document and a term."
        )
    return as_ids(values[:, :2]), values[:, 2]


def oriented(matrix: sp.csr_array, terms: list[str] | None, terms_first: bool | None) -> Corpus:
    """Documents as rows, by the vocabulary's length where it tells."""
    if terms_first is None and terms is not None:
        if len(terms) not in matrix.shape:
            raise InputError(
                f"It is {matrix.shape[0]} x {matrix.shape[1]}, but the vocabulary has {len(terms)} "
                "terms. Check that they belong together."
            )
        terms_first = len(terms) != matrix.shape[1]
        if matrix.shape[0] == matrix.shape[1]:
            warn(
                "The counts are square, so rows were taken for documents. If not, set terms_first."
            )
    return from_counts(matrix.T if terms_first else matrix, terms)


def may_hold_counts(source: FileSource) -> bool:
    return bool(source.start.strip()) and source.options.get("text_column") is None


def holds_counts(source: FileSource) -> bool:
    """Whether a table is mostly numbers, with no column of text that they merely accompany."""
    if not may_hold_counts(source):
        return False
    table = source.view(untitled)
    rows = [cells for _, cells in table.head if len(cells) >= table.width]
    columns = list(zip(*(rows[1:] or rows), strict=False))
    n_numeric = sum(2 * sum(map(is_number, column)) >= len(column) for column in columns)
    if n_numeric < 2 or 2 * n_numeric < len(columns):
        return False
    wordy = [i for i, c in enumerate(columns) if sum(len(x.split()) for x in c) >= _PROSE * len(c)]
    return not wordy or (n_numeric >= _MANY_TERMS and rows[0][wordy[0]].lower() != "text")


def untitled(source: FileSource) -> Table:
    return source.table(titled=False)
