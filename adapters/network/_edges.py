"""Edge lists: which columns are the ends and the weights, and whether the ends are of two kinds."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd

from simplexkit.errors import InputError
from simplexkit.extend import Floats, Ints, warn

from .._shared.io.labelled import typed_names
from .._shared.names import labels
from ._graph import Graph, from_edges, side_names

_END = r"(?i)({})[ _.]?(node)?[ _.]?(id|name)?|[{}]|(node|id|vertex|v)[ _]?[{}]"
SOURCE = re.compile(_END.format("source|from|src|start|origin|head|sender", "ui", "1a"))
TARGET = re.compile(_END.format("target|to|dst|dest|destination|end|tail|receiver", "vj", "2b"))
WEIGHT = re.compile(r"(?i)weights?|value|count|strength|(combined[ _])?score|rating|w")
_INDEX = re.compile(r"(?i)|unnamed: ?0|index|__index_level_0__")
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


def end_columns(names: list[str]) -> list[int]:
    found = [
        [i for i, name in enumerate(names) if role.fullmatch(name)] for role in (SOURCE, TARGET)
    ]
    if all(found):
        return [found[0][0], found[1][0]]
    indexed = len(names) > 2 and _INDEX.fullmatch(names[0])
    others = [
        i for i, name in enumerate(names) if not (WEIGHT.fullmatch(name) or (indexed and i == 0))
    ]
    return others[:2] if len(others) >= 2 else [1, 2] if indexed else [0, 1]


def stem(name: str) -> str:
    """What a column holds: "gene" for gene_1, and "user" for userId."""
    return _NUMBERING.sub("", name, count=1).lower().removesuffix("s")


def _kind(name: str) -> str | None:
    return next((line for line in _KINDS if stem(name) in line.split()), None)


def names_kinds(header: list[str]) -> bool:
    return all(map(_kind, header))


def _has_two_kinds(header: list[str], nodes: Any, pairs: Ints) -> bool:
    """By the header, where it tells. Ask if the ids might be two numberings that overlap."""
    if not header or (SOURCE.fullmatch(header[0]) and TARGET.fullmatch(header[1])):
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
    nodes: Any,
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


def from_frame(frame: pd.DataFrame, weight: str | None, bipartite: bool | None) -> Graph:
    """A row for each edge."""
    if frame.shape[1] < 2:
        raise InputError("An edge list needs two columns of nodes.")
    names = [name if isinstance(name, str) else "" for name in frame.columns]
    ends = end_columns(names) if any(names) else [0, 1]
    others = [i for i in range(len(names)) if i not in ends]
    if weight == "auto":
        column = next((i for i in others if WEIGHT.fullmatch(names[i]) or not any(names)), None)
    elif weight is not None and weight not in names:
        raise InputError(f"The edge list has no column {weight!r}. It has: {names}.")
    else:
        column = None if weight is None else names.index(weight)
    codes, nodes = pd.factorize(frame.iloc[:, ends].to_numpy().ravel())
    if (codes < 0).any():
        raise InputError(
            f"Row {np.argmax(codes < 0) // 2} of the edge list lacks a node. Drop such rows."
        )
    if nodes.dtype.kind == "f" and (nodes % 1).any():
        raise InputError(
            "This frame is neither a labelled square table nor an edge list. If its rows and "
            "columns are two kinds of node, set bipartite=True."
        )
    nodes = labels(nodes.astype(np.int64) if nodes.dtype.kind == "f" else nodes)
    if nodes.dtype.kind == "i":
        order = np.argsort(nodes)
        nodes, codes = nodes[order], np.argsort(order)[codes]
    try:
        weights = None if column is None else frame.iloc[:, column].to_numpy(np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The edge weights are not numbers ({error}). Set weight, or weight=None."
        ) from error
    return from_pairs(
        nodes,
        codes.reshape(-1, 2),
        weights,
        header=[names[end] for end in ends] if any(names) else [],
        weight=None if column is None else names[column] or f"column {column}",
        directed=None,
        bipartite=bipartite,
    )


def from_named_ends(
    ends: list[str], others: list[str], weights: Any = None, **options: Any
) -> Graph:
    """``ends`` are each edge's two names in turn, and ``others`` nodes that may have no edge."""
    names = typed_names(pd.Series([*ends, *others]))
    codes, nodes = names.factorize(sort=names.dtype != object)
    return from_edges(nodes, codes[: len(ends) : 2], codes[1 : len(ends) : 2], weights, **options)
