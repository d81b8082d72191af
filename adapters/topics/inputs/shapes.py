"""The shapes in which a table holds a corpus: counts, wide or long, or a column of text."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from simplexkit.errors import InputError
from simplexkit.extend import Floats, Ints

from ..._shared.data.types import Details
from ..._shared.tables.column import Column
from ..._shared.tables.delimited import BLANKS, REGULAR, TextGrid
from ..._shared.tables.header import header_is_axis
from ..._shared.tables.inference import Candidate, Reading, Shape, Shapes, Support, roles
from ..._shared.tables.layout import INDEX, Choice, Layout, TableOptions
from ..._shared.tables.long import (
    LONG_OPTIONS,
    details_of_samples,
    entries_of,
    long_candidates,
)
from ..._shared.tables.measurements import (
    DOCUMENT_NAME,
    are_numbered_samples,
    is_text,
    names_features,
)
from ..._shared.tables.numbers import is_word
from ..._shared.tables.table import Table
from ..._shared.tables.wide import extract_wide, wide_layout, without_sums
from .corpus import Corpus, as_ids, count_matrix, from_counts, unique_names

_TERM = re.compile(r"(?i)(term|word|token|feature)s?([ _]?id)?|j")
_DOCUMENT = re.compile(f"{DOCUMENT_NAME.pattern}|i")
_COUNT = re.compile(r"(?i)counts?|n|freq|frequency|value|[vx]")
_TEXT_NAME = re.compile(
    r"(?i)(full_?)?texts?|body|contents?|abstract|tokens|message|review|description|doc|document"
)
_MAIN_TEXT = "text body content abstract"
_ID_NAME = re.compile(r"(?i)((doc(ument)?|response)[ _]?)?id")
_WORD = re.compile(r"(?<![^\W\d])[^\W\d]{2,}+(?=\W*(?:\s|$))|[\u3040-\u9fff]")
# Catalogues of mutations name their kinds so, as in A[C>T]G and 1:Del:C:0.
_MUTATION = re.compile(r"[ACGT]>[ACGT]|:(Del|Ins):")
# Programs name columns so that they know nothing about.
_PLACEHOLDER = re.compile(r"(?i)(|[a-z]|var|col(umn)?|term|word|token|topic|sp(ecies)?)[ _.]?\d+")
_WORDY = 2.5  # Cells with this many words, on average, are text and no names.
_MANY_TERMS = 10  # Beside so many columns of numbers, a column of text is the documents' titles.
_CLEARLY_LONGER = 3.0  # A column with this many times the words of any other is the text.
_MOST_LETTERS_IN_NAME = 30  # A column's name has fewer characters than this.
_NEARLY_ALL = 0.9
_MANY_ROWS = 50  # Among fewer rows, the spread of their totals says little.
_CLEARLY_WIDER = 1.5
_WIDE_LOG_SPREAD = 1.0  # Totals with this spread usually differ by a factor of three or more.
_SETTLE = "Settle it with terms_first=True or False (--terms-first, --documents-first)."
_SETTLE_FRAME = "Settle it with read_corpus(frame, terms_first=True or False)."


def is_text_name(name: str) -> bool:
    """It may also be the last part of a nested field's name."""
    return _TEXT_NAME.fullmatch(name.rpartition(".")[2]) is not None and " " not in name


def _holds_counts(table: Table, options: TableOptions) -> bool:
    """Return whether it is mostly numbers, with no column of text that they merely accompany."""
    columns = [column for column in table.allowed(options) if column.filled]
    texts = list(filter(is_text, columns))
    n_numeric = len(columns) - len(texts)
    if n_numeric < 2 or n_numeric < len(texts):
        return False
    wordy = [c for c in texts if (c.is_prose if table.grid.in_memory else c.mean_words >= _WORDY)]
    return not wordy or (n_numeric >= _MANY_TERMS and wordy[0].name.lower() != "text")


def _propose_counts(table: Table, options: TableOptions) -> Iterator[Candidate]:
    if not (options.format or _holds_counts(table, options)):
        return
    layout = wide_layout(table, options, counts=True)
    if layout is not None and (len(layout.positions("value")) > 1 or options.format):
        # Any term can head a column, even "007".
        has_terms = any(is_word(table.at(at).name) for at in layout.positions("value"))
        knows_header = has_terms or (bool(table.names) and header_is_axis(table))
        yield Candidate(Support.CONVENTION, layout, knows_header)


def _share_with_digits(names: list[str]) -> float:
    return sum(re.search(r"\d", name) is not None for name in names) / max(len(names), 1)


