"""The rows of a graph in delimited text, which edge lists and adjacency tables share."""

import re

from simplexkit.errors import InputError

from ..._shared.io.source import FileSource
from ..._shared.io.table import Table, without_comments

_NETWORKX_DATA = re.compile(r"(?m) \{(?:.*?'weight': ([^,}]+))?.*\}[ \t]*$")


def rows_of(source: FileSource) -> Table:
    text = without_comments(source.text, "#%")
    if not text.strip():
        raise InputError("It has no edges.")
    if "}\n" in text or text.endswith("}"):  # as networkx.write_edgelist ends its lines
        text = _NETWORKX_DATA.sub((lambda m: f" {m[1] or 1}") if "'weight'" in text else "", text)
    return source.table(text)
