"""A list of pairs, as of edges or trips: which two columns are the ends."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from simplexkit.errors import InputError
from simplexkit.extend import Ints

from ..data.types import Names
from .column import Column, n_pairs, words_of
from .inference import Reading, Support
from .layout import TableOptions
from .table import Table

PAIR_OPTIONS = {"source": "source", "target": "target", "weight": "weight", "id": "id_column"}
SHARED = 0.3  # From this overlap on, two columns draw on the same names.
_CLEARLY = 1.5  # A pair whose overlap is this many times another's is the better.
_SEARCHED = 40  # The ends are looked for among so many columns.
_MOST_PAIRS = 10  # With so many that are equally likely, the user must name the ends anyway.
_LEAST_COMPARED = 20  # In fewer rows, two columns may be the same by chance.

# These words name a column's role by themselves.
_FROM = "from source src start origin head sender"
_TO = "to target dst dest destination end tail receiver"
_WEIGHT = "weight weights value count strength score rating w"
# These add the words that only hint at it.
FROM = f"{_FROM} orig prev previous pickup pick pu u i 1 a"
TO = f"{_TO} recipient next dropoff drop do v j 2 b"
WEIGHT = f"{_WEIGHT} counts n freq frequency flow trips"
_END = r"(?i)({})[ _.]?(node)?[ _.]?(id|name)?|[{}]|(node|id|vertex|v)[ _]?[{}]"
SOURCE_NAME = re.compile(_END.format(_FROM.replace(" ", "|"), "ui", "1a"))
TARGET_NAME = re.compile(_END.format(_TO.replace(" ", "|"), "vj", "2b"))
WEIGHT_NAME = re.compile(f"(?i){_WEIGHT.replace(' ', '|')}|combined[ _]score")
_NO_END = "index idx unnamed type label kind"


class Ends(NamedTuple):
    source: Column
    target: Column
    support: Support


def are_end_names(names: Sequence[str]) -> bool:
    """Return whether these name two ends, and are not nodes such as a and b."""
    words = [{word for word in words_of(name) if len(word) > 1} for name in names]
    found = all(any(some & set(role.split()) for some in words) for role in (FROM, TO))
    return found or list(names[:2]) in (["u", "v"], ["i", "j"])


def _direction(first: Column, second: Column) -> int:
    """Return 1 if their names lead from the first to the second, -1 for the reverse, and else 0."""
    unshared = [set(a.words) - set(b.words) for a, b in ((first, second), (second, first))]
    leaves, enters = (
        [bool(words & set(role.split())) for words in unshared] for role in (FROM, TO)
    )
    if leaves[0] or enters[1]:
        return int((leaves[0] or not unshared[0]) and (enters[1] or not unshared[1]))
    return -int((leaves[1] or not unshared[1]) and (enters[0] or not unshared[0]) and any(unshared))


def _is_named_end(column: Column) -> bool:
    """A start and an end are as often times."""
    is_end = SOURCE_NAME.fullmatch(column.name) or TARGET_NAME.fullmatch(column.name)
    return bool(is_end) and not column.is_called("start end")


def _could_be_end(column: Column) -> bool:
    if column.is_numeric and column.is_called(WEIGHT):
        return False
    return column.holds_names or (_is_named_end(column) and (column.is_whole or column.recurs))


def distinct_columns(table: Table, options: TableOptions) -> list[Column]:
    """Return the columns that could play a role: not empty, not the rows' ids, and no copies."""
    taken = table.chosen(options.id_column)
    kept = [column for column in table.allowed(options) if column.filled and column is not taken]
    firsts = {tuple(column.cells): column for column in reversed(kept)}
    distinct = [column for column in kept if firsts[tuple(column.cells)] is column]
    return distinct if len(distinct) > 1 and len(table.rows) > _LEAST_COMPARED else kept


def could_be_weights(columns: Sequence[Column]) -> list[Column]:
    """Return the columns that have numbers, and are no ids."""
    return [
        column
        for column in columns
        if column.share_of_numbers and not column.is_called("id index unnamed")
    ]


def linked_pairs(columns: Sequence[Column]) -> list[tuple[Column, Column]]:
    """Return the best pairs of columns that draw on the same names, or are called two ends."""
    able = list(filter(_could_be_end, columns[: _SEARCHED * 5]))[:_SEARCHED]
    if len(able) < 2:  # Ids can be as long as Unix times are.
        able = [c for c in columns[:_SEARCHED] if c in able or (c.is_whole and not c.name)]
    pairs = list(combinations(able, 2))
    overlaps = [a.overlap(b) for a, b in pairs]
    least = max(SHARED, max(overlaps, default=0) / _CLEARLY)
    shared = [pair for pair, overlap in zip(pairs, overlaps, strict=True) if overlap >= least]
    called = [pair for pair in pairs if _direction(*pair)]
    exact = [pair for pair in called if all(map(_is_named_end, pair))]
    named = exact or called
    best = [pair for pair in shared if pair in named] or named or shared
    return [(b, a) if _direction(a, b) < 0 else (a, b) for a, b in best]


