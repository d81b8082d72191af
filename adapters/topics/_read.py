"""Reading a corpus in any format."""

import os
from collections.abc import Callable, Iterable
from itertools import islice
from pathlib import Path
from typing import Any

from simplexkit._checks import check_choice
from simplexkit.errors import InputError

from .._io.files import PathLike, existing, reading, suffix_of, uncompressed_name
from .._io.matrices import MATRIX_MARKET_BANNER, parse_matrix_market, read_npz
from .._io.table import Table, is_number, lines_of
from .._io.text import read_text
from ._corpus import Corpus
from ._count_formats import (
    LDAC_LINE,
    UCI_HEADER,
    oriented,
    parse_count_table,
    parse_ldac,
    parse_triplets,
    parse_uci,
    triplet_columns,
)
from ._texts import column_texts, folder_texts, holds_counts, line_texts, text_table
from ._tokens import count_terms, tokenize

_FORMATS = ("mtx", "npz", "uci", "ldac", "triplets", "table", "column", "lines")
_SNIFF_LINES = 50
_TABLE_SUFFIXES = {".csv": ",", ".tsv": "\t", ".tab": "\t"}


def vocabulary_beside(path: Path) -> Path | None:
    """x.vocab.txt or x.vocab for x.mtx, and vocab.x.txt for UCI's docword.x.txt."""
    if not path.is_file():
        return None
    name = uncompressed_name(path)
    names = [
        f"{name.stem}.vocab.txt",
        f"{name.stem}.vocab",
        name.name.replace("docword.", "vocab."),
    ]
    return next(
        (path.with_name(n) for n in names if n != name.name and path.with_name(n).is_file()), None
    )


def read_words(path: PathLike, encoding: str | None = None) -> list[str]:
    """A word on each line, exactly as typed."""
    source = existing(path)
    words = [line.strip() for line in read_text(source, encoding).strip().split("\n")]
    if "" in words:
        raise InputError(f"{source}, line {words.index('') + 1}, is blank. Give one word a line.")
    return words


def _detect(text: str, suffix: str, delimiter: str | None, text_column: Any) -> str:
    lines = [line for line in islice(lines_of(text), _SNIFF_LINES) if line.strip()]
    if not text.strip():
        raise InputError("It is empty.")
    if text_column is not None:
        return "column"
    if suffix == ".mtx" or text[:100].lstrip().lower().startswith(MATRIX_MARKET_BANNER):
        return "mtx"
    if UCI_HEADER.match(text):
        return "uci"
    n_ldac = sum(LDAC_LINE.fullmatch(line) is not None for line in lines)
    if 2 * n_ldac > len(lines) and any(":" in line for line in lines):
        return "ldac"
    table = Table.sniff(text, delimiter=delimiter, titled=False)
    rows = [cells for _, cells in table.head if len(cells) == table.width]
    if any(map(triplet_columns, rows[:2])):
        return "triplets"
    if holds_counts(table):
        return "triplets" if table.width == 3 and all(map(is_number, rows[0])) else "table"
    return "column" if suffix in _TABLE_SUFFIXES or delimiter else "lines"


def read_corpus(
    path: PathLike,
    *,
    vocabulary: PathLike | Iterable[str] | None = None,
    format: str | None = None,
    terms_first: bool | None = None,
    text_column: str | int | None = None,
    stop_words: str | Iterable[str] | None = "english",
    min_df: float | None = None,
    max_df: float | None = None,
    tokenizer: Callable[[str], Iterable[str]] = tokenize,
    header: bool | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
) -> Corpus:
    """Read word counts, or raw text from a file or a folder. Every option is detected unless given.

    Parameters
    ----------
    vocabulary : path or list of str, optional
        The terms of a count file, one a line. ``x.vocab.txt`` beside ``x.mtx`` is found by itself.
    format : str, optional
        Counts: "mtx", "npz", "uci", "ldac", "triplets", "table". Text: "column", "lines".
    terms_first : bool, optional
        Whether terms are the rows, or the first id of a triplet, if the vocabulary cannot tell.
    text_column : str or int, optional
        The name, or the position from 0, of the column that holds the text.
    stop_words, min_df, max_df, tokenizer
        For raw text; see `count_terms`. Counts are taken as they are.
    header, delimiter, encoding : optional
        The layout of delimited text.
    """
    source = existing(path)
    suffix, kind = suffix_of(source), format and check_choice("format", format, _FORMATS)
    filters: dict[str, Any] = {
        "stop_words": stop_words,
        "min_df": min_df,
        "max_df": max_df,
        "tokenizer": tokenizer,
    }
    with reading(source, "a corpus"):
        kind = "folder" if source.is_dir() else kind or ("npz" if suffix == ".npz" else None)
        text = "" if kind in ("folder", "npz") else read_text(source, encoding)
        kind = kind or _detect(text, suffix, delimiter, text_column)
        if kind in ("folder", "column", "lines"):
            if vocabulary is not None:
                raise InputError(
                    "It was read as raw text, which takes no vocabulary. If it holds counts, "
                    "set format."
                )
            if kind == "column":
                return count_terms(
                    column_texts(
                        text_table(text, delimiter, _TABLE_SUFFIXES.get(suffix, ",")),
                        text_column,
                        header,
                    ),
                    **filters,
                )
            return count_terms(
                folder_texts(source, encoding) if kind == "folder" else line_texts(text), **filters
            )
        if (
            min_df not in (None, 1)
            or max_df not in (None, 1.0)
            or stop_words not in ("english", None)
        ):
            raise InputError(
                "It holds counts, which are taken as they are. stop_words, "
                "min_df and max_df are for text."
            )
        vocabulary = vocabulary_beside(source) if vocabulary is None else vocabulary
        if isinstance(vocabulary, str | os.PathLike):
            vocabulary = read_words(vocabulary, encoding)
        terms = None if vocabulary is None else list(vocabulary)
        if kind in ("mtx", "npz"):
            return oriented(
                read_npz(source, None) if kind == "npz" else parse_matrix_market(text),
                terms,
                terms_first,
            )
        if kind in ("uci", "ldac"):
            return (parse_uci if kind == "uci" else parse_ldac)(text, terms)
        table = Table.sniff(text, delimiter=delimiter)
        if kind == "triplets":
            return parse_triplets(table, terms, terms_first)
        return parse_count_table(table, header, terms, terms_first)
