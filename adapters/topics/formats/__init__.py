"""Corpus formats, one a module, and reading a corpus in any of them."""

import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from simplexkit.errors import InputError
from simplexkit.extend import PathLike

from ..._shared.files.paths import reading
from ..._shared.reading.formats import open_source, read_as, takes
from .. import DOMAIN
from ..inputs.corpus import Corpus
from ..inputs.passages import Split
from ..inputs.tokens import as_corpus, is_text, tokenize, with_details_of_documents
from ._words import read_words, vocabulary_beside


def read_corpus(
    path: PathLike,
    *,
    vocabulary: PathLike | Iterable[str] | None = None,
    format: str | None = None,
    terms_first: bool | None = None,
    text_column: str | int | None = None,
    stop_words: PathLike | Iterable[str] | None = "english",
    min_df: float | None = None,
    max_df: float | None = None,
    tokenizer: Callable[[str], Iterable[str]] = tokenize,
    header: bool | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    id_column: str | int | None = None,
    extra_stop_words: PathLike | Iterable[str] = (),
    lemmas: bool = False,
    phrases: bool = False,
    split: Split = None,
) -> Corpus:
    """Read word counts, or raw text from a file or a folder. Every option is detected unless given.

    Parameters
    ----------
    path : str or path
        The file or folder to read.
    vocabulary : path or list of str, optional
        The terms of a count file, one a line. ``x.vocab.txt`` beside ``x.mtx`` is found by itself.
    format : str, optional
        The format's name, if it is not recognised. A wrong name lists them all.
    terms_first : bool, optional
        Whether terms are the rows, or the first id of a triplet, if the vocabulary cannot tell.
    text_column : str or int, optional
        The name, or the position from 0, of the column that holds the text.
    stop_words, min_df, max_df, tokenizer
        For raw text; see `count_terms`. ``stop_words`` may also be the Path of a list.
    header : bool, optional
        Whether the first row names the columns.
    delimiter : str, optional
        The character between the cells of a table.
    encoding : str, optional
        The encoding of a text file, such as "cp1250".
    sheet : str or int, optional
        The name of a workbook's sheet, or its position from 0.
    id_column : str or int, optional
        The column of a table of texts that names the documents.
    extra_stop_words : path or list of str, optional
        Words to leave out beside the ``stop_words``.
    lemmas, phrases, split
        For raw text; see `count_terms`.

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
    options: dict[str, object] = {
        "text_column": text_column,
        "id_column": id_column,
        "header": header,
    }
    options |= {
        "terms_first": terms_first,
        "delimiter": delimiter,
        "encoding": encoding,
        "sheet": sheet,
    }
    source, found = open_source(DOMAIN, path, format, **options)
    sources = [source.path]

    def words(listed: Any) -> Any:
        if not isinstance(listed, str | os.PathLike):
            return None if listed is None else list(listed)
        sources.append(Path(listed))
        return read_words(listed, encoding)

    with reading(source.path, "a corpus"):
        if takes(found, "terms"):
            options["terms"] = words(
                vocabulary_beside(source.path) if vocabulary is None else vocabulary
            )
        elif vocabulary is not None:
            raise InputError(
                f"It was read as {found.name}, which takes no vocabulary. "
                "If it holds counts, set format."
            )
        if id_column is not None and not takes(found, "id_column"):
            raise InputError(f"It was read as {found.name}, and id_column is for a table of texts.")
        data = read_as(found, source, options)
        filtered = (
            lemmas or phrases or split or min_df not in (None, 1) or max_df not in (None, 1.0)
        )
        if not is_text(data) and (
            filtered or extra_stop_words or stop_words not in ("english", None)
        ):
            raise InputError(
                "It holds counts, which are taken as they are. "
                "stop_words, min_df and max_df are for text, as are lemmas, phrases and split."
            )
        stopped = stop_words if isinstance(stop_words, str) else words(stop_words)
        corpus = as_corpus(
            data,
            stop_words=stopped,
            extra_stop_words=words(extra_stop_words),
            min_df=min_df,
            max_df=max_df,
            tokenizer=tokenizer,
            lemmas=lemmas,
            phrases=phrases,
            split=split,
        )
    corpus = (
        replace(corpus, settings=corpus.settings | {"read": " ".join(source.notes)})
        if source.notes
        else corpus
    )
    corpus = with_details_of_documents(corpus, source.details)
    return replace(corpus, sources=(*sources, *corpus.sources))
