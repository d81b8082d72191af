"""Edges as pairs of nodes, and whether their two ends are of two kinds."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd

from simplexkit.extend import Floats, Ints, warn

from ..._shared.data.names import typed_names
from ..._shared.data.types import Names
from ..._shared.tables.pairs import SOURCE_NAME, TARGET_NAME
from .graph import Graph, from_edges, side_names

_NUMBERING = re.compile(
    r"(?i)(?<=.)([ _.]?(id|name|idx))?([ _.]?[12]|[ _.][abxy]|(?-i:[AB]))?([ _.]?id)?$"
)
# Kinds of thing that people list against each other. Two names from different lines are two kinds.
_KINDS = (
    "user customer person member reader author actor student voter player buyer shopper",
    "item movie film product book song track artist game business restaurant article paper",
    "event group club meeting board company course bill tag",
    "doc document",
    "word term",
)


def stem(name: str) -> str:
    """What a column holds: "gene" for gene_1, and "user" for userId."""
    return _NUMBERING.sub("", name, count=1).lower().removesuffix("s")


def _kind(name: str) -> str | None:
    return next((line for line in _KINDS if stem(name) in line.split()), None)


def names_kinds(header: list[str]) -> bool:
    return all(map(_kind, header))


def _has_two_kinds(header: list[str], nodes: Names, pairs: Ints) -> bool:
    """By the header, where it tells. Ask if the ids might be two numberings that overlap."""
    if not header or (SOURCE_NAME.fullmatch(header[0]) and TARGET_NAME.fullmatch(header[1])):
        return False
    first, second = map(stem, header)
    used = [np.bincount(side, minlength=len(nodes)) > 0 for side in pairs.T]
    if first == second or not (used[0] & used[1]).any():
        return False  # sides that share no name are found by the fit
    if names_kinds(header):
        return _kind(header[0]) != _kind(header[1])
    if nodes.dtype.kind != "i" or re.search(
        r"friend|follow|cit(e|ing)|parent|child|neighbo", first + second
    ):
        return False
    warn(
        f"Do the columns {header[0]!r} and {header[1]!r} number two kinds of node? They share ids, "
        "and were taken for one kind. Settle it with bipartite=True or False (--bipartite, "
        "--no-bipartite)."
    )
    return False


def from_pairs(
    nodes: Names,
    pairs: Ints,
    weights: Floats | None,
    *,
    header: list[str],
    weight: str | None,
    directed: bool | None,
    bipartite: bool | None,
) -> Graph:
    """``pairs`` are positions in ``nodes``, and ``header`` names their two columns, if anything
    does.
    """
    sides = None
    if _has_two_kinds(header, nodes, pairs) if bipartite is None else bipartite:
        (left, sources), (right, targets) = (
            np.unique(side, return_inverse=True) for side in pairs.T
        )
        nodes, directed = side_names(nodes[left].tolist(), nodes[right].tolist()), False
        pairs = np.column_stack([sources, targets + len(left)])
        sides = np.arange(len(nodes)) >= len(left)
    return from_edges(
        nodes, pairs[:, 0], pairs[:, 1], weights, weight=weight, directed=directed, sides=sides
    )


def names_two_nodes(first: str, second: str) -> bool:
    """Return whether these name two columns of one thing, as gene1 and gene2 do, or two kinds."""
    are_twins = len(stem(first)) > 2 and stem(first) == stem(second) and not first[-2:].isdigit()
    return are_twins or names_kinds([first, second])


def from_named_ends(
    ends: list[str], others: list[str], weights: Any = None, **options: Any
) -> Graph:
    """``ends`` are each edge's two names in turn, and ``others`` nodes that may have no edge."""
    names = typed_names(pd.Series([*ends, *others]))
    codes, nodes = names.factorize(sort=names.dtype != object)
    return from_edges(nodes, codes[: len(ends) : 2], codes[1 : len(ends) : 2], weights, **options)
