"""Lists of words: vocabularies and stop words."""

from pathlib import Path

from simplexkit.errors import InputError
from simplexkit.extend import PathLike

from ..._shared.files.paths import existing, uncompressed_name
from ..._shared.files.text import read_text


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
