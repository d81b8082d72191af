"""What a column holds, judged on a sample of its cells."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import filterfalse, islice, pairwise

from .layout import INDEX
from .numbers import MISSING, is_number, is_word

_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_CLOCK = r"\d{1,2}:\d\d(:\d\d([.,]\d+)?)?( ?[ap]m)? ?(z|utc|gmt|[-+]\d\d:?(\d\d)?)?"
_DAY = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](\d\d){1,2}|(19|20)\d\d-(0\d|1[0-2])"
    rf"|(\w{{3,9}},? )?(\d\d?[- /]{_MONTH}[- /,]+|{_MONTH} \d\d?(\w\w)?,? )(\d\d){{1,2}}"
)
_TIME = re.compile(rf"({_DAY})([ T:,_]+{_CLOCK})?|{_CLOCK}", re.IGNORECASE)
_SECONDS = re.compile(r"([5-9]\d{8}|[12]\d{9})(\d{3}){0,3}(\.\d+)?")  # since 1970, or finer
_JOINS = (r"\s*(?:-+>|=>|>+|→|»)\s*", r"\s*\|\s*", r"\s*;\s*", r"\s*,\s*", r"\s*-\s*", "/", r"\s+")
_CAMEL_CASE = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=Id|[A-Z][a-z]{2})")
_PLAIN_NUMBERS = re.compile(r"(?:-?\d++(?:\.\d*+)?+(?:[eE][-+]?\d++)?+\0)++")
_FRACTION = re.compile(r"[.,]\d*[1-9]|[eE]-")
_HASH = re.compile(r"(?i)[\da-f-]{16,}")
_DIGITS = re.compile(r"\d+")
FLAGS = {"false": 0.0, "true": 1.0}
_MOST = 0.9  # A column is what this share of its cells are: a few odd ones do not change it.
_JUDGED_CELLS = 200
_LONGEST_NAME = 5  # A cell with more words than this is prose.


def is_time(cell: str) -> bool:
    return _TIME.fullmatch(cell) is not None


@cache
def _word_set(words: str) -> frozenset[str]:
    return frozenset(words.split())


def counts_up(cells: Sequence[str]) -> bool:
    return any(list(cells) == list(map(str, range(start, start + len(cells)))) for start in (0, 1))


def words_of(name: str) -> list[str]:
    """Split a name into words: "startStation_ID" is start, station and id."""
    return re.findall(r"[^\W\d_]+|\d+|#", _CAMEL_CASE.sub(" ", name).lower())


@dataclass(frozen=True, eq=False)
class Column:
    """A sample of a column's cells. The first ``n_leading`` of them follow each other."""

    position: int
    name: str  # It is empty if the table has no header.
    cells: Sequence[str]
    n_leading: int = 0

    def __str__(self) -> str:
        if self.position == INDEX and not self.name:
            return "the index"
        return repr(self.name) if self.name else f"column {self.position}"

    @cached_property
    def words(self) -> list[str]:
        return words_of(self.name)

    def is_called(self, words: str) -> bool:
        """Return whether its name has any of these words."""
        return not _word_set(words).isdisjoint(self.words)

    def is_called_only(self, words: str) -> bool:
        """Return whether its name has some of these words, and no other but "id" or "name"."""
        return self.is_called(words) and set(self.words) <= {*words.split(), "id", "name"}

    @property
    def is_unnamed(self) -> bool:
        """pandas gives a name of this kind to a column that has none."""
        return re.fullmatch(r"(?i)|unnamed: \d+", self.name) is not None

    @property
    def leading(self) -> Sequence[str]:
        return self.cells[: self.n_leading]

    @cached_property
    def filled(self) -> list[str]:
        return list(filter(None, self.cells))

    @cached_property
    def values(self) -> set[str]:
        return set(self.filled)

    @cached_property
    def _judged(self) -> list[str]:
        some = self.filled[:: 1 + len(self.filled) // _JUDGED_CELLS]
        return [cell for cell in some if cell.lower() not in MISSING]

    def _mostly(self, test: Callable[[str], object]) -> bool:
        """Return whether nearly all of its cells pass. It stops as soon as too many have failed."""
        failures = filterfalse(test, self._judged)
        allowed = int(round((1 - _MOST) * len(self._judged), 6))
        return bool(self._judged) and next(islice(failures, allowed, None), None) is None

    @cached_property
    def share_of_numbers(self) -> float:
        """The share of numbers among its numbers and words. A mark such as <LOD is neither."""
        if _PLAIN_NUMBERS.fullmatch("\0".join(self.filled[:_JUDGED_CELLS]) + "\0"):
            return 1.0
        n_numbers = sum(map(is_number, self._judged))
        return n_numbers and n_numbers / (n_numbers + sum(map(is_word, self._judged)))

    @property
    def is_numeric(self) -> bool:
        return self.share_of_numbers >= _MOST

    @property
    def is_flag(self) -> bool:
        return any(self.cells) and all(cell.lower() in FLAGS for cell in self.cells if cell)

    @cached_property
    def is_whole(self) -> bool:
        return self.is_numeric and not any(map(_FRACTION.search, self.values))

    @cached_property
    def counts_rows(self) -> bool:
        return len(self.leading) > 1 and counts_up(self.leading)

    @cached_property
    def is_time(self) -> bool:
        """Dates and clock times are; so are numbers that are called one, or are Unix times."""
        if not self.is_numeric:
            return self._mostly(is_time)
        called = self.is_called("time timestamp date datetime ts year day epoch")
        return called or (self._mostly(_SECONDS.fullmatch) and not self.is_called("id"))

    @cached_property
    def is_prose(self) -> bool:
        return not self.is_numeric and not self.recurs and self.mean_words > _LONGEST_NAME

    @cached_property
    def mean_words(self) -> float:
        return sum(len(cell.split()) for cell in self._judged) / max(len(self._judged), 1)

    @property
    def recurs(self) -> bool:
        return len(self.values) <= _MOST * len(self.filled)

    @property
    def is_distinct(self) -> bool:
        """Whether every row has a value of its own."""
        return len(self.values) == len(self.cells)

    @property
    def novelty(self) -> float:
        """The chance that one more cell would be new, as Good and Turing estimate it."""
        return (list(Counter(self.filled).values()).count(1) + 1) / (len(self.filled) + 1)

    @property
    def holds_names(self) -> bool:
        """Whether its cells could each name something: a node, a state or a run."""
        measured = self.is_numeric and not self.is_whole
        return bool(self.filled) and not (measured or self.is_time or self.is_prose)

    @cached_property
    def is_id(self) -> bool:
        """Whether it is called an id, or its cells are all alike but for a number."""
        if not self.holds_names:
            return False
        if self.is_called("id uuid key") or self._mostly(_HASH.fullmatch):
            return True
        shapes = {_DIGITS.sub("0", value) for value in self._judged}
        return not self.is_numeric and len(shapes) == 1 and len(self.values) > 1

    @cached_property
    def n_changes(self) -> int:
        return sum(a != b for a, b in pairwise(self.cells))

    @cached_property
    def join(self) -> str | None:
        """The pattern that splits its cells into names that recur, if it holds paths."""
        marked = None
        values = list(dict.fromkeys(self.filled))[: _JUDGED_CELLS * 5]
        for mark in () if self.is_numeric or self.is_time else _JOINS:
            parts = [part for value in values for part in re.split(mark, value)]
            if len(parts) > 2 * len(values) > 2:
                if len(set(parts)) < len(parts) / 3:
                    # In a few paths such as "Step 1, Step 2", it is the words that recur most.
                    return marked if marked and mark == _JOINS[-1] else mark
                marked = marked or (mark if len(set(parts)) <= len(parts) / 2 else None)
        return None

    def overlap(self, other: Column) -> float:
        """How far two columns draw on the same names, from 0 to 1."""
        there = sum(map(other.values.__contains__, self.filled)) / max(len(self.filled), 1)
        here = sum(map(self.values.__contains__, other.filled)) / max(len(other.filled), 1)
        return float((there * here) ** 0.5)

    def goes_with(self, other: Column) -> bool:
        """Whether the other column's cell tells this one's."""
        return n_pairs(self, other) == len(set(other.cells))


def n_pairs(first: Column, second: Column) -> int:
    """Count the different pairs of values that two columns have."""
    return len(set(zip(first.cells, second.cells, strict=True)))


def likeliest(columns: Sequence[Column], words: str) -> list[Column]:
    """Return those of some columns that are likeliest to play a role with these usual names.

    One that is called just that comes before one that is called so among other things, and that
    before the rest. Columns that are the same but for their spelling count once.
    """
    best = [column for column in columns if column.is_called_only(words)]
    best = best or [column for column in columns if column.is_called(words)] or list(columns)
    are_synonyms = all(c.recurs and c.goes_with(best[0]) and best[0].goes_with(c) for c in best[1:])
    return best[:1] if are_synonyms else best
