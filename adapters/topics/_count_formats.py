"""Files of counts: matrices, UCI bag of words, LDA-C, triplets and tables."""

import re
from typing import Any

import numpy as np
import scipy.sparse as sp

from simplexkit._checks import warn
from simplexkit._types import Floats, Ints
from simplexkit.errors import InputError

from .._io.files import check_declared_size
from .._io.labelled import labelled_numbers, typed_names
from .._io.table import Table, is_number
from ._corpus import Corpus, from_counts, from_table

UCI_HEADER = re.compile(
    r"\s*(\d+)[ \t]*\n\s*(\d+)[ \t]*\n\s*(\d+)[ \t]*\n(?=\s*\d+[ \t]+\d+[ \t]+\d)"
)
LDAC_LINE = re.compile(r"\s*\d+([ \t]+\d+:\d+(\.\d*)?)*\s*")
_TERM = re.compile(r"(?i)(term|word|token|feature)s?([ _]?id)?|j")
_DOCUMENT = re.compile(r"(?i)(doc|document)s?([ _]?id)?|i")
_COUNT = re.compile(r"(?i)counts?|n|freq|frequency|value|[vx]")


def _matrix(documents: Ints, terms: Ints, counts: Floats, shape: tuple[int, int]) -> sp.csr_array:
    for ids, size, what in zip((documents, terms), shape, ("documents", "terms"), strict=True):
        check_declared_size(size, len(counts), what)
        if len(ids) and not 0 <= ids.min() <= ids.max() < size:
            raise InputError(
                f"Its ids do not fit {size} {what}. Check the header and the vocabulary."
            )
    return sp.csr_array((counts, (documents.astype(np.int32), terms.astype(np.int32))), shape=shape)


def _ids(values: Floats) -> Ints:
    check_declared_size(int(np.abs(values).max(initial=0)), len(values), "as an id")
    return values.astype(np.int64)


def _triplets(table: Table) -> tuple[Ints, Floats]:
    if table.width != 3:
        raise InputError(f"Triplets have three numbers a line, but it has {table.width}.")
    values = table.numbers(table.cells())
    if (values[:, :2] % 1).any():
        raise InputError(
            "Its first two columns must be whole numbers: the ids of a document and a term."
        )
    return _ids(values[:, :2]), values[:, 2]


def oriented(matrix: Any, terms: list[str] | None, terms_first: bool | None) -> Corpus:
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


def parse_uci(text: str, terms: list[str] | None) -> Corpus:
    header = UCI_HEADER.match(text)
    if header is None:
        raise InputError("UCI bag of words starts with three lines: documents, terms and entries.")
    n_documents, n_terms, n_entries = map(int, header.groups())
    ids, counts = _triplets(
        Table.sniff("\n" * header[0].count("\n") + text[header.end() :], titled=False)
    )
    if len(counts) != n_entries:
        raise InputError(
            f"It declares {n_entries:,} entries but has {len(counts):,}. Is it cut short?"
        )
    return from_counts(_matrix(ids[:, 0] - 1, ids[:, 1] - 1, counts, (n_documents, n_terms)), terms)


def parse_ldac(text: str, terms: list[str] | None) -> Corpus:
    lines = [
        (number, line) for number, line in enumerate(text.split("\n"), start=1) if line.strip()
    ]
    for number, line in lines:
        if not LDAC_LINE.fullmatch(line) or int(line.split(maxsplit=1)[0]) != line.count(":"):
            raise InputError(f"Line {number} must be a number N and then N pairs term:count.")
    pairs = np.concatenate(
        [np.array(line.replace(":", " ").split()[1:], float) for _, line in lines]
    )
    ids, documents = (
        _ids(pairs[::2]),
        np.repeat(np.arange(len(lines)), [line.count(":") for _, line in lines]),
    )
    n_terms = int(ids.max(initial=0)) + 1 if terms is None else len(terms)
    return from_counts(_matrix(documents, ids, pairs[1::2], (len(lines), n_terms)), terms)


def triplet_columns(names: list[str]) -> list[int] | None:
    """Where a header puts the document, the term and the count, if it names all three."""
    found = [
        [i for i, name in enumerate(names) if role.fullmatch(name)]
        for role in (_DOCUMENT, _TERM, _COUNT)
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


def parse_triplets(table: Table, terms: list[str] | None, terms_first: bool | None) -> Corpus:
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
                _matrix(rows, columns, counts, (len(row_names), len(column_names))),
                column_names,
                row_names,
            )
        ids, terms_first = np.column_stack([documents, words]), False
    else:
        ids, counts = _triplets(table)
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
        _matrix(documents, words, counts, (int(documents.max()) + 1, n_terms)), terms
    )


def parse_count_table(
    table: Table, header: bool | None, terms: list[str] | None, terms_first: bool | None
) -> Corpus:
    """Any term can head a column, even "name" or "007", so ids are known by their cells."""
    first = table.first_row
    if header is None and not all(map(is_number, filter(None, first[1:]))):
        header = True
    textual = (i for i in range(table.width) if not any(map(is_number, table.column(i)[1:])))
    numbered = first[0].lower() in ("", "id", "doc_id") or len(table.head[0][1]) < table.width
    ids = 0 if numbered else next((i for i in textual if first[i]), None)
    if ids is None and not _DOCUMENT.fullmatch(first[0]):
        ids = False
    if terms_first is None:
        terms_first = ids is not False and _TERM.fullmatch(first[ids or 0]) is not None
    frame = labelled_numbers(table, header=header, id_column=ids)
    return from_table(frame.T if terms_first else frame, terms)
