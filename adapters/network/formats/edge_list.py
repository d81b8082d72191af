"""Edge lists in delimited text."""

import re
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from simplexkit.errors import InputError
from simplexkit.extend import Evidence, Format, warn

from ..._shared.io.labelled import column_position, typed_names
from ..._shared.io.numbers import is_number
from ..._shared.io.source import FileSource
from ..._shared.io.square import WIDEST_EDGE_LIST
from ..._shared.io.table import BLANKS, Table
from .._edges import SOURCE, TARGET, WEIGHT, end_columns, from_pairs, names_kinds, stem
from .._graph import Graph
from ._delimited import rows_of

_NOT_WEIGHT = re.compile(r"(?i).*(time|date|year).*|ts?|id|type|label|kind|")
_LEAST_TIMESTAMP = 1e8  # in seconds since 1970; no edge's weight starts from here
_REGULAR = 0.6  # of the lines: a few broken ones deserve an error that names them
_MANY_EDGES = 10
_LONGEST_NAME = 5  # words


def _is_header(table: Table) -> bool:
    first = table.first_row
    below = [table.column(position)[1:] for position in range(table.width)]
    if len(table.head) == 1:
        return bool(SOURCE.fullmatch(first[0]) and TARGET.fullmatch(first[1]) and len(first[0]) > 1)
    if any(cell in below[0] or cell in below[1] for cell in first[:2]):
        return False
    if any(map(SOURCE.fullmatch, first)) and any(map(TARGET.fullmatch, first)):
        return True
    ends = end_columns(first)
    if ends != [0, 1] and all(map(str.isdigit, below[0])):  # over an index
        return True
    like_ids = any(stem(cell) == stem(first[0]) for cell in below[0][:20])
    if not (like_ids or any(map(is_number, first))) and (
        stem(first[0]) == stem(first[1]) or names_kinds(first[:2])
    ):
        return True
    over_numbers = [
        not is_number(a) and all(map(is_number, b)) for a, b in zip(first, below, strict=True)
    ]
    return not any(map(is_number, first)) and (all(over_numbers[:2]) or any(over_numbers[2:]))


def _weight_column(
    table: Table, names: list[str], ends: list[int], weight: str | None
) -> int | None:
    if weight != "auto":
        return None if weight is None else column_position(weight, names, table.width)
    others = [i for i in range(table.width) if i not in ends and any(table.column(i))]
    if not names:
        return others[0] if others else None
    named = [i for i in others if WEIGHT.fullmatch(names[i])]
    unused = [
        names[i]
        for i in others
        if any(map(is_number, table.column(i)))
        and names[i].lower() not in ("", "id", "unnamed: 0")
        and not names[i].lower().endswith("_id")
    ]
    if unused and not named:
        kind = "timestamps" if all(map(_NOT_WEIGHT.fullmatch, unused)) else "other data"
        warn(
            f"The columns {unused} were taken for {kind}, not weights. To use one, "
            "set weight (--weight)."
        )
    return named[0] if named else None


def _spelled_as_integers(text: str) -> bool:
    """Whether no token has a leading zero or sign, as 007 does. Vectorised, for huge files."""
    codes = np.frombuffer(b" " + text.encode() + b" ", np.uint8)
    zeros = np.flatnonzero(codes == ord("0"))
    before, after = codes[zeros - 1], codes[zeros + 1]
    starts = ((before < ord("0")) | (before > ord("9"))) & (before != ord("."))
    return "+" not in text and not (starts & (after >= ord("0")) & (after <= ord("9"))).any()


def _cells(table: Table, ends: list[int]) -> pd.DataFrame:
    """Integer ids are read as such, which is many times faster than as text."""
    if all(cell.isdigit() for end in ends for cell in table.column(end)) and _spelled_as_integers(
        table.text
    ):
        frame = table.cells()
        if all(frame[end].dtype == np.int64 for end in ends):
            return frame
    return table.cells(ends)


def _number_nodes(table: Table, frame: pd.DataFrame, ends: list[int]) -> tuple[Any, Any]:
    """The names, sorted if they are integers, and each edge's two positions among them."""
    codes, names = pd.factorize(frame[ends].to_numpy().ravel())
    if names.dtype == object:
        merged, names = pd.factorize(typed_names(pd.Series(names)).to_numpy())
        codes = merged[codes]
    if names.dtype != object:
        order = np.argsort(names)
        return names[order], np.argsort(order).astype(np.int32)[codes].reshape(-1, 2)
    if "" in names:
        row, side = divmod(int(np.argmax(names[codes] == "")), 2)
        raise table.cell_error(row, ends[side], "is empty, but an edge needs two nodes.")
    return names, codes.reshape(-1, 2)


