"""A table's other columns, which describe its rows: as numbers, dates or text."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterable
from contextlib import suppress

import numpy as np
import pandas as pd

from simplexkit.errors import InputError

from ..data.types import Details, Names
from .column import is_time
from .numbers import MISSING, decimal_mark, is_number, plain_spelling

MOST_DETAILS = 200  # columns: more are measurements that were left out, and no description
_LONGEST_MEAN = 300  # characters: longer cells are documents of their own
_CODE = re.compile(r"0\d+|\d{16,}")  # as a number, it would lose a zero or its last digits


def _as_numbers(cells: pd.Series) -> Names | None:
    if not all(is_number(cell) and not _CODE.fullmatch(cell) for cell in cells):
        return None
    with suppress(InputError, ValueError):
        plain = plain_spelling(cells, decimal_mark(cells))
        return np.asarray(pd.to_numeric(plain))
    return None


def _as_dates(cells: pd.Series) -> Names | None:
    """Not if the day and the month could be either way round."""
    if not all(is_time(cell) and re.search(r"\d{4}", cell) for cell in cells):
        return None
    with warnings.catch_warnings(action="ignore"):
        iso, *others = (
            pd.to_datetime(cells, errors="coerce", utc=True, **options).dt.tz_localize(None)
            for options in ({"format": "ISO8601"}, {"dayfirst": False}, {"dayfirst": True})
        )
    whole = [iso] if iso.notna().all() else [each for each in others if each.notna().all()]
    return np.asarray(whole[0], "M8[ns]") if whole and whole[0].equals(whole[-1]) else None


def typed(cells: Iterable[object]) -> Names:
    """Missing cells become NaN, NaT or empty text."""
    column = pd.Series(cells if hasattr(cells, "dtype") else list(cells)).infer_objects()
    if column.dtype.kind == "M":
        return np.asarray(pd.to_datetime(column, utc=True).dt.tz_localize(None), "M8[ns]")
    if column.dtype.kind in "iuf":
        return np.asarray(column.to_numpy(float, na_value=np.nan) if column.hasnans else column)
    column = column.astype(object)
    codes, distinct = pd.factorize(column.where(column.notna(), "").map(str).to_numpy(object))
    texts = pd.Series(distinct, dtype=object).str.strip()
    present = texts[~texts.str.lower().isin(MISSING)]
    for convert in (_as_numbers, _as_dates)[: 2 * bool(len(present))]:
        if (values := convert(present)) is not None:
            return np.asarray(pd.Series(values, present.index).reindex(texts.index).iloc[codes])
    return np.asarray(texts.iloc[codes], object)


def as_details(columns: Iterable[tuple[object, Iterable[object]]]) -> Details:
    """But for columns that have no name, no contents, or long texts."""
    details: Details = {}
    for name, cells in columns:
        if len(details) < MOST_DETAILS and not re.fullmatch(r"(?i)|unnamed: \d+", str(name)):
            values = typed(cells)
            length = np.mean([len(v) for v in values[:1000]]) if values.dtype == object else 1
            if 0 < length <= _LONGEST_MEAN and not pd.isna(values).all():
                details.setdefault(str(name), values)
    return details
