"""A folder of text files, each a document."""

from functools import partial

from simplexkit.errors import InputError
from simplexkit.extend import Evidence, Format, warn

from ..._shared.data.names import labels
from ..._shared.files.paths import suffix_of
from ..._shared.files.text import read_text
from ..._shared.reading.source import FileSource
from ..inputs.texts import Texts

_TEXT_SUFFIXES = (".txt", ".text", ".md", ".rst", "")


def _read(source: FileSource) -> Texts:
    folder, encoding = source.path, source.encoding
    files = [f for f in sorted(folder.rglob("*")) if f.is_file()]
    files = [
        f for f in files if not any(part.startswith(".") for part in f.relative_to(folder).parts)
    ]
    texts = [file for file in files if suffix_of(file) in _TEXT_SUFFIXES]
    if not texts:
        raise InputError("The folder holds no text files (.txt, .text, .md, .rst or no suffix).")
    if len(texts) < len(files):
        example = min(set(files) - set(texts)).name
        warn(
            f"{len(files) - len(texts)} file(s) that are not plain text, such as {example}, "
            "were skipped."
        )
    names = [file.relative_to(folder).as_posix() for file in texts]
    read = partial(read_text, encoding=encoding)
    return Texts.of_files([file.absolute() for file in texts], read, labels(names))


FORMAT = Format(
    "folder", read=_read, recognise=lambda source: source.path.is_dir(), evidence=Evidence.LOOSE
)
