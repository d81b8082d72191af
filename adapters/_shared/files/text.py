"""The one place where bytes become text."""

import codecs
import re
from pathlib import Path

from simplexkit.errors import InputError
from simplexkit.extend import warn

from .paths import check_expansion, open_binary, reading

MAX_LINE_BYTES = 2**26  # 64 MB: above a book on one line, or a row of a million numbers
_READ_BYTES = 2**22
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # first, because it starts with UTF-16's mark
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SNIFF_BYTES = 1024
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x1a\x1c-\x1f]")
_FENCE = re.compile(r"```\w*[ \t]*(?=\n)")
_MOST_CONTROLS = 0.02  # of the characters; a tenth of random bytes are such codes
# A valid UTF-8 letter, or a run of accents longer than any Western word has.
_NOT_WESTERN = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\x80-\xff]{4}")


def _read_bytes(path: Path) -> bytearray:
    data, line_start = bytearray(), 0
    with reading(path, "text"), open_binary(path) as file:
        while piece := file.read(_READ_BYTES):
            last_break = max(piece.rfind(b"\n"), piece.rfind(b"\r"))
            line_start = len(data) + last_break if last_break >= 0 else line_start
            data += piece
            check_expansion(len(data), path)
            if len(data) - line_start > MAX_LINE_BYTES:
                raise InputError(
                    f"A line is longer than the limit of {MAX_LINE_BYTES >> 20} MB. "
                    "Check that this is a text file with a record on each line."
                )
    return data


def _marked_encoding(data: bytes | bytearray) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    even, odd = data[0:_SNIFF_BYTES:2], data[1:_SNIFF_BYTES:2]
    for high, low, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * high.count(0) > len(high) and not low.count(0):
            return name
    return None


def _decode(data: bytearray, path: Path, encoding: str | None, fallback: str | None) -> str:
    declared = encoding or _marked_encoding(data)
    try:
        return data.decode(declared or "utf-8")
    except LookupError as error:
        raise InputError(f"{encoding!r} is not the name of an encoding. Try 'utf-8'.") from error
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if declared:
            raise InputError(
                f"{path}, line {line}, is not valid {declared}. Set encoding."
            ) from error
    if fallback is None and 0 not in data:
        if _NOT_WESTERN.search(data):
            raise InputError(
                f"{path} is not valid UTF-8 at line {line}, and its encoding cannot be told. "
                "Mend that line, or set encoding (--encoding), such as gbk or cp1251."
            )
        warn(
            f"{path} is not UTF-8 (line {line}), and was read as Windows-1252. If names look "
            "wrong, set encoding (--encoding)."
        )
    try:
        return data.decode(fallback or "cp1252")
    except UnicodeDecodeError:  # five bytes have no meaning in it
        return data.decode("latin-1")


def _tidied(text: str) -> str:
    """With plain line ends, and no Markdown fence around it. Lines keep their numbers."""
    text = text.lstrip("\ufeff")
    text = text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
    if opening := _FENCE.match(text):
        return text[opening.end() :].rstrip().removesuffix("\n```") + "\n"
    return text


def text_start(head: bytes, encoding: str | None = None) -> str:
    """A file's first bytes as text, good enough to recognise it by; nothing if they are binary."""
    try:
        text = head.decode(encoding or _marked_encoding(head) or "utf-8", "replace")
    except LookupError:  # reported when the text is read
        text = head.decode("latin-1")
    if "\0" in text or _MOST_CONTROLS * len(text) < len(_CONTROL.findall(text)) - 1:
        return ""
    return _tidied(text)


def read_text(path: Path, encoding: str | None = None, *, fallback: str | None = None) -> str:
    """The whole file, decompressed, with lines that end in ``\\n``.

    ``fallback`` is the encoding that the format itself allows beside UTF-8.
    """
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file.")
    text = _decode(_read_bytes(path), path, encoding, fallback).rstrip("\x1a")
    if "\0" in text:
        raise InputError(f"{path} holds binary data, not text. Check its format and its suffix.")
    return _tidied(text)
