"""Which columns of a wide table name its rows, and which are measurements."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from .column import Column, words_of
from .layout import TableOptions
from .numbers import is_word, rough_numbers
from .table import Table

_ID_NAMES = "id index name label key row sample point doc document doc_id node no nr #"
_ID_ENDING = re.compile(
    r"(?i)[ _.](id|no|nr|number)$|(?-i:[a-z](ID|Id))$|(user|customer|sample|patient|subject)id$"
)
DOCUMENT_NAME = re.compile(r"(?i)(doc|document)s?([ _]?id)?")
_FEATURES = (
    "gene geneid probe feature otu asv taxon taxa transcript protein metabolite variable clade "
    "mutation"
)
_SAMPLES = re.compile(r"(?i)(samples?|s|gsm|srr|patient|subject|donor|rep|cell)[ _.-]?\d+.*")
_CODES = "class label group cluster category type species batch"
_PLACES = "latitude longitude lat lon lng easting northing coord coords coordinate coordinates utm"
_HEIGHTS = "elevation elev altitude alt"
_POSITION = re.compile(r"x[ _.]?(coo\w*|pos\w*)?([ _]?[(\[]?[uµmk]?m[)\]]?)?|(pos\w*|stage)[ _.]?x")
_ALIKE = 0.8  # Columns with a correlation above this measure the same thing.
_PARTS_OF_DATES = "month day hour minute doy week"
SEARCHED = 200  # The ids and labels of a wider table stand among so many columns at either end.
_FEW_CODES = 12  # A column of class labels has no more values than this.
_COUNT_DIGITS = 3  # A "number" with no more digits than this may well be a count of something.
_MAP_OFFSET = 1e4  # Coordinates in metres lie at least this far from their origin.


def names_rows(name: str) -> bool:
    """Return whether a column's name is one that ids have."""
    plain = name.lower().replace(" ", "_")
    return plain in ("", "unnamed:_0", *_ID_NAMES.split()) or _ID_ENDING.search(name) is not None


def names_features(name: str) -> bool:
    return any(word.removesuffix("s") in _FEATURES.split() for word in words_of(name))


def are_numbered_samples(names: Sequence[str]) -> bool:
    return len(names) > 2 and all(map(_SAMPLES.fullmatch, names))


def is_text(column: Column) -> bool:
    return column.share_of_numbers < 1 / 2 and bool(column.filled) and not column.is_flag


def _is_called_id(column: Column, *, any_name_is_data: bool) -> bool:
    """Under an id's name, numbers are ids unless they have fractions or, mostly, if they repeat."""
    if is_text(column):
        return bool(column.name) and names_rows(column.name)
    if any_name_is_data:
        is_document = column.name.lower() == "id" or DOCUMENT_NAME.fullmatch(column.name)
        is_called = is_document or names_features(column.name)
        return column.position == 0 and column.is_distinct and bool(is_called)
    is_plain_id = column.words[-1:] == ["id"] and column.position == 0
    is_first_or_id = column.position == 0 or column.name.lower().endswith("id")
    return (
        bool(column.name)
        and names_rows(column.name)
        and (column.is_whole or not column.is_numeric)
        and is_first_or_id
        and (not column.recurs or is_plain_id)
    )


def id_column(
    table: Table, options: TableOptions, *, any_name_is_data: bool = False
) -> tuple[Column | None, list[str]]:
    """Return the column that names the rows, if one does, and any doubt about it.

    It is a frame's own index; else the first column, if its names are distinct; else another
    with distinct names, by preference one called an id; else the first that has names at all.
    With ``any_name_is_data``, as in counts of words, few names mark a column of numbers as ids.
    """
    if options.id_column is not None:
        return table.chosen(options.id_column), []
    if table.index is not None or table.width == 1:
        return table.index, []
    taken = {*map(table.column, [*options.drop_columns, *options.columns])}
    first, second = table.columns[:2]
    columns = [c for c in table.columns[:SEARCHED] if c.filled and c not in taken]
    called = [c for c in columns if _is_called_id(c, any_name_is_data=any_name_is_data)]
    texts = [c for c in columns if is_text(c) and (c is first or not (c.is_time or c.is_prose))]
    is_index = first.is_unnamed and not (any_name_is_data and first.is_numeric and first.recurs)
    if first in columns and table.names and is_index:  # pandas and R write an index so.
        if first.is_whole and table.width > 2 and (second in called or is_text(second)):
            others = [c for c in (second, *called, *texts) if c is not first]
            return next((c for c in others if not c.recurs), first), []
        return first, []
    leading = [first] if first in called or first in texts else []
    if not leading and first in columns and are_numbered_samples(table.names[1:]):
        leading = [] if are_numbered_samples(table.names) else [first]
    distinct = [c for c in leading if not c.recurs] + [c for c in called + texts if c.is_distinct]
    if distinct:
        return distinct[0], []
    if leading and len(first.values) == 1:  # That names nothing.
        return max(texts + leading, key=lambda column: len(column.values)), []
    if leading or called:
        return (leading + called)[0], []
    if first in columns and first.counts_rows and len(first.cells) > 2 and not any_name_is_data:
        return first, [
            "The first column counts the rows, so it was taken for their ids. To keep it, set "
            "id_column=False (--id-column none)."
        ]
    return None, []


