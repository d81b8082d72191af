"""Seed words, as the documents that use them most."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
import scipy.sparse as sp

from simplexkit.errors import InputError
from simplexkit.extend import Floats, KnownRows, PathLike, warn

from ..._shared.counts.factors.blocks import Survey
from ..._shared.data.names import as_text
from ..._shared.files.paths import existing
from ..._shared.files.text import read_text
from ..inputs.corpus import Corpus
from ..inputs.languages import stems
from ..inputs.preparation import language_of

SeedWords: TypeAlias = Mapping[str, Iterable[str]] | Iterable[Iterable[str]] | PathLike

_DOCUMENTS = 20  # that stand for each topic, at most
_PSEUDOCOUNT = 10.0  # other words, so that a document is not chosen for being short


def _listed(words: str) -> list[str]:
    """Where there are commas, a blank is part of a phrase."""
    return (
        re.findall(r"[^\s,;](?:[^,;]*[^\s,;])?", words)
        if re.search("[,;]", words)
        else words.split()
    )


def _uses(
    seed: str, terms: pd.Index, keys: pd.Index, language: str, sample: sp.csr_array
) -> Floats:
    """In each document, of any of its forms. A phrase that is no term needs all of its words."""
    parts = stems(seed.lower().split(), language)
    if (own := terms.isin([seed, seed.lower()]) | (keys == " ".join(parts))).any() or len(
        parts
    ) < 2:
        return np.asarray(sample @ own.astype(float))
    each = [sample @ (keys == part).astype(float) for part in parts if part in keys]
    return np.min(each, axis=0) if len(each) > 1 else np.zeros(sample.shape[0])


def as_lists(seed_words: SeedWords) -> dict[str, list[str]]:
    """Each topic's name and words. Topics that were given no name are numbered."""
    pairs: Iterable[tuple[str, Iterable[str]]]
    if isinstance(seed_words, str | os.PathLike):
        lines = filter(str.strip, read_text(existing(Path(seed_words))).split("\n"))
        pairs = (line.rpartition(":")[::2] for line in lines)
    elif isinstance(seed_words, Mapping):
        pairs = seed_words.items()
    else:
        pairs = (("", words) for words in seed_words)
    seeds: dict[str, list[str]] = {}
    for name, words in pairs:  # a topic that is named again gains those words
        listed = _listed(words) if isinstance(words, str) else map(str, words)
        seeds.setdefault(str(name).strip() or f"topic_{len(seeds)}", []).extend(listed)
    return seeds


def seed_documents(seeds: dict[str, list[str]], corpus: Corpus, survey: Survey) -> KnownRows:
    """Among the survey's sample."""
    terms, sample, language = (
        as_text(corpus.terms),
        survey.sample,
        language_of(corpus.settings) or "",
    )
    keys = (
        pd.Index([" ".join(stems(term.split(), language)) for term in terms]) if language else terms
    )
    found = {w: _uses(w, terms, keys, language, sample) for words in seeds.values() for w in words}
    none = np.zeros(sample.shape[0])
    uses = np.column_stack(
        [sum((found[w] for w in dict.fromkeys(words)), none) for words in seeds.values()]
    )
    rates = uses / (sample.sum(axis=1)[:, None] + _PSEUDOCOUNT)
    leads = 2 * rates - rates.sum(axis=1, keepdims=True)
    chosen = []
    for (name, words), lead in zip(seeds.items(), leads.T, strict=True):
        best = np.argsort(-lead, kind="stable")[: min(_DOCUMENTS, 1 + np.sum(lead > 0) // 3)]
        if lead[best[0]] <= 0:
            raise InputError(
                f"No document uses the seed words of {name!r} ({', '.join(words)}) more than the "
                "other topics'. Give words that are in the corpus, and that are this topic's own."
            )
        chosen.append(best)
    if absent := [word for word, own in found.items() if not own.any()]:
        warn(f"The seed words {', '.join(absent)} are not among the terms, and were left out.")
    rows = survey.rows[np.concatenate(chosen)]
    weights = np.repeat(np.eye(len(seeds)), list(map(len, chosen)), axis=0)
    return KnownRows(rows, corpus.documents[rows], weights, tuple(seeds))