def _totals_differ_by_row(counts: Floats) -> bool:
    """Terms differ in frequency by orders of magnitude, and documents in length far less."""
    rows, columns = (np.log(sums[sums > 0]).std() for sums in (counts.sum(1), counts.sum(0)))
    least = max(_CLEARLY_WIDER * columns, _WIDE_LOG_SPREAD)
    return len(counts) >= _MANY_ROWS and bool(rows > least)


def _oriented(table: Table, layout: Layout) -> Layout:
    """Decide whether the rows are the terms, by names first and then by the counts.

    A frame is documented to have a row for each document, so only names turn it, and never quietly.
    """
    ids = next(map(table.at, layout.positions("id")), None)
    labels = [c for c in map(table.at, layout.left_out) if is_text(c)] + ([ids] if ids else [])
    header = [table.at(position).name for position in layout.positions("value")]
    if not table.names or (ids and DOCUMENT_NAME.fullmatch(ids.name)):
        return layout
    are_coded = _share_with_digits(header) >= _NEARLY_ALL
    by_names = by_pattern = None
    if ids and (_TERM.fullmatch(ids.name) or names_features(ids.name)):
        if not table.grid.in_memory:
            return replace(layout, transposed=True)
        by_names = f"Its rows are called {ids}"
    elif ids and ids.is_called_only("species"):
        by_pattern = "Its rows are called species"
    elif any(all(map(_MUTATION.search, column.filled)) for column in labels):
        by_names = "Its rows are kinds of mutation"
    elif ids and are_numbered_samples(header) and not are_numbered_samples(ids.filled):
        by_pattern = "Its columns are numbered samples"
    elif are_coded and _totals_differ_by_row(
        np.nan_to_num(table.numbers(layout.positions("value"), gaps=True, missing=layout.missing))
    ):
        by_pattern = "The totals of its rows differ far more than those of its columns"
    settle = _SETTLE_FRAME if table.grid.in_memory else _SETTLE
    if by_pattern and table.grid.in_memory:
        doubt = f"{by_pattern}, but each row was taken for a document. {settle}"
        return replace(layout, doubts=(*layout.doubts, doubt))
    if reason := by_names or by_pattern:
        doubt = f"{reason}, so the rows were taken for the terms. {settle}"
        return replace(layout, transposed=True, doubts=(*layout.doubts, doubt))
    could_be_samples = are_coded and not any(
        _PLACEHOLDER.fullmatch(name) or names_features(name) for name in header
    )
    if ids and could_be_samples and _share_with_digits(ids.filled) < 1 - _NEARLY_ALL:
        doubt = (
            f"Its columns have codes such as {header[0]!r}, as samples do, but each row was taken "
            f"for a document. {settle}"
        )
        return replace(layout, doubts=(*layout.doubts, doubt))
    return layout


def _check_counts(table: Table, layout: Layout, options: TableOptions) -> Layout:
    if options.transpose is None:
        layout = _oriented(table, layout)
    ids = next(map(table.at, layout.positions("id")), None)
    if layout.transposed and ids and ids.recurs and options.id_column is None:
        # Two columns name a term together, as a substitution and its context do.
        parts = [at for at in layout.left_out if is_text(table.at(at))][:1]
        rest = {at: why for at, why in layout.left_out.items() if at not in parts}
        layout = replace(
            layout, roles={**layout.roles, "id": (ids.position, *parts)}, left_out=rest
        )
    return without_sums(table, layout, options)


def _propose_triplets(table: Table, options: TableOptions) -> Iterator[Candidate]:
    columns = table.allowed(options)
    named = [
        next((column for column in columns if role.fullmatch(column.name)), None)
        for role in (_DOCUMENT, _TERM, _COUNT)
    ]
    document, term, count = named
    # These names are words too, so beside further columns the terms must be text.
    if (
        document
        and term
        and count
        and (len(columns) == 3 or is_text(term))
        and not options.given_roles()
    ):
        doubts = ["Its header says where the terms are, so terms_first had no effect."]
        chosen = roles(id=document, variable=term, value=count)
        yield Candidate(
            Support.NAMES, Layout(roles=chosen, doubts=tuple(doubts) if options.transpose else ())
        )
        return
    is_asked = options.format in ("triplets", "long") or bool(options.given_roles() - {"id_column"})
    are_numbers = len(columns) == 3 and all(column.is_numeric for column in columns)
    if are_numbers and not options.given_roles():
        if is_asked or not (table.names or table.grid.in_memory):
            first, second = columns[1::-1] if options.transpose else columns[:2]
            layout = Layout(roles=roles(id=first, variable=second, value=columns[2]))
            yield Candidate(Support.CONTENTS, layout)
        return
    if not is_asked and (table.regularity < REGULAR or any(c.is_prose for c in columns)):
        return
    asked = replace(options, format="long") if is_asked else options
    for candidate in long_candidates(table, asked, sparse=True):
        ids, variable = (candidate.layout.positions(role) for role in ("id", "variable"))
        terms = table.at(*variable)
        if is_asked or (is_text(terms) and terms.mean_words <= _WORDY):
            # terms_first says which of the two columns comes first, and turns nothing.
            if options.transpose is not None and not options.given_roles() and len(ids) == 1:
                ids, variable = sorted([ids, variable], reverse=options.transpose)
            turned = {**candidate.layout.roles, "id": ids, "variable": variable}
            yield Candidate(candidate.support, Layout(roles=turned))


