"""LGL: a line "# node", and below it a line for each of its neighbours, perhaps with a weight."""

from __future__ import annotations

import re

from simplexkit.errors import InputError
from simplexkit.extend import Format

from ..._shared.reading.source import FileSource
from ..inputs.edges import from_named_ends
from ..inputs.graph import Graph

_START = re.compile(
    r"\s*(# \S+[ \t]*\n)++(\s*[^#\s]\S*([ \t]+[-+.,\deE]+)?[ \t]*\n)++\s*# \S+[ \t]*\n"
)


def _read(source: FileSource, *, weight: str | None) -> Graph:
    heads: list[str] = []
    ends, weights = [], []
    for number, cells in enumerate(map(str.split, source.text.split("\n")), start=1):
        if len(cells) == 2 and cells[0] == "#":
            heads.append(cells[1])
        elif len(cells) > 2 or (cells and not heads):
            raise InputError(f"Line {number} is neither '# node' nor a neighbour and its weight.")
        elif cells:
            ends += [heads[-1], cells[0]]
            weights.append(float(cells[1].replace(",", ".")) if len(cells) > 1 else 1.0)
    weighted = weight is not None and set(weights) != {1.0}
    return from_named_ends(ends, heads, weights if weighted else None, weight="weight")


FORMAT = Format(
    "lgl", read=_read, recognise=lambda source: _START.match(source.start), suffixes=(".lgl",)
)
