"""Which columns of a table of points are measurements."""

from __future__ import annotations

import re
from collections.abc import Sequence

from .numbers import is_number
from .profile import Column, words_of

_CODES = "class label group cluster category type species batch"
_PLACES = "latitude longitude lat lon lng easting northing"
_FEATURES = "gene probe feature otu asv taxon taxa transcript protein metabolite variable"
_SAMPLES = re.compile(r"(?i)(samples?|s|gsm|srr|patient|subject|donor|rep|cell)[ _.-]?\d+.*")
_FEW_CODES, _COUNT_DIGITS = 12, 3
VARIABLE_NAMES = "variable parameter analyte element feature measure metric gene taxon term word"


def _is_serial(column: Column, last_word: str) -> bool:
    """A "number" with few digits may well be a count of something."""
    long = min(map(len, column.values)) > _COUNT_DIGITS
    return last_word in ("label", "index") or (last_word in ("no", "nr", "number") and long)


def _why_not(column: Column) -> str | None:
    """By its contents and its name together."""
    if not any(map(is_number, column.filled)) or (column.is_time and not column.is_numeric):
        return "no numbers"
    last = "".join(words_of(column.name)[-1:])
    if column.is_whole and last in ("year", "date", "timestamp", "yr"):
        return "times"
    if column.is_whole and last in ("id", "code", "zip", "fips"):
        return "ids"
    if column.is_whole and not column.recurs and _is_serial(column, last):
        return "ids"
    if column.is_whole and last in _CODES.split() and len(column.values) <= _FEW_CODES:
        return "labels"
    return None


def _looks_coded(column: Column) -> bool:
    if not (column.is_whole and all(map(str.isdigit, column.values))):
        return False
    values = sorted(map(int, column.values))
    counted = values == list(range(values[0], values[0] + len(values))) and values[0] <= 1
    return column.recurs and (
        1800 < values[0] <= values[-1] < 2100 or (counted and 1 < len(values) <= _FEW_CODES)
    )


def _repeats(column: Column) -> bool:
    return len(column.values) > 1 and column.recurs


def features_among(columns: Sequence[Column]) -> tuple[list[Column], list[str]]:
    """Those to fit, and what to say of the others."""
    why = {column: _why_not(column) for column in columns}
    places = [c for c in columns if not why[c] and c.is_called(_PLACES)]
    places += [c for c in columns if places and not why[c] and c.name.lower() == "long"]
    if sum(not reason for reason in why.values()) > 2 * min(len(places), 2):  # or they are the data
        why |= dict.fromkeys(places, "places")
    kept, notes = [column for column in columns if not why[column]], []
    if len(kept) < len(columns):
        listed = ", ".join(f"{column} ({reason})" for column, reason in why.items() if reason)
        notes.append(
            f"These columns were left out of the fit: {listed[:400]}. To choose, set "
            "columns (--columns)."
        )
    coded = [column for column in kept if _looks_coded(column)]
    if coded and 2 * sum(column.is_whole for column in kept) < len(kept):
        notes.append(
            f"Among measurements, {', '.join(map(str, coded))} may be codes or years, but were "
            "fitted. To leave them out, set drop_columns (--drop-columns)."
        )
    if listing := [c for c in columns if why[c] and c.is_called(VARIABLE_NAMES) and _repeats(c)]:
        notes.append(
            f"The column {listing[0]} seems to name what each row measures, as in a long table. If "
            "so, keep only it, the samples' names and one column of values, with drop_columns "
            "(--drop-columns)."
        )
    return kept, notes


def are_numbered_samples(names: Sequence[str]) -> bool:
    return len(names) > 2 and all(map(_SAMPLES.fullmatch, names))


def names_features(name: str) -> bool:
    return any(word.removesuffix("s") in _FEATURES.split() for word in words_of(name))


def seems_transposed(corner: str, names: Sequence[str]) -> bool:
    """Whether the rows are called features, or the columns are numbered samples."""
    return are_numbered_samples(names) or names_features(corner)