def _n_words(column: Column) -> float:
    """Count its different words for each row: labels repeat, and ids and links are one word."""
    texts = list(dict.fromkeys(column.filled))
    some = texts[:: 1 + len(texts) // _MANY_ROWS]
    n_words = sum(len(_WORD.findall(text[:2000])) * max(len(text) / 2000, 1) for text in some)
    return n_words * len(texts) / max(len(some), 1) / len(column.cells)


def _likeliest_texts(columns: list[Column]) -> list[Column]:
    """A name outranks length, since a list of references can be longer than the abstract."""
    called = [column for column in columns if is_text_name(column.name) and column.is_prose]
    main = [column for column in called if column.is_called(_MAIN_TEXT)]
    sizes = {
        column: _n_words(column) * (2 if is_text_name(column.name) else 1)
        for column in called or columns
    }
    long = [c for c, size in sizes.items() if _CLEARLY_LONGER * size >= max(sizes.values())]
    named = [
        column for column in long if column in main or (not called and is_text_name(column.name))
    ]
    return named or [column for column in long if column.is_prose] or long


def _is_table_of_texts(table: Table) -> bool:
    """Prose has no steady number of commas or tabs, so that is what tells a table from lines."""
    grid = table.grid
    if grid.delimiter == BLANKS and not grid.is_declared:
        return False
    if grid.delimiter is None or (any(map(is_text_name, table.names)) and table.width > 1):
        return True
    if table.width == 1:
        return grid.is_declared and (table.regularity == 1 or any(map(is_text_name, table.names)))
    return table.regularity >= REGULAR and (grid.is_declared or grid.delimiter == "\t")


def _propose_texts(table: Table, options: TableOptions) -> Iterator[Candidate]:
    given = options.text_column
    is_asked = options.format or options.delimiter or options.given_roles() or options.columns
    if options.transpose or not (is_asked or _is_table_of_texts(table)):
        return
    if given is None and not options.format and _holds_counts(table, options):
        return
    columns = table.allowed(options)
    ids = next((column for column in columns if _ID_NAME.fullmatch(column.name)), table.index)
    if options.id_column is not None:
        ids = table.chosen(options.id_column)
    if given is None:
        able = [column for column in columns if is_text(column) and column is not ids]
        choices = [[column] for column in _likeliest_texts(able)] if able else []
        choices += [[column for (column,) in choices]] if len(choices) > 1 else []
    else:
        choices = [_texts_named(table, given)]
    for texts in choices:
        lengths = list(map(len, texts[0].cells))
        is_short = len(texts[0].name) < min(_MOST_LETTERS_IN_NAME, sum(lengths) / len(lengths) / 3)
        is_new = not any(c.name in c.values or c.name.isdigit() for c in table.columns)
        is_called = any(is_text_name(name) or _ID_NAME.fullmatch(name) for name in table.names)
        layout = Layout(roles=roles(text=texts, id=None if ids in texts else ids))
        yield Candidate(Support.CONVENTION, layout, is_called or (is_short and is_new))


def _texts_named(table: Table, given: Choice | Sequence[Choice]) -> list[Column]:
    """Several columns come as a list or, from the command line, with commas between them."""
    if isinstance(given, str) and not table.has(given):
        given = given.split(",")
    return list(map(table.column, [given] if isinstance(given, str | int) else given))


SHAPES = Shapes(
    shapes=(
        Shape(
            form="table",
            formats=("table",),
            needs="A table of counts has mostly columns of numbers.",
            options={"id": "id_column"},
            propose=_propose_counts,
            check=_check_counts,
        ),
        Shape(
            form="triplets",
            formats=("triplets",),
            needs="Triplets are a document, a term and a count in each row.",
            options=LONG_OPTIONS,
            propose=_propose_triplets,
        ),
        Shape(
            form="column",
            formats=("column",),
            needs="A table of texts has a column that text_column (--text-column) can name.",
            options={"text": "text_column", "id": "id_column"},
            propose=_propose_texts,
        ),
    ),
    prose=True,
)


def _without_gaps(reading: Reading, counts: Floats) -> Floats:
    if np.isnan(counts.sum()):
        n_missing = int(np.isnan(counts).sum())
        reading.report(f"{n_missing:,} counts are missing, and were taken for zero.")
        return np.nan_to_num(counts)
    return counts


def _from_wide(reading: Reading, terms: list[str] | None) -> tuple[Corpus, Details]:
    matrix = extract_wide(reading, gaps=bool(reading.layout.missing))
    names = matrix.columns
    is_own = reading.table.grid.in_memory and not reading.layout.transposed
    if terms is None and names is not None and not (names.is_unique or is_own):
        # Taxa can share a lineage, and genes a symbol.
        repeats = names[names.duplicated()]
        reading.report(
            f"{len(repeats):,} terms repeat a name, such as {repeats[0]!r}. They were kept apart, "
            "and numbered."
        )
        names = pd.Index(unique_names(names))
    counts = _without_gaps(reading, matrix.values)
    return from_counts(counts, names if terms is None else terms, matrix.rows), matrix.details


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
    raise InputError(f"Either id column could be the terms. {_SETTLE}")


def _from_numbered_triplets(reading: Reading, terms: list[str] | None) -> Corpus:
    layout, options = reading.layout, reading.options
    positions = [at for role in ("id", "variable", "value") for at in layout.positions(role)]
    values = reading.table.numbers(positions)
    ids = as_ids(values[:, :2])
    ids -= ids.min() > 0  # They count from one, unless some id is zero.
    is_told = _TERM.fullmatch(reading.table.at(positions[1]).name) or options.given_roles()
    if options.transpose is None and not is_told:
        if terms is None:
            reading.report(
                f"With no vocabulary, the columns were taken as document, term, count. {_SETTLE}"
            )
        elif _terms_come_first(ids.max(axis=0) + 1, len(terms)):
            ids = ids[:, ::-1]
    documents, words = ids.T
    shape = int(documents.max()) + 1, int(words.max()) + 1 if terms is None else len(terms)
    return from_counts(count_matrix(documents, words, values[:, 2], shape), terms)


def _from_triplets(reading: Reading, terms: list[str] | None) -> tuple[Corpus, Details]:
    if all(column.is_numeric for column in reading.columns("id") + reading.columns("variable")):
        return _from_numbered_triplets(reading, terms), {}
    if terms is not None and reading.columns("variable")[0].is_numeric:
        raise InputError("Triplets that name their documents must name their terms too.")
    if terms is not None:
        reading.report("Its terms are named in the table, so the vocabulary had no effect.")
    entries = entries_of(reading.table, reading.layout)
    places, names = entries.variables.factorize(sort=True)
    counts = count_matrix(
        entries.rows,
        places[entries.columns],
        _without_gaps(reading, entries.values),
        (len(entries.samples), len(names)),
    )
    return from_counts(counts, names, entries.samples), details_of_samples(reading, entries)


def _from_texts(reading: Reading) -> tuple[pd.Series, Details]:
    table, positions = reading.table, reading.layout.positions("text")
    grid, ids = table.grid, reading.column("id")
    # In one column a blank line is an empty text, unless such lines only space the others out.
    is_spaced = isinstance(grid, TextGrid) and 3 * grid.text.count("\n\n") >= grid.text.count("\n")
    if grid.in_memory and len(positions) == 1:
        texts = table.typed(positions[0])  # These may be lists of tokens.
    else:
        cells = table.texts(positions, blank_rows=table.width == 1 and not is_spaced)
        texts = cells.iloc[:, 0] if len(positions) == 1 else cells.agg("\n\n".join, axis=1)
    if reading.layout.missing:
        texts = texts.mask(texts.astype(str).str.strip().isin(reading.layout.missing), "")
    names = pd.RangeIndex(len(texts)) if ids is None else table.row_names(ids.position)
    return texts.set_axis(names), table.details(at for at in reading.unused() if at != INDEX)


def extract_corpus(
    reading: Reading, terms: list[str] | None = None
) -> tuple[Corpus | pd.Series, Details, dict[str, object]]:
    """Return the counts or texts, the documents' details, and what a result keeps of the table."""
    data: Corpus | pd.Series
    if reading.layout.form == "column":
        data, details = _from_texts(reading)
    elif reading.layout.form == "table":
        data, details = _from_wide(reading, terms)
    else:
        data, details = _from_triplets(reading, terms)
    variables = data.terms if isinstance(data, Corpus) and reading.layout.form == "table" else ()
    about = {"read": " ".join(reading.finish()), "layout": reading.saved(variables)}
    return data, details, {name: text for name, text in about.items() if text}
