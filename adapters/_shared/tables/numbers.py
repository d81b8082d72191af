"""Numbers as people type them."""

from __future__ import annotations

import re

import pandas as pd

from simplexkit.errors import InputError

MISSING = ("", "nan", "na", "n/a", "#n/a", "null", "none", "<na>", "?", "-", ".")
_SPACE = "[ '\u2019\u00a0\u202f\u2009]"
_SIGN = "[-+\u2212]?"
_SPACED = rf"{_SIGN}\d{{1,3}}(?:{_SPACE}\d{{3}})+(?:[.,]\d+)?"
_BY_COMMAS = rf"{_SIGN}[1-9]\d{{0,2}}(?:,\d\d)*(?:,\d{{3}})+(?:\.\d*)?"  # in threes, or as in India
_BY_POINTS = rf"{_SIGN}[1-9]\d{{0,2}}(?:\.\d{{3}})+(?:,\d*)?"
_PLAIN = rf"{_SIGN}(?:\d+[.,]?\d*|[.,]\d+)(?:[ed][-+]?\d+)?|[-+]?(?:nan|inf)"
_NUMBER = re.compile(f"{_PLAIN}|{_SPACED}|{_BY_COMMAS}|{_BY_POINTS}", re.IGNORECASE)
_MARKS = re.compile(r"^[<$€£]\s*|\s*[%€]$")  # a detection limit, a currency or a percentage
_EITHER = re.compile(rf"{_SIGN}[1-9]\d{{0,2}}[.,]\d{{3}}")


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(_MARKS.sub("", cell.strip())) is not None


def _mark_shown(cell: str) -> str:
    """The decimal mark that a number implies; nothing if its one mark could as well group
    thousands.
    """
    cell = _MARKS.sub("", cell)
    if _EITHER.fullmatch(cell):
        return ""
    if re.fullmatch(_BY_COMMAS, cell) or re.fullmatch(_BY_POINTS, cell):
        return "." if re.fullmatch(_BY_COMMAS, cell) else ","
    return "," if "," in cell else "."


def decimal_mark(columns: list[pd.Series], *, semicolons: bool) -> str:
    """One for the whole table."""
    marked = [
        c for cells in columns for c in cells[cells.str.contains("[.,]")].unique() if is_number(c)
    ]
    shown = set(map(_mark_shown, marked)) - {""}
    if len(shown) > 1:
        raise InputError(
            "Its numbers mix decimal points and commas. If the commas group thousands, set "
            "decimal='.'; otherwise save it again with one kind of mark."
        )
    commas = [cell for cell in marked if "," in cell]
    if not shown and commas and (not semicolons or len(commas) < len(marked)):
        raise InputError(
            f"The comma in {commas[0]!r} may mark decimals or thousands. Set decimal to ',' or '.'."
        )
    return shown.pop() if shown else "," if commas else "."


def plain_spelling(cells: pd.Series, decimal: str) -> pd.Series:
    """As Python writes numbers. What is no number with this decimal mark stays unreadable."""
    cells = cells.astype(object).str.replace(_MARKS, "", regex=True)
    other, grouped = (",", _BY_COMMAS) if decimal == "." else (".", _BY_POINTS)
    for pattern, mark in ((_SPACED, _SPACE), (grouped, re.escape(other))):
        hit = cells.str.fullmatch(pattern)
        cells = cells.mask(hit, cells[hit].str.replace(mark, "", regex=True))
    if decimal == ",":
        cells = cells.str.replace(".", "?", regex=False).str.replace(",", ".", regex=False)
    return cells.str.replace("\u2212", "-").str.replace(
        r"(?<=[\d.])[Dd](?=[-+]\d)", "e", regex=True
    )