def _why_not_measured(column: Column) -> str | None:
    """Judge by its name and its contents together."""
    if not column.is_numeric and len(column.values) <= _FEW_CODES < len(column.filled) / 2:
        codes = [value for value in column.values if is_word(value)]
        if codes and all(re.search(r"\d", code) for code in codes):  # These are such as 1a and 2b.
            return "labels"
    last = "".join(column.words[-1:])
    if last in ("year", "date", "timestamp", "yr") and column.is_whole:
        return "times"
    if last in ("id", "code", "zip", "fips") and column.is_whole:
        return "ids"
    if last in ("label", "index", "no", "nr", "number") and column.is_whole and not column.recurs:
        is_long = min(map(len, column.values)) > _COUNT_DIGITS
        if last in ("label", "index") or is_long:
            return "ids"
    if last in _CODES.split() and column.is_whole and len(column.values) <= _FEW_CODES:
        return "labels"
    return None


def _lies_on_a_map(column: Column) -> bool:
    """Return whether it is far from zero for its spread, as degrees and metres on a map are."""
    values = rough_numbers(column.filled)
    least, spread = np.nanmin(np.abs(values)), np.nanmax(values) - np.nanmin(values)
    return bool(least > _MAP_OFFSET or least > 2 * spread)


def _are_x_and_y(first: Column, second: Column) -> bool:
    """Return whether two neighbouring columns are a position in the plane."""
    names = sorted([first.name.lower(), second.name.lower()])
    if names[0].replace("x", "y", 1) != names[1] or names[0] == names[1]:
        return False
    if not (first.is_numeric and second.is_numeric):
        return False
    if _lies_on_a_map(first) and _lies_on_a_map(second):
        return True
    # The sizes of things are also called x and y, but those grow together.
    both = np.nan_to_num([rough_numbers(first.cells), rough_numbers(second.cells)])
    with np.errstate(invalid="ignore", divide="ignore"):
        are_apart = not abs(np.corrcoef(both)[0, 1]) > _ALIKE
    return are_apart and _POSITION.fullmatch(names[0]) is not None


def _places(columns: Sequence[Column]) -> list[Column]:
    """Return the coordinates. An x and a y come together, and a height only beside others."""
    places = [column for column in columns if column.is_called(_PLACES)]
    # Among columns that are all called by letters, x and y are two more.
    if 2 * sum(len(column.name) == 1 for column in columns) <= len(columns):
        for position, pair in enumerate(pairwise(columns)):
            if _are_x_and_y(*pair):
                places += [
                    *pair,
                    *(c for c in columns[position + 2 : position + 3] if c.words == ["z"]),
                ]
    if places:
        places += [column for column in columns if column.is_called(f"long {_HEIGHTS}")]
    return list(dict.fromkeys(places))


def why_left_out(
    columns: Sequence[Column], *, by_name: bool, flags_are_labels: bool = True
) -> dict[Column, str]:
    """Return why each column that is no measurement is none.

    Unless they are judged ``by_name`` too, only columns without numbers are left out. Columns
    of true and false among numbers are labels in a file, but a program that passes them means them.
    """
    why: dict[Column, str | None] = {
        column: "no numbers" if is_text(column) else None for column in columns
    }
    flags = [column for column in columns if not column.share_of_numbers and column.is_flag]
    if flags_are_labels and len(flags) < list(why.values()).count(None):
        why |= dict.fromkeys(flags, "labels")
    if by_name:
        why = {column: reason or _why_not_measured(column) for column, reason in why.items()}
        if "times" in why.values():
            parts = (c for c in columns if c.is_called_only(_PARTS_OF_DATES) and c.is_whole)
            why |= dict.fromkeys(parts, "times")
        measured = [column for column in columns if not why[column]]
        places = _places(measured)
        if len(measured) > max(2 * min(len(places), 2), len(places) + 1):  # Or they are the data.
            why |= dict.fromkeys(places, "places")
    return {column: reason for column, reason in why.items() if reason}


def _looks_coded(column: Column) -> bool:
    if not (column.values and column.recurs and all(map(str.isdecimal, column.values))):
        return False
    values = sorted(map(int, column.values))
    are_years = 1800 < values[0] <= values[-1] < 2100
    are_counted = values == list(range(values[0], values[0] + len(values))) and values[0] <= 1
    return are_years or (are_counted and 1 < len(values) <= _FEW_CODES)


def doubts_about(measured: Sequence[Column]) -> list[str]:
    """Point out columns that are fitted, though they may be codes or years."""
    measured = measured[:SEARCHED]
    doubted = [column for column in measured if _looks_coded(column)]
    if 2 * sum(column.is_whole for column in measured) >= len(measured):
        doubted = []
    if not doubted:
        return []
    return [
        f"Among measurements, {', '.join(map(str, doubted))} may be codes or years, "
        "but were fitted. To leave them out, set drop_columns (--drop-columns)."
    ]
