"""Edge lists: which columns are the ends and the weights, and whether the ends are of two kinds."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from simplexkit.errors import InputError
from simplexkit.extend import Floats, Ints, warn

from ..._shared.data.names import typed_names
from ..._shared.data.types import Names
from ..._shared.tables.numbers import is_number
from ..._shared.tables.profile import Column
from ..._shared.tables.roles import SOURCE_NAME, TARGET_NAME, WEIGHT_NAME, are_end_names, two_ends
from ..._shared.tables.sheet import Choice, Sheet
from .graph import Graph, from_edges, side_names

_NUMBERING = re.compile(
    r"(?i)(?<=.)([ _.]?(id|name|idx))?([ _.]?[12]|[ _.][abxy]|(?-i:[AB]))?([ _.]?id)?$"
)
_MANY_EDGES = 10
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


@dataclass(frozen=True)
class EdgeRoles:
    """What the user said of an edge list's columns."""

    source: Choice | None = None
    target: Choice | None = None
    weight: str | None = "auto"
    drop_columns: Sequence[Choice] = ()
    count_repeats: bool = False
    bipartite: bool | None = None


def is_header(names: list[str]) -> bool:
    """Whether a first row names two ends, two columns of one thing, or two kinds."""
    pair = names[:2] if len(names) > 1 and not any(map(is_number, names)) else None
    twins = (
        pair
        and len(stem(pair[0])) > 2
        and stem(pair[0]) == stem(pair[1])
        and not pair[0][-2:].isdigit()
    )
    return bool(are_end_names(names) or twins or (pair and names_kinds(pair)))


def _weight_column(sheet: Sheet, others: list[Column], weight: str | None) -> Column | None:
    if weight != "auto":
        return None if weight is None else sheet.column(weight)
    if not sheet.names:
        numbers = [c for c in others if any(map(is_number, c.filled)) and c.position > 1]
        if numbers and numbers[0].is_time:
            sheet.tell(
                f"The cells of {numbers[0]} look like timestamps, and were ignored. If they are "
                f"weights, set weight='{numbers[0].position}'.",
                loudly=True,
            )
        return numbers[0] if numbers and not numbers[0].is_time else None
    numbers = [
        c
        for c in others
        if any(map(is_number, c.filled)) and c.name and not c.is_called("id index unnamed")
    ]
    named = [c for c in others if WEIGHT_NAME.fullmatch(c.name)]
    if numbers and not named:
        kind = "timestamps" if all(column.is_time for column in numbers) else "other data"
        sheet.tell(
            f"The columns {[c.name for c in numbers]} were taken for {kind}, not weights. To use "
            "one, set weight (--weight).",
            loudly=True,
        )
    return min(named, key=lambda column: not column.is_called("weight"), default=None)


def from_sheet(sheet: Sheet, roles: EdgeRoles, *, directed: bool = False) -> Graph:
    """A row for each edge."""
    if len(sheet.columns) < 2:
        raise InputError("An edge list needs two nodes on each line. Check the delimiter.")
    columns = sheet.without(roles.drop_columns)
    ends = two_ends(
        sheet, columns if len(columns) > 1 else sheet.columns, roles.source, roles.target
    )
    column = _weight_column(sheet, [c for c in columns if c not in ends], roles.weight)
    frame, weights, label = sheet.cells(ends), None, None
    pairs, nodes = sheet.pairs(frame, ends, "an edge needs two nodes")
    if nodes.dtype.kind == "f":
        raise InputError(
            "This frame is neither a labelled square table nor an edge list. If its rows and "
            "columns are two kinds of node, set bipartite=True."
        )
    if column is not None:
        weights = sheet.numbers(
            frame, column, "To ignore that column, set weight=None (--no-weights)."
        )
        label = column.name or f"column {column.position}"
    elif roles.count_repeats:
        weights, label = np.ones(len(pairs)), "repeats"
    sheet.tell_roles(source=ends[0], target=ends[1], weight=column)
    if not sheet.names and nodes.dtype == object and len(pairs) > _MANY_EDGES:
        alone = (np.bincount(pairs.ravel())[pairs] == 1).all(axis=1)
        if alone[0] and alone.sum() == 1:
            warn(
                f"The first line links {nodes[pairs[0, 0]]!r} and {nodes[pairs[0, 1]]!r}, which "
                "appear nowhere else. If it is a header, set header=True (--header)."
            )
    directed |= any(c.name == "Type" and "Directed" in c.values for c in columns)
    graph = from_pairs(
        nodes,
        pairs,
        weights,
        header=[end.name for end in ends] if sheet.names else [],
        weight=label,
        directed=directed or None,
        bipartite=roles.bipartite,
    )
    return replace(graph, notes=(*sheet.notes, *graph.notes))


def from_named_ends(
    ends: list[str], others: list[str], weights: Any = None, **options: Any
) -> Graph:
    """``ends`` are each edge's two names in turn, and ``others`` nodes that may have no edge."""
    names = typed_names(pd.Series([*ends, *others]))
    codes, nodes = names.factorize(sort=names.dtype != object)
    return from_edges(nodes, codes[: len(ends) : 2], codes[1 : len(ends) : 2], weights, **options)
