"""What a column holds, judged on a sample of its cells."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from .numbers import MISSING, is_number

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
_MOST = 0.9  # of the cells: a few odd ones do not change what a column is
_LONGEST_NAME = 5  # words


def is_time(cell: str) -> bool:
    return _TIME.fullmatch(cell) is not None


def words_of(name: str) -> list[str]:
    """ "startStation_ID" is start, station and id."""
    return re.findall(r"[^\W\d_]+|\d+|#", _CAMEL_CASE.sub(" ", name).lower())


@dataclass(frozen=True, eq=False)
class Column:
    position: int
    name: str  # empty if the table has no header
    cells: list[str]

    def __str__(self) -> str:
        return repr(self.name) if self.name else f"column {self.position}"

    def is_called(self, words: str) -> bool:
        return not set(words.split()).isdisjoint(words_of(self.name))

    @cached_property
    def filled(self) -> list[str]:
        return list(filter(None, self.cells))

    @cached_property
    def values(self) -> set[str]:
        return set(self.filled)

    def _mostly(self, test: Callable[[str], object]) -> bool:
        present = [
            cell
            for cell in self.filled[:: 1 + len(self.filled) // 200]
            if cell.lower() not in MISSING
        ]
        return bool(present) and sum(map(bool, map(test, present))) >= _MOST * len(present)

    @cached_property
    def is_numeric(self) -> bool:
        return self._mostly(is_number)

    @cached_property
    def is_whole(self) -> bool:
        return self.is_numeric and not any(re.search(r"[.,]\d*[1-9]|e-", v) for v in self.values)

    @cached_property
    def is_time(self) -> bool:
        """Dates and clock times; or numbers that are called a time, or are seconds since 1970."""
        if not self.is_numeric:
            return self._mostly(is_time)
        called = self.is_called("time timestamp date datetime ts year day epoch")
        return called or (self._mostly(_SECONDS.fullmatch) and not self.is_called("id"))

    @cached_property
    def is_prose(self) -> bool:
        return self.mean_words > _LONGEST_NAME and not self.recurs

    @cached_property
    def mean_words(self) -> float:
        return sum(len(cell.split()) for cell in self.filled) / max(len(self.filled), 1)

    @property
    def recurs(self) -> bool:
        return len(self.values) <= _MOST * len(self.filled)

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
        shapes = {re.sub(r"\d+", "0", value) for value in self.values}
        coded = self._mostly(re.compile(r"(?i)[\da-f-]{16,}").fullmatch)
        patterned = len(shapes) == 1 and len(self.values) > 1 and not self.is_numeric
        return self.holds_names and (patterned or coded or self.is_called("id uuid key"))

    @cached_property
    def n_changes(self) -> int:
        return sum(a != b for a, b in pairwise(self.cells))

    @cached_property
    def join(self) -> str | None:
        """The pattern that splits its cells into names that recur, if it holds paths."""
        marked = None
        for mark in () if self.is_numeric or self.is_time else _JOINS:
            parts = [part for value in self.values for part in re.split(mark, value)]
            if len(parts) > 2 * len(self.values) > 2:
                if len(set(parts)) < len(parts) / 3:
                    # In a few paths such as "Step 1, Step 2", it is the words that recur most.
                    return marked if marked and mark == _JOINS[-1] else mark
                marked = marked or (mark if len(set(parts)) <= len(parts) / 2 else None)
        return None

    def overlap(self, other: Column) -> float:
        """How far two columns draw on the same names, from 0 to 1."""
        there = sum(cell in other.values for cell in self.filled) / max(len(self.filled), 1)
        here = sum(cell in self.values for cell in other.filled) / max(len(other.filled), 1)
        return float((there * here) ** 0.5)

    def goes_with(self, other: Column) -> bool:
        """Whether the other column's cell tells this one's."""
        return len(set(zip(self.cells, other.cells, strict=True))) == len(set(other.cells))
