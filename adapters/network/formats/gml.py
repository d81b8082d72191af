"""GML. networkx refuses repeated edges, repeated labels and UTF-8, all of which real files have."""

import html
import re
from typing import Any

from simplexkit.errors import InputError
from simplexkit.extend import Format

from ..._shared.reading.source import FileSource
from ..inputs.graph import Graph, from_records

_TOKEN = re.compile(r'"[^"]*"|#[^\n]*|[\[\]"]|[^\s\[\]"]+')
_START = re.compile(r"(?i)(\s*(creator|version|#)[^\n]*\n)*+\s*graph\s*\[")
_Entries = list[tuple[str, Any]]


def _value(token: str) -> Any:
    if token.startswith('"'):
        return re.sub(r"&#?\w+;", lambda entity: html.unescape(entity[0]), token[1:-1])
    for number in (int, float):
        try:
            return number(token)
        except ValueError:
            continue
    return token


def _parse(text: str) -> _Entries:
    stack: list[_Entries] = [[]]
    key = None
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token[0] == "#":
            continue
        if key is None and token == "]" and len(stack) > 1:
            stack.pop()
        elif key is None and (token[0].isalpha() or token[0] == "_"):
            key = token
        elif key is None or token in ("]", '"'):
            line = text.count("\n", 0, match.start()) + 1
            raise InputError(
                f"Line {line} has {token[:30]!r} where GML needs a {'value' if key else 'key'}."
            )
        else:
            stack[-1].append((key, [] if token == "[" else _value(token)))
            stack += [stack[-1][-1][1]] if token == "[" else []
            key = None
    if key is not None or len(stack) > 1:
        raise InputError("It ends inside a bracket, so it is cut short.")
    return stack[0]


def _records(graph: _Entries, kind: str, required: tuple[str, ...]) -> list[dict[str, Any]]:
    blocks = [value for key, value in graph if key.lower() == kind]
    records = [
        {k: v for k, v in block if not isinstance(v, list)} if isinstance(block, list) else {}
        for block in blocks
    ]
    for number, record in enumerate(records, start=1):
        if not record.keys() >= set(required):
            raise InputError(f"Its {kind} number {number} needs {' and '.join(required)}.")
    return records


def _read(source: FileSource, *, weight: str | None) -> Graph:
    graphs = [
        value
        for key, value in _parse(source.text)
        if key.lower() == "graph" and isinstance(value, list)
    ]
    if len(graphs) != 1:
        raise InputError(f"It must hold one 'graph [ ... ]', but has {len(graphs)}.")
    listed = _records(graphs[0], "node", ("id",))
    nodes = {record.pop("id"): record for record in listed}
    if len(nodes) < len(listed):
        raise InputError("Two of its nodes have the same id. Renumber them.")
    edges = [
        (r.pop("source"), r.pop("target"), r)
        for r in _records(graphs[0], "edge", ("source", "target"))
    ]
    return from_records(
        nodes, edges, weight=weight, directed=("directed", 1) in graphs[0], by_label=True
    )


FORMAT = Format(
    "gml", read=_read, recognise=lambda source: _START.match(source.start), suffixes=(".gml",)
)
