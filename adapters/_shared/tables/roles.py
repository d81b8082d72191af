"""Filling a domain's roles: by the user's word, then the contents, with names to break ties."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations

from simplexkit.errors import InputError

from .profile import Column, words_of
from .sheet import Choice, Sheet

SHARED = 0.3  # the overlap from which two columns draw on the same names
_CLEARLY = 1.5  # times the next one's merit


@dataclass(frozen=True)
class Role:
    """``merit`` is positive for a column that could play it. ``called`` are its usual names."""

    name: str
    keyword: str
    merit: Callable[[Column], float]
    called: str

    @property
    def option(self) -> str:
        return f"{self.keyword} (--{self.keyword.replace('_', '-')})"

    def fill(
        self, sheet: Sheet, columns: Sequence[Column], given: Choice | None, *, needed: bool = True
    ) -> Column | None:
        if given is not None:
            return sheet.column(given)
        able = sorted((c for c in columns if self.merit(c) > 0), key=self.merit, reverse=True)
        best = [c for c in able if _CLEARLY * self.merit(c) >= self.merit(able[0])]
        best = [c for c in best if c.is_called(self.called)] or best
        # One that is called just that comes before one that is called so among other things.
        best = [
            c for c in best if set(words_of(c.name)) <= {*self.called.split(), "id", "name"}
        ] or best
        if best and all(
            c.goes_with(best[0]) and best[0].goes_with(c) and c.recurs for c in best[1:]
        ):
            return best[0]
        if best or needed:
            raise undecided(f"The {self.name}", best or columns, self.option)
        return None


def undecided(what: str, columns: Sequence[Column], option: str) -> InputError:
    listed = ", ".join(map(str, columns[:8]))
    return InputError(f"{what} could be in any of the columns {listed}. Say which with {option}.")


# Words that name a column so by themselves, and then those that only hint at it.
_FROM, _TO = (
    "from source src start origin head sender",
    "to target dst dest destination end tail receiver",
)
_WEIGHT = "weight weights value count strength score rating w"
FROM = f"{_FROM} orig prev previous pickup pick pu u i 1 a"
TO = f"{_TO} recipient next dropoff drop do v j 2 b"
WEIGHT = f"{_WEIGHT} counts n freq frequency flow trips"
_END = r"(?i)({})[ _.]?(node)?[ _.]?(id|name)?|[{}]|(node|id|vertex|v)[ _]?[{}]"
SOURCE_NAME = re.compile(_END.format(_FROM.replace(" ", "|"), "ui", "1a"))
TARGET_NAME = re.compile(_END.format(_TO.replace(" ", "|"), "vj", "2b"))
WEIGHT_NAME = re.compile(f"(?i){_WEIGHT.replace(' ', '|')}|combined[ _]score")
_NO_END = "index idx unnamed type label kind"


def are_end_names(names: Sequence[str]) -> bool:
    """Whether a row reads as a header that names two ends, and not as nodes such as a and b."""
    words = [{word for word in words_of(name) if len(word) > 1} for name in names]
    found = all(any(some & set(role.split()) for some in words) for role in (FROM, TO))
    return found or list(names[:2]) in (["u", "v"], ["i", "j"])


def _direction(first: Column, second: Column) -> int:
    """1 if their names say from the first to the second, -1 for the reverse, and else 0."""
    own = [
        set(words_of(a.name)) - set(words_of(b.name)) for a, b in ((first, second), (second, first))
    ]
    leaves, enters = ([bool(words & set(role.split())) for words in own] for role in (FROM, TO))
    if leaves[0] or enters[1]:
        return int((leaves[0] or not own[0]) and (enters[1] or not own[1]))
    return -int((leaves[1] or not own[1]) and (enters[0] or not own[0]) and any(own))


def end_pairs(columns: Sequence[Column]) -> list[tuple[Column, Column]]:
    """The pairs of columns that draw on the same names or are called two ends; the best few."""
    able = [c for c in columns if c.holds_names and not (c.is_numeric and c.is_called(WEIGHT))]
    pairs = list(combinations(able[:40], 2))
    overlaps = [a.overlap(b) for a, b in pairs]
    least = max(SHARED, max(overlaps, default=0) / _CLEARLY)
    shared = [pair for pair, overlap in zip(pairs, overlaps, strict=True) if overlap >= least]
    called = [pair for pair in pairs if _direction(*pair)]
    best = [pair for pair in shared if pair in called] or called or shared
    return [(b, a) if _direction(a, b) < 0 else (a, b) for a, b in best]


def n_pairs(first: Column, second: Column) -> int:
    """How many different pairs of values they have."""
    return len(set(zip(first.cells, second.cells, strict=True)))


def _two_kinds(able: list[Column], named: bool) -> list[Column]:
    """Ends that share no names: the columns that are no weight, no type and no id of the row."""
    second_most = sorted([0, 0, *(len(c.values) for c in able if c.recurs)])[-2]
    tests: list[Callable[[Column], object]] = [
        lambda c: not (c.is_numeric and c.is_called(WEIGHT)),
        lambda c: not c.is_called(_NO_END) and (c.name or not named),
        lambda c: c.recurs,
        lambda c: 4 * len(c.values) > second_most,
    ]
    for test in tests:
        fewer = list(filter(test, able))
        able = fewer if len(able) > 2 and len(fewer) > 1 else able
    return able


def two_ends(
    sheet: Sheet, columns: Sequence[Column], source: Choice | None, target: Choice | None
) -> tuple[Column, Column]:
    if source is not None and target is not None:
        return sheet.column(source), sheet.column(target)
    if source is not None or target is not None:
        raise InputError("Give both source and target (--source, --target), or neither.")
    pairs, able = end_pairs(columns), [c for c in columns if c.holds_names]
    first = (columns[0], columns[1]) if len(columns) > 1 else None
    if first and len(columns) == 2:
        return pairs[0] if pairs else first
    if first and not sheet.names:
        # Small counts look like the numbers of nodes, but as an end they would merge most rows.
        pairs = [
            (a, b)
            for a, b in pairs
            if not (a is first[0] and b.is_numeric and 2 * n_pairs(a, b) < n_pairs(*first))
        ]
    # With no header, an edge list starts with its ends, unless its contents say otherwise.
    if first and not sheet.names and (first in pairs if pairs else able[:2] == [*first]):
        return first
    pairs = pairs or list(combinations(_two_kinds(able, bool(sheet.names)), 2))
    # Of a station's number and its name, the name.
    pairs.sort(key=lambda pair: pair[0].is_numeric or pair[0].is_called("id code"))
    alike = [
        (a, b)
        for a, b in pairs
        if len({a, b} & {*pairs[0]}) != 1 and 0.8 < len(a.values) / len(pairs[0][0].values) < 1.25
    ]
    if pairs and len(alike) == len(pairs):
        return pairs[0]
    involved = list(dict.fromkeys(c for pair in pairs for c in pair)) or columns
    raise undecided("The two ends", involved, "source and target (--source, --target)")
