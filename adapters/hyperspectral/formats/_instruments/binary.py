"""Numbers in a binary file, checked against its length."""

import numpy as np

from simplexkit.errors import InputError
from simplexkit.extend import Floats

from ...._shared.files.paths import open_binary
from ...._shared.reading.source import FileSource


def content_of(source: FileSource) -> bytes:
    with open_binary(source.path) as file:
        return file.read()


def numbers_at(content: bytes, offset: int, count: int, dtype: str) -> Floats:
    if min(offset, count - 1) < 0 or offset + count * np.dtype(dtype).itemsize > len(content):
        raise InputError(
            f"It declares {count:,} values at byte {offset:,}, but has only {len(content):,} "
            "bytes. It is cut short or damaged; copy or export it again."
        )
    return np.frombuffer(content, dtype, count, offset).astype(np.float64)
