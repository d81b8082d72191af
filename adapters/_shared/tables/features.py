"""Which columns of a table of points are measurements."""

from __future__ import annotations

import re
from collections.abc import Sequence

from .numbers import is_number
from .profile import Column, words_of

_CODES = "class label group cluster category type species batch"
_PLACES = "latitude longitude lat lon lng easting northing"
_FEATURES = "gene genes probe feature otu asv taxon taxa transcript protein metabolite variable"
_SAMPLES = re.compile(r"(?i)(samples?|s|gsm|srr|patient|subject|donor|rep|cell)[ _.-]?\d+.*")
_FEW_CODES = 12


def _why_not(column: Column) -> str | None:
    """By its contents and its name together."""
    if not any(map(is_number, column.filled)) or (column.is_time and not column.is_numeric):
        return "no numbers"
    last = "".join(words_of(column.name)[-1:])
    if column.is_whole and last in ("year", "date", "timestamp", "yr"):
        return "times"
    if column.is_whole and last in ("id", "code", "zip", "fips"):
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


def features_among(columns: Sequence[Column]) -> tuple[list[Column], list[str]]:
    """Those to fit, and what to say of the others."""
    why = {column: _why_not(column) for column in columns}
    places = [
        c
        for c in columns
        if not why[c] and not set(words_of(c.name)[:1]).isdisjoint(_PLACES.split())
    ]
    if sum(not reason for reason in why.values()) > 2 * len(places):  # or they are the data
        why |= dict.fromkeys(places, "places")
    kept, notes = [column for column in columns if not why[column]], []
    if len(kept) < len(columns):
        listed = ", ".join(f"{column} ({reason})" for column, reason in why.items() if reason)
        notes.append(
            f"These columns were left out: {listed[:400]}. To choose, set columns (--columns)."
        )
    coded = [column for column in kept if _looks_coded(column)]
    if coded and 2 * sum(column.is_whole for column in kept) < len(kept):
        notes.append(
            f"Among measurements, {', '.join(map(str, coded))} may be codes or years, but were "
            "fitted. To leave them out, set drop_columns (--drop-columns)."
        )
    return kept, notes


def are_numbered_samples(names: Sequence[str]) -> bool:
    return len(names) > 2 and all(map(_SAMPLES.fullmatch, names))


def names_features(name: str) -> bool:
    return not set(words_of(name)).isdisjoint(_FEATURES.split())


def seems_transposed(corner: str, names: Sequence[str]) -> bool:
    """Whether the rows are called features, or the columns are numbered samples."""
    return are_numbered_samples(names) or names_features(corner)
