"""``simplexkit topics``."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from simplexkit.errors import InputError
from simplexkit.extend import Command, Option, warn

from .._shared.data.options import FORMAT, KNOWN, LONG, TABLE, saved_layout

if TYPE_CHECKING:
    from .inputs.corpus import Corpus


def _parse_frequency(name: str, text: str) -> float:
    """A whole number is a count of documents, and anything else a share."""
    try:
        return int(text) if text.isdigit() else float(text)
    except ValueError:
        raise InputError(
            f"{name} must be a number of documents or a share, not {text!r}."
        ) from None


def _read(path: Path, *, stop_words: str = "english", **options: Any) -> Corpus:
    from . import read_corpus
    from .inputs.languages import language_named

    listed = (
        stop_words
        if language_named(stop_words) or stop_words == "auto" or not Path(stop_words).exists()
        else Path(stop_words)
    )
    return read_corpus(path, stop_words=None if stop_words == "none" else listed, **options)


def _read_new(path: Path, **options: Any) -> Corpus:
    """Saved topics bring their own vocabulary, so nothing is filtered."""
    from . import read_corpus
    from .inputs.tokens import NO_FILTERS

    if given := [name for name in ("lemmas", "phrases", "split") if options.pop(name, None)]:
        warn(f"The model prepares new text as it did its own, so --{given[0]} has no effect.")
    return read_corpus(path, **options | NO_FILTERS)


COMMAND = Command(
    file=(
        "Text (table, lines, folder, RIS, PubMed) or counts (.mtx, 10x, .h5ad, UCI, LDA-C, table)."
    ),
    outputs=".csv (topics), .h5ad (weights by cell)",
    examples=(
        "articles.csv -k 10 -o topics.csv --weights documents.csv",
        "speeches.csv -k 15 --lemmas --phrases --split paragraphs --by party -o speeches.xlsx",
        "counts.mtx.gz --vocab words.txt -k 20 -o model.nc",
        "new_articles/ --topics model.nc --weights new.csv",
    ),
    read=_read,
    reading=(
        FORMAT,
        Option(
            "vocabulary",
            Path,
            "The terms of a count file, one a line.",
            flags=("--vocab", "--vocabulary"),
        ),
        Option(
            "terms_first",
            bool,
            "Which ids come first in a count file.",
            flags=("--terms-first/--documents-first",),
        ),
        Option(
            "text_column",
            str,
            "The text column's name, or position from 0; or several, with commas.",
        ),
        Option(
            "stop_words",
            str,
            "Languages with commas (default english), auto, none, or a file with a word or a "
            "phrase on each line.",
        ),
        Option("extra_stop_words", Path, "A file of further stop words, one a line."),
        Option("lemmas", bool, "Count the forms of a word as one term."),
        Option("phrases", bool, "Count words that go together as one term."),
        Option(
            "split",
            str,
            "Fit passages: 'paragraphs', or a number of words.",
            parse=lambda text: int(text) if text.isdigit() else text,
        ),
        Option(
            "min_df",
            str,
            "Drop terms in fewer documents: a number or a share.",
            parse=partial(_parse_frequency, "--min-df"),
        ),
        Option(
            "max_df",
            str,
            "Drop terms in more documents: a number or a share.",
            parse=partial(_parse_frequency, "--max-df"),
        ),
        *LONG,
        *TABLE,
    ),
    fit="fit_topics",
    fitting=(
        KNOWN,
        Option(
            "seed_words",
            Path,
            "A file with a line for each topic that you know, such as 'sport: ball, goal'.",
        ),
    ),
    saved=Option("saved", Path, "Weigh the documents by this saved result.", flags=("--topics",)),
    read_new=_read_new,
    read_like=saved_layout,
    apply="apply_topics",
)


def demonstrations() -> Iterator[tuple[str, str, Callable[[str], float]]]:
    from simplexkit import metrics, simulate

    from . import fit_topics

    corpus = simulate.corpus()

    def l1_error(method: str) -> float:
        found = fit_topics(corpus.counts, 5, method=method)["weights"]
        return metrics.membership_l1(found, corpus.weights)

    yield "corpus of 1,000 documents, 5 topics", "topic weight L1 error", l1_error
