"""Numbers as people type them."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from simplexkit.errors import InputError
from simplexkit.extend import Bools, Floats

MISSING = frozenset(
    ("", "nan", "na", "n/a", "#n/a", "null", "none", "<na>", "?", "-", "--", ".", "no data")
)
_SPACE = "[ '\u2019\u00a0\u202f\u2009]"
_SIGN = "[-+\u2212]?"
_SPACED = rf"{_SIGN}\d{{1,3}}(?:{_SPACE}\d{{3}})+(?:[.,]\d+)?"
_BY_COMMAS = rf"{_SIGN}[1-9]\d{{0,2}}(?:,\d\d)*(?:,\d{{3}})+(?:\.\d*)?"  # in threes, or as in India
_BY_POINTS = rf"{_SIGN}[1-9]\d{{0,2}}(?:\.\d{{3}})+(?:,\d*)?"
_PLAIN = rf"{_SIGN}(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[ed][-+]?\d+)?|[-+]?(?:nan|inf)"
_NUMBER = re.compile(f"{_PLAIN}|{_SPACED}|{_BY_COMMAS}|{_BY_POINTS}", re.IGNORECASE)
# These mark a detection limit, a currency or a percentage.
_MARKS = re.compile(r"^[<>$€£]\s*|\s*[%€]$")
_FULL_WIDTH = {0xFF10 + digit: str(digit) for digit in range(10)}
_EITHER = re.compile(rf"{_SIGN}[1-9]\d{{0,2}}[.,]\d{{3}}")
_UNSTATED_LIMIT = re.compile(r"(?i)<\s*[a-z.]{0,6}|b\.?d\.?l?\.?|below \w*\s?(limit|lod|loq)")
# Laboratories write this both for "not detected" and for "not determined". Spreadsheets write
# errors such as #DIV/0! in their user's language.
_NO_RESULT = re.compile(r"(?i)n\.?d\.?|n\.a\.?|#[^\W\d]+(/0)?[!?]")


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or _NUMBER.fullmatch(_MARKS.sub("", cell.strip())))


def is_word(cell: str) -> bool:
    """Return whether a cell holds text that a column of numbers could not hold."""
    return not (
        is_number(cell)
        or cell.lower() in MISSING
        or _UNSTATED_LIMIT.fullmatch(cell)
        or _NO_RESULT.fullmatch(cell)
    )


def rough_numbers(cells: Iterable[str]) -> Floats:
    """Convert cells well enough to judge their pattern by. What is no plain number is NaN."""
    plain = np.array([cell.replace(",", ".") for cell in cells], object)
    return np.asarray(pd.to_numeric(plain, errors="coerce"), np.float64)


def _mark_shown(cell: str) -> str:
    """Return the decimal mark that a number implies, or nothing if it could group thousands."""
    cell = _MARKS.sub("", cell)
    if _EITHER.fullmatch(cell):
        return ""
    if re.fullmatch(_BY_COMMAS, cell):
        return "."
    return "," if "," in cell or re.fullmatch(_BY_POINTS, cell) else "."


def decimal_mark(cells: Iterable[str], *, undecided: str | None = None) -> str:
    """Return the one decimal mark of these cells.

    ``undecided`` is the answer if every comma could as well group thousands.
    """
    marked = [cell for cell in cells if ("," in cell or "." in cell) and is_number(cell)]
    shown = set(map(_mark_shown, marked)) - {""}
    if len(shown) > 1:
        raise InputError(
            "Its numbers mix decimal points and commas. If the commas group thousands, set "
            "decimal='.' (--decimal .); otherwise save it again with one kind of mark."
        )
    commas = [cell for cell in marked if "," in cell]
    if shown or not commas:
        return shown.pop() if shown else "."
    if undecided is None or len(commas) < len(marked):
        raise InputError(
            f"The comma in {commas[0]!r} may mark decimals or thousands. Set decimal (--decimal) "
            "to ',' or '.'."
        )
    return undecided


def plain_spelling(cells: pd.Series, decimal: str) -> pd.Series:
    """Respell numbers as Python writes them. What is none with this mark stays unreadable."""
    cells = cells.astype(object).str.replace(_MARKS, "", regex=True)
    if not "".join(cells).isascii():
        cells = cells.str.translate(_FULL_WIDTH)
    other, grouped = (",", _BY_COMMAS) if decimal == "." else (".", _BY_POINTS)
    for pattern, mark in ((_SPACED, _SPACE), (grouped, re.escape(other))):
        hit = cells.str.fullmatch(pattern)
        cells = cells.mask(hit, cells[hit].str.replace(mark, "", regex=True))
    if decimal == ",":
        cells = cells.str.replace(".", "?", regex=False).str.replace(",", ".", regex=False)
    return cells.str.replace("\u2212", "-").str.replace(
        r"(?<=[\d.])[Dd](?=[-+]\d)", "e", regex=True
    )


@dataclass(frozen=True)
class Parsed:
    """What each of some cells says. A cell with no value is NaN, for one of these reasons."""

    values: Floats
    beyond_limit: Bools  # It has a value, from a limit such as "<0.5" or ">100".
    below_unstated_limit: Bools
    no_result: Bools
    unreadable: Bools


def parse_numbers(cells: pd.Series, decimal: str, missing: Collection[str] = ()) -> Parsed:
    """Parse stripped text. A cell below a stated limit is half of it; one above is the limit."""
    plain = plain_spelling(cells, decimal)
    valid = np.isfinite(pd.to_numeric(plain, errors="coerce").to_numpy(np.float64))
    valid &= ~cells.isin(missing).to_numpy()
    values = plain.where(valid, "nan").to_numpy(object).astype(np.float64)
    first = cells.str[:1].to_numpy(object)
    values[first == "<"] /= 2
    unstated, no_result, unreadable = np.zeros((3, len(cells)), bool)
    for position, cell in zip(np.flatnonzero(~valid), cells[~valid], strict=True):
        if cell.lower() in MISSING or cell in missing:
            continue
        unstated[position] = _UNSTATED_LIMIT.fullmatch(cell) is not None
        no_result[position] = _NO_RESULT.fullmatch(cell) is not None
        unreadable[position] = not (unstated[position] or no_result[position])
    beyond = valid & ((first == "<") | (first == ">"))
    return Parsed(values, beyond, unstated, no_result, unreadable)


def with_half_least(values: Floats, marked: Bools) -> Floats:
    """Give the marked cells half the least positive value of their column, or else NaN."""
    if not marked.any():
        return values
    least = np.where((values > 0) & ~marked, values, np.inf).min(axis=0)
    return np.where(marked, np.where(np.isfinite(least), least / 2, np.nan), values)
