"""Corpus formats, one a module, and reading a corpus in any of them."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from simplexkit.errors import InputError
from simplexkit.extend import Format, Matrix, PathLike, warn

from ..._shared.files.paths import reading
from ..._shared.reading.formats import open_source, read_source, takes
from ..._shared.reading.source import FileSource
from ..._shared.tables.inference import Reading, read_frame
from ..._shared.tables.layout import TableOptions
from .. import DOMAIN
from ..inputs.corpus import Corpus, without_terms
from ..inputs.passages import Split
from ..inputs.shapes import SHAPES
from ..inputs.tokens import as_corpus, from_reading, is_text, tokenize, with_details_of_documents
from ._words import read_words, vocabulary_beside


def read_corpus(
    path: PathLike | Matrix,
    *,
    vocabulary: PathLike | Iterable[str] | None = None,
    format: str | None = None,
    terms_first: bool | None = None,
    text_column: str | int | Sequence[str | int] | None = None,
    stop_words: PathLike | Iterable[str] | None = "english",
    min_df: float | None = None,
    max_df: float | None = None,
    tokenizer: Callable[[str], Iterable[str]] = tokenize,
    header: bool | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    id_column: str | int | bool | None = None,
    extra_stop_words: PathLike | Iterable[str] = (),
    lemmas: bool = False,
    phrases: bool = False,
    split: Split = None,
    decimal: str | None = None,
    columns: Sequence[str | int] = (),
    drop_columns: Sequence[str | int] = (),
    transpose: bool | None = None,
    names_from: str | int | None = None,
    values_from: str | int | None = None,
    exclude: Sequence[object] = (),
    skip_rows: int | None = None,
    missing: Sequence[object] | None = None,
    layout: str | None = None,
) -> Corpus:
    """Read word counts, or raw text from a file or a folder. Every option is detected unless given.

    Parameters
    ----------
    path : path or frame
        The file, folder or frame to read.
    vocabulary : path or list of str, optional
        The terms of a count file, one a line. ``x.vocab.txt`` beside ``x.mtx`` is found by itself.
    format : str, optional
        The format's name, if it is not recognised. A wrong name lists them all.
    terms_first : bool, optional
        Whether terms are the rows, or the first id of a triplet, if the vocabulary cannot tell.
        ``transpose`` says the same.
    text_column : str, int or list, optional
        The name, or the position from 0, of the column that holds the text. Several are joined.
    stop_words, min_df, max_df, tokenizer
        For raw text; see `count_terms`. ``stop_words`` may also be the Path of a list.
    extra_stop_words : path or list of str, optional
        Words to leave out beside the ``stop_words``.
    lemmas, phrases, split
        For raw text; see `count_terms`.
    names_from, values_from : str or int, optional
        The columns of a long table that hold the terms and their counts.
    exclude : list, optional
        Terms to leave out; or, from a table of counts, the names of documents.
    id_column, columns, drop_columns, transpose, header, skip_rows, missing : optional
        What a table's rows and columns are. See :ref:`table-options`.
    sheet, delimiter, decimal, encoding : optional
        How its cells are stored. See the same section.
    layout : str, optional
        The ``attrs["layout"]`` of a result, to read this table as that result's was read.

    Returns
    -------
    Corpus
        Its ``counts`` have shape (documents, terms).

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("notes.txt").write_text("The cat sat.\\nA dog barked at the cat.")
    >>> read_corpus("notes.txt", format="lines").counts.shape
    (2, 4)
    """
    if None not in (terms_first, transpose) and terms_first != transpose:
        raise InputError("terms_first and transpose say the same thing. Give only one of them.")
    options = TableOptions.among(
        locals() | {"transpose": transpose if terms_first is None else terms_first}
    )
    sources: list[Path] = []

    def words(listed: PathLike | Iterable[str] | None) -> list[str] | None:
        if not isinstance(listed, str | os.PathLike):
            return None if listed is None else list(listed)
        sources.append(Path(listed))
        return read_words(listed, encoding)

    def counted(data: object, terms: list[str] | None) -> Corpus:
        is_filtered = (
            lemmas or phrases or split or min_df not in (None, 1) or max_df not in (None, 1)
        )
        has_stop_words = extra_stop_words or stop_words not in ("english", None)
        holds_text = data.layout.form == "column" if isinstance(data, Reading) else is_text(data)
        if not holds_text and (is_filtered or has_stop_words):
            raise InputError(
                "It holds counts, which are taken as they are. stop_words, min_df and max_df are "
                "for text, as are lemmas, phrases and split. To leave terms out, set exclude "
                "(--exclude)."
            )
        filters = {
            "stop_words": stop_words if isinstance(stop_words, str) else words(stop_words),
            "extra_stop_words": words(extra_stop_words),
            "min_df": min_df,
            "max_df": max_df,
            "tokenizer": tokenizer,
            "lemmas": lemmas,
            "phrases": phrases,
            "split": split,
        }
        if isinstance(data, Reading):
            return from_reading(data, terms, **filters)
        return as_corpus(data, layout=None, **filters)

    if isinstance(path, str | os.PathLike):
        source, found = open_source(DOMAIN, path, options)
        sources.append(source.path)
        with reading(source.path, "a corpus"):
            terms = None
            if takes(found, "terms") or found.name in ("table", "triplets"):
                terms = words(vocabulary_beside(source.path) if vocabulary is None else vocabulary)
            elif vocabulary is not None:
                raise InputError(
                    f"It was read as {found.name}, which takes no vocabulary. "
                    "If it holds counts, set format."
                )
            data = _read(found, source, terms)
            corpus = with_details_of_documents(counted(data, terms), source.details)
    else:
        table = read_frame(path, SHAPES, options)
        corpus = counted(table, words(vocabulary))
    corpus = without_terms(corpus, exclude) if len(exclude) else corpus
    return replace(corpus, sources=(*sources, *corpus.sources))


def _read(format: Format, source: FileSource, terms: list[str] | None) -> object:
    options = source.options
    passed = {"terms": terms, "terms_first": options.transpose, "text_column": options.text_column}
    # A folder of Parquet files is one table, though it is read a block at a time.
    used = options.given() if format.name == "parquet-folder" else ["transpose"]
    data = read_source(format, source, passed, used)
    if (
        options.transpose is not None
        and source.reading is None
        and not takes(format, "terms_first")
    ):
        warn(f"It was read as {format.name}, so terms_first had no effect.")
    return data
