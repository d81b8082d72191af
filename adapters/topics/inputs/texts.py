"""Documents that are read a block at a time, and can be read again."""

from __future__ import annotations

import json
import tempfile
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd

from simplexkit.extend import as_pandas

from ..._shared.data.types import Names
from .words import Document

_BLOCK_CHARACTERS, _BLOCK_DOCUMENTS = 2_000_000, 20_000
SAMPLE_CHARACTERS = 10_000_000  # enough to see each phrase that could lead a topic
_TOKEN_CHARACTERS = 6  # of a usual word with its blank


def size_of(document: object) -> int:
    if isinstance(document, list | tuple | np.ndarray):
        return _TOKEN_CHARACTERS * len(document)
    return len(document) if isinstance(document, str) else 0


def is_sampled(share: float, document: Document) -> bool:
    """By its text, so that the order of the documents changes nothing."""
    return share >= 1 or zlib.crc32(str(document).encode(errors="replace")) < share * 2**32


def _batches(sizes: Iterable[int]) -> Iterator[slice]:
    start = stop = total = 0
    for stop, size in enumerate(sizes, start=1):
        if (total := total + size) >= _BLOCK_CHARACTERS or stop - start >= _BLOCK_DOCUMENTS:
            yield slice(start, stop)
            start, total = stop, 0
    if stop > start:
        yield slice(start, stop)


class _Spool:
    """Keeps the blocks of a stream in a temporary file, since they are needed twice."""

    def __init__(self) -> None:
        self.folder = tempfile.TemporaryDirectory(prefix="simplexkit-")
        self.size = self.n_blocks = 0

    def _path(self, number: int) -> Path:
        return Path(self.folder.name) / str(number)

    def add(self, block: list[Document]) -> Callable[[], Sequence[Document]]:
        self.size += sum(map(size_of, block))
        if self.size < SAMPLE_CHARACTERS or not all(isinstance(each, str) for each in block):
            return partial(list, block)
        self._path(self.n_blocks).write_text(json.dumps(block), "ascii")
        self.n_blocks += 1
        return partial(self.load, self.n_blocks - 1)

    def load(self, number: int) -> Sequence[Document]:
        block: list[Document] = json.loads(self._path(number).read_bytes())
        return block


@dataclass(frozen=True)
class Texts:
    blocks: list[Callable[[], Sequence[Document]]]
    size: int  # in characters
    names: Names | None = None

    @classmethod
    def of(cls, documents: Iterable[Document] | Texts) -> Texts:
        if isinstance(documents, Texts):
            return documents
        if isinstance(documents, Iterator):
            return cls._of_stream(documents)
        series = as_pandas(documents)
        listed = [list(each) if isinstance(each, Iterator) else each for each in series]
        sizes = list(map(size_of, listed))
        blocks: list[Callable[[], Sequence[Document]]] = [
            partial(list, listed[part]) for part in _batches(sizes)
        ]
        return cls(blocks, sum(sizes), series.index if isinstance(series, pd.Series) else None)

    @classmethod
    def _of_stream(cls, documents: Iterator[Document]) -> Texts:
        spool, held, blocks = _Spool(), list[Document](), []

        def sizes() -> Iterator[int]:
            for document in documents:
                held.append(list(document) if isinstance(document, Iterator) else document)
                yield size_of(held[-1])

        for _ in _batches(sizes()):
            blocks.append(spool.add(held.copy()))
            held.clear()
        return cls(blocks, spool.size)

    @classmethod
    def of_files(cls, files: list[Path], read: Callable[[Path], str], names: Names) -> Texts:
        sizes = [file.stat().st_size for file in files]
        blocks: list[Callable[[], Sequence[Document]]] = [
            partial(_read_all, read, files[part]) for part in _batches(sizes)
        ]
        return cls(blocks, sum(sizes), names)

    @property
    def is_its_own_sample(self) -> bool:
        return self.size <= SAMPLE_CHARACTERS

    def sample(self) -> list[Document]:
        """All of a small corpus. Of a few huge documents, the beginnings."""
        share = SAMPLE_CHARACTERS / max(self.size, 1)
        documents = chain.from_iterable(block() for block in self.blocks)
        found = [document for document in documents if is_sampled(share, document)]
        return found or [
            d[:_BLOCK_CHARACTERS] if isinstance(d, str) else d for b in self.blocks[:5] for d in b()
        ]


def _read_all(read: Callable[[Path], str], files: list[Path]) -> list[Document]:
    return list(map(read, files))
