"""Colours such as ``#ff8800``."""

import re

from simplexkit.extend import Format, Source

_COLOUR = re.compile(r"#([0-9a-fA-F]{6})")


def read(source: Source) -> list[list[int]]:
    return [list(bytes.fromhex(digits)) for digits in _COLOUR.findall(source.text)]


FORMAT = Format("hex", read=read, recognise=lambda source: _COLOUR.match(source.start))
