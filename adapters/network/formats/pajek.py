"""Pajek. networkx drops edge lists, arcs that follow edges, and nodes that share a label."""

import re
from typing import Any

from simplexkit.errors import InputError
from simplexkit.extend import Format

from ..._shared.files.paths import check_declared_size
from ..._shared.reading.source import FileSource
from ..._shared.tables.numbers import is_number
from ..inputs.graph import Graph, from_records

_TOKEN = re.compile(r'"([^"]*)"|(\S+)')
_START = re.compile(r"(?i)(\s*%[^\n]*\n)*+\s*\*(network|vertices)")
_LINK_SECTIONS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")


def _links(
    section: str, tokens: list[str], row: int, n_first: int
) -> list[tuple[int, int, dict[str, Any]]]:
    if section == "*matrix":
        return [
            (row, j, {"weight": float(x)})
            for j, x in enumerate(tokens, start=1 + n_first)
            if float(x)
        ]
    if section.endswith("list"):
        return [(int(tokens[0]), int(target), {}) for target in tokens[1:]]
    weighted = len(tokens) > 2 and is_number(tokens[2])
    return [
        (
            int(tokens[0]),
            int(tokens[1]),
            {"weight": float(tokens[2].replace(",", "."))} if weighted else {},
        )
    ]


def _read(source: FileSource, *, weight: str | None) -> Graph:
    nodes: dict[int, dict[str, Any]] = {}
    edges: list[tuple[int, int, dict[str, Any]]] = []
    section, row, n_first, directed, lines = "", 0, 0, False, source.text.split("\n")
    for number, line in enumerate(lines, start=1):
        tokens = [quoted or bare for quoted, bare in _TOKEN.findall(line)]
        if not tokens or tokens[0].startswith("%"):
            continue
        try:
            if tokens[0].startswith("*"):
                section, row = tokens[0].lower(), 0
                if section == "*vertices" and not nodes:
                    check_declared_size(int(tokens[1]), len(lines), "vertices")
                    n_first = int(tokens[2]) if len(tokens) > 2 else 0  # of a two-mode graph
                    nodes = {
                        i: {"bipartite": int(i > n_first)} if n_first else {}
                        for i in range(1, int(tokens[1]) + 1)
                    }
                elif section not in ("*network", *_LINK_SECTIONS):
                    raise InputError(
                        f"Line {number} starts {tokens[0]}. Save the network alone, as .net."
                    )
            elif section == "*vertices":
                nodes[int(tokens[0])]["label"] = tokens[1] if len(tokens) > 1 else None
            elif section in _LINK_SECTIONS:
                row += 1
                edges += _links(section, tokens, row, n_first)
                directed |= section.startswith("*arcs")
            else:
                raise InputError(f"Line {number} comes before *Vertices.")
        except InputError:
            raise
        except (ValueError, IndexError, KeyError) as error:
            raise InputError(
                f"Line {number}, {line[:40]!r}, is not valid under {section}."
            ) from error
    return from_records(nodes, edges, weight=weight, directed=directed, by_label=True)


FORMAT = Format("pajek", read=_read, recognise=lambda source: _START.match(source.start))
