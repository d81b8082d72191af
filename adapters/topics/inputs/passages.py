"""Cutting a long document into passages."""

import re
from itertools import pairwise
from typing import Literal, TypeAlias

import numpy as np

from simplexkit.errors import InputError

from .words import Document

Split: TypeAlias = Literal["paragraphs"] | int | None
_LEAST_WORDS = 15  # a shorter paragraph is a heading or a greeting, and joins the next
_BLANK_LINE = re.compile(r"\n\s*\n")


def checked_split(split: object) -> Split:
    if split is None or split == "paragraphs":
        return "paragraphs" if split else None
    if isinstance(split, bool) or not isinstance(split, int | np.integer) or split < 2:
        raise InputError(f"split must be 'paragraphs' or a number of words, not {split!r}.")
    return int(split)


def _paragraphs(text: str) -> list[str]:
    """Blank lines part them if there are any, since lines may then be wrapped."""
    text = text.strip()
    found = [""]
    for part in _BLANK_LINE.split(text) if _BLANK_LINE.search(text) else text.splitlines():
        if len(found[-1].split(None, _LEAST_WORDS)) >= _LEAST_WORDS:
            found.append("")
        found[-1] += f"{part}\n"
    if len(found) > 1 and len(found[-1].split()) < _LEAST_WORDS:
        found[-2:] = ["".join(found[-2:])]
    return found


def passages(document: Document, split: Split) -> list[Document]:
    """At least one. Those of so many words are all about as long, so that the last is no stub."""
    if split is None or not isinstance(document, str | list | tuple | np.ndarray):
        return [document]
    if split == "paragraphs":
        if not isinstance(document, str):
            raise InputError("Lists of tokens have no paragraphs. Give split a number of words.")
        return list(_paragraphs(document))
    words = document.split() if isinstance(document, str) else list(document)
    ends = np.linspace(0, len(words), max(round(len(words) / split), 1) + 1).astype(int)
    parts = [words[start:stop] for start, stop in pairwise(ends)]
    return [" ".join(part) if isinstance(document, str) else part for part in parts]