def _konect_kind(text: str) -> str | None:
    """The kind of graph that a first line such as ``% bip unweighted`` declares."""
    match = re.match(r"%[ \t]*(sym|asym|bip)\b", text)
    return match[1] if match else None


def _read(
    source: FileSource, *, weight: str | None, header: bool | None, bipartite: bool | None
) -> Graph:
    table, konect = source.view(rows_of), _konect_kind(source.start)
    if table.width < 2:
        raise InputError("An edge list needs two nodes on each line. Check the delimiter.")
    names: list[str] = []
    if _is_header(table) if header is None else header:
        if len(table.head) == 1:
            raise InputError("It has a header but no edges.")
        names, table = table.pop_header()
    ends = end_columns(names)
    frame, column = _cells(table, ends), _weight_column(table, names, ends, weight)
    nodes, pairs = _number_nodes(table, frame, ends)
    if konect == "bip":  # each side numbers its nodes from one
        warn("The graph is bipartite. Its two sides were kept apart, as left:ID and right:ID.")
    weights, label = None, None
    if column is not None:
        hint = "To ignore that column, set weight=None (--no-weights)."
        weights, label = (
            table.numbers(frame[[column]], names, hint=hint)[:, 0],
            names[column] if names else f"column {column}",
        )
        if weight == "auto" and not names and weights.min() >= _LEAST_TIMESTAMP:
            warn(
                "The third column looks like timestamps, and was ignored. If it is weights, "
                f"set weight='{column}'."
            )
            weights = None
    kinds = frame[names.index("Type")] if "Type" in names else ()
    directed = konect == "asym" or "Directed" in set(kinds)
    if header is None and not names:
        _doubt_first_line(nodes, pairs)
    used = [*ends, column] if weights is not None else ends
    source.columns = [names[i] if names else str(i) for i in used if i is not None]
    return from_pairs(
        nodes,
        pairs,
        weights,
        header=[names[end] for end in ends] if names else [],
        weight=label,
        directed=directed or None,
        bipartite=konect == "bip" or bipartite,
    )


def _doubt_first_line(nodes: Any, pairs: Any) -> None:
    degree = np.bincount(pairs.ravel())
    alone = (degree[pairs] == 1).all(axis=1)
    if nodes.dtype == object and alone[0] and alone.sum() == 1 and len(pairs) > _MANY_EDGES:
        warn(
            f"The first line links {nodes[pairs[0, 0]]!r} and {nodes[pairs[0, 1]]!r}, which appear "
            "nowhere else. If it is a header, set header=True (--header)."
        )


def _recognise(source: FileSource) -> bool:
    if not source.start.strip():
        return False
    table = source.view(rows_of)
    if table.width < 2 or table.regularity < _REGULAR:
        return source.doubt("An edge list has two nodes on each line, and lines that are alike.")
    has_header = source.options.get("header") or _is_header(table)
    if table.width > WIDEST_EDGE_LIST and not has_header:
        if all(map(is_number, table.first_row)):
            return source.doubt(
                f"It has {table.width} columns of numbers, but is not a square matrix."
            )
        if table.delimiter == BLANKS and not any(map(is_number, table.first_row[2:])):
            return source.doubt("Its lines read as prose.")
    names, rows = table.pop_header() if has_header and len(table.head) > 1 else ([], table)
    ends = [rows.column(position) for position in end_columns(names)]
    uses = Counter(cell for column in ends for cell in column)
    # A node can have any name, but a sentence or a measurement that never recurs is hardly one.
    for column in ends:
        odd = [cell for cell in column if uses[cell] == 1 and _is_no_name(cell)]
        if len(odd) > max(_REGULAR * len(column), 2):
            return source.doubt(
                f"Cells such as {odd[0][:30]!r} are texts or measurements, not nodes."
            )
    return True


def _is_no_name(cell: str) -> bool:
    return len(cell.split()) > _LONGEST_NAME or (
        is_number(cell) and bool(re.search(r"[.,]\d*[1-9]", cell))
    )


FORMAT = Format("edgelist", read=_read, recognise=_recognise, evidence=Evidence.LOOSE)
