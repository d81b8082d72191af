"""LDA-C: a document on each line, as pairs of a term and its count."""

import re

import numpy as np

from simplexkit.errors import InputError
from simplexkit.extend import Format

from ..._shared.reading.source import FileSource
from ..inputs.corpus import Corpus, as_ids, count_matrix, from_counts

# Of a line that may be cut short.
_START = re.compile(r"\s*\d+([ \t]+\d+:[\d.]+)*+([ \t]+[\d:]*)?\s*$")
_LINE = re.compile(r"\s*\d+([ \t]+\d+:\d+(\.\d*)?)*\s*")


def _read(source: FileSource, *, terms: list[str] | None) -> Corpus:
    lines = [
        (number, line)
        for number, line in enumerate(source.text.split("\n"), start=1)
        if line.strip()
    ]
    for number, line in lines:
        if not _LINE.fullmatch(line) or int(line.split(maxsplit=1)[0]) != line.count(":"):
            raise InputError(f"Line {number} must be a number N and then N pairs term:count.")
    pairs = np.concatenate(
        [np.array(line.replace(":", " ").split()[1:], float) for _, line in lines]
    )
    ids, documents = (
        as_ids(pairs[::2]),
        np.repeat(np.arange(len(lines)), [line.count(":") for _, line in lines]),
    )
    n_terms = int(ids.max(initial=0)) + 1 if terms is None else len(terms)
    return from_counts(count_matrix(documents, ids, pairs[1::2], (len(lines), n_terms)), terms)


def _recognise(source: FileSource) -> bool:
    lines = [line for line in source.start.split("\n") if line.strip()]
    return ":" in source.start and 2 * sum(bool(_START.match(line)) for line in lines) > len(lines)


FORMAT = Format("ldac", read=_read, recognise=_recognise)
