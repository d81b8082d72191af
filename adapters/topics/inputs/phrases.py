"""Finding the phrases of two or three words that a corpus uses, and joining them in its text."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from simplexkit.extend import Bools, Ints

from .words import BREAK, Words

_LEAST_DOCUMENTS = 5  # a rarer phrase says nothing about topics
_LEAST_NPMI = 0.5  # halfway from chance to words that never occur apart
_MOSTLY = 0.5


def _runs(words: Words, length: int, is_content: Bools) -> pd.DataFrame:
    """Each run that starts and ends with a content word, with its uses and its documents."""
    size, n = len(words.vocabulary) + 1, max(len(words.codes) - length + 1, 0)
    parts = [words.codes[i : i + n] for i in range(length)]
    content = np.r_[is_content, False]
    kept = content[parts[0]] & content[parts[-1]] & (parts[length // 2] != BREAK)
    keys = np.ravel_multi_index([part[kept] for part in parts], (size,) * length)
    order = np.argsort(keys, kind="stable")
    keys, documents = keys[order], words.documents[:n][kept][order]
    is_new = np.diff(keys, prepend=-1) != 0
    run = np.cumsum(is_new) - 1
    spread = np.bincount(run, is_new | (np.diff(documents, prepend=-1) != 0))
    common = spread >= _LEAST_DOCUMENTS
    members = np.column_stack(np.unravel_index(keys[is_new][common], (size,) * length))
    return pd.DataFrame(members).assign(uses=np.bincount(run)[common])


def find_phrases(words: Words, is_content: Bools) -> dict[tuple[int, ...], int]:
    """Their uses, by their words' codes. Their ends go together, by normalised PMI."""
    uses = np.bincount(words.codes[words.codes != BREAK], minlength=len(words.vocabulary))
    total, found = uses.sum(), dict[tuple[int, ...], int]()
    pairs = _runs(words, 2, is_content)
    of_pair = dict(zip(zip(pairs[0], pairs[1], strict=True), pairs["uses"], strict=True))
    for runs in (pairs, _runs(words, 3, is_content)):
        members, together = runs.to_numpy()[:, :-1], runs["uses"].to_numpy()
        chance = uses[members[:, 0]] / total * uses[members[:, -1]] / total
        strong = np.log(together / total / chance) > _LEAST_NPMI * np.log(total / together)
        for run, count in zip(map(tuple, members[strong].tolist()), together[strong], strict=True):
            # Three words are one phrase only if their pairs mostly occur within it.
            inner = max(of_pair.get(run[:2], 0), of_pair.get(run[1:], 0))
            # Joining a pair that is a minor use of both its words would only split their counts.
            rarer = min(uses[run[0]], uses[run[-1]])
            if len(set(run)) == len(run) and count > _MOSTLY * max(inner, rarer):
                found[run] = int(count)
    return found


def usual_phrases(words: Words, phrases: dict[tuple[int, ...], int]) -> dict[str, str]:
    """From a word to the phrase in which it mostly occurs; the longest, if there are several."""
    uses, usual = np.bincount(words.codes[words.codes != BREAK]), dict[str, str]()
    for run in sorted(phrases, key=lambda run: (len(run), phrases[run])):
        text = " ".join(map(str, words.vocabulary[list(run)]))
        usual |= {words.vocabulary[w]: text for w in run if phrases[run] > _MOSTLY * uses[w]}
    return usual


def occurrences(words: Words, runs: Ints) -> tuple[Ints, Ints]:
    """Where runs of one length start, and which each is."""
    starts = np.flatnonzero(np.isin(words.codes, runs[:, 0], kind="table"))
    starts = starts[starts + runs.shape[1] <= len(words.codes)]
    size, own, theirs = len(words.vocabulary) + 1, words.codes[starts], runs[:, 0]
    for i in range(1, runs.shape[1]):  # each beginning gets a number, so that the keys stay small
        theirs, beginnings = pd.factorize(theirs.astype(np.int64) * size + runs[:, i] + 1)
        own = pd.Index(beginnings).get_indexer(
            own.astype(np.int64) * size + words.codes[starts + i] + 1
        )
        starts, own = starts[own >= 0], own[own >= 0]
    return starts, np.unique(theirs, return_index=True)[1][own]


def joined(words: Words, phrases: Sequence[Sequence[str]], names: Iterable[str | None]) -> Words:
    """Each phrase as one word of its name, or as none. Longer ones go first, then earlier ones."""
    index, listed = pd.Index(words.vocabulary, dtype=object, tupleize_cols=False), list(names)
    words = replace(words, codes=words.codes.copy())
    for length in sorted(set(map(len, phrases)), reverse=True):
        some = np.array([i for i, phrase in enumerate(phrases) if len(phrase) == length])
        runs = index.get_indexer([word for i in some for word in phrases[i]]).reshape(-1, length)
        some, runs = some[(runs >= 0).all(axis=1)], runs[(runs >= 0).all(axis=1)]
        if not len(runs):
            continue
        starts, which = occurrences(words, runs)
        free = np.ones(len(starts), bool)
        last = -length
        for i in np.flatnonzero(np.diff(starts, prepend=-length) < length).tolist():
            last = starts[i - 1] if free[i - 1] else last
            free[i] = starts[i] - last >= length
        starts, which = starts[free], which[free]
        words.codes[starts[:, None] + np.arange(length)] = BREAK
        is_named = np.array([listed[i] is not None for i in some])
        words.codes[starts] = np.where(is_named[which], len(words.vocabulary) + which, BREAK)
        added = np.array([listed[i] or "" for i in some], object)
        words = replace(words, vocabulary=np.r_[words.vocabulary, added])
    return words