def _of_two_kinds(able: list[Column], has_header: bool) -> list[Column]:
    """Narrow down to ends that share no names: they are no weight, no type and no id of the row."""
    second_most = sorted([0, 0, *(len(c.values) for c in able if c.recurs)])[-2]
    tests: list[Callable[[Column], object]] = [
        lambda c: not (c.is_numeric and c.is_called(WEIGHT)),
        lambda c: not c.is_called(_NO_END) and (c.name or not has_header),
        lambda c: c.recurs,
        lambda c: 4 * len(c.values) > second_most,
    ]
    for test in tests:
        fewer = list(filter(test, able))
        if len(able) > 2 and len(fewer) > 1:
            able = fewer
    return able


def _inferred_pairs(table: Table, columns: list[Column]) -> list[tuple[Column, Column]]:
    pairs, first = linked_pairs(columns), (columns[0], columns[1])
    able = [column for column in columns[:_SEARCHED] if column.holds_names]
    if len(columns) == 2:
        return pairs or [first]
    if not table.names:
        # Small counts look like the numbers of nodes, but as an end they would merge most rows.
        pairs = [
            (a, b)
            for a, b in pairs
            if not (a is first[0] and b.is_numeric and 2 * n_pairs(a, b) < n_pairs(*first))
        ]
        # With no header, a list starts with its ends, unless its contents say otherwise.
        are_long = all(column.is_whole and column.is_time for column in first)
        are_long_ids = are_long and first[0].overlap(first[1]) >= SHARED
        if are_long_ids or (first in pairs if pairs else able[:2] == [*first]):
            return [first]
    if pairs:
        return pairs
    # In a sample of a large network, even the two ends share few names. Other columns share none.
    texts = [column for column in able if not column.is_numeric]
    touching = [(a, b) for a, b in combinations(texts, 2) if a.overlap(b) >= SHARED / 10]
    return touching or list(combinations(_of_two_kinds(able, bool(table.names)), 2))


def _without_synonyms(pairs: list[tuple[Column, Column]]) -> list[tuple[Column, Column]]:
    """Keep one pair if the others say the same, as a station's number and its name do."""
    pairs = sorted(pairs, key=lambda pair: pair[0].is_numeric or pair[0].is_called("id code"))
    are_synonyms = all(
        len({a, b} & {*pairs[0]}) != 1 and 0.8 < len(a.values) / len(pairs[0][0].values) < 1.25
        for a, b in pairs
    )
    return pairs[:1] if are_synonyms else pairs


def _support(source: Column, target: Column, *, is_given: bool) -> Support:
    direction = _direction(source, target)
    if (direction and are_end_names([source.name, target.name])) or target.is_called("next"):
        return Support.NAMES
    if is_given or direction or source.overlap(target) >= SHARED:
        return Support.CONTENTS
    return Support.NOTHING_ELSE


def possible_ends(table: Table, columns: list[Column], options: TableOptions) -> list[Ends]:
    """Return the pairs of ends that are equally likely. An end that is given narrows them."""
    source, target = table.chosen(options.source), table.chosen(options.target)
    weight = table.chosen(options.weight)
    columns = [column for column in columns if column is not weight]
    if source is not None and target is not None:
        pairs = [(source, target)]
    elif len(columns) < 2:
        return []
    elif given := source or target:
        others = [
            a if b is given else b for a, b in _inferred_pairs(table, columns) if given in (a, b)
        ]
        others = others or [c for c in columns if c is not given and _could_be_end(c)]
        others = [c for c in others if c.overlap(given) >= SHARED] or others
        pairs = [(source or other, target or other) for other in others]
    else:
        pairs = _without_synonyms(_inferred_pairs(table, columns))
    is_given = source is not None or target is not None
    return [Ends(a, b, _support(a, b, is_given=is_given)) for a, b in pairs[:_MOST_PAIRS]]


def extract_ends(reading: Reading, need: str, *, may_lack: bool = False) -> tuple[Ints, Names]:
    """Return each row's two positions among the names, and the names.

    ``need`` says why an end cannot be empty. If it ``may_lack``, or is marked as missing, it is -1.
    """
    layout, table = reading.layout, reading.table
    positions = [*layout.positions("source"), *layout.positions("target")]
    pairs, names = table.codes(positions[::-1] if layout.transposed else positions, layout.missing)
    if pairs.min() < 0:
        n_lacking = int((pairs < 0).any(axis=1).sum())
        if not (may_lack or layout.missing):
            row, side = np.argwhere(pairs < 0)[0]
            position = positions[1 - side if layout.transposed else side]
            raise table.cell_error(row, position, f"is empty, but {need}. Mend or remove that row.")
        if n_lacking == len(pairs):
            raise InputError(f"Every row lacks an end, but {need}.")
        reading.report(f"{n_lacking:,} of {len(pairs):,} rows lack an end, and were left out.")
    return pairs, names
