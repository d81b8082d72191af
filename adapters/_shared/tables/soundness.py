"""Checks of a reading itself, whichever reader made it: what a person would see at once."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

import numpy as np
import pandas as pd

from simplexkit.errors import InputError
from simplexkit.extend import Floats, warn

from ..data.types import Names
from .numbers import is_number

_MANY_NAMES = 50  # among fewer, any pattern may be chance
_NEARLY_ALL, _SOME_NAMES = 0.9, 10
_MARK = re.compile(r"-9+(\.9+)?|9{3,}(\.9+)?|-3276[78]")  # as programs write a missing value
_LOOKED_AT = 2000  # rows and columns
_SMOOTH = 0.5  # of the steps that the same values would take in a random order
_CLEARLY = 1.5  # times the rival layout's figure
_WIDE_LOG_SPREAD = 1.0  # of the totals: they then usually differ by a factor of three or more
_RARE_SPELLING = 0.5  # of the uses of the usual one
_FAR = 3.0  # times the range of a column's other cells


def warn_of_respellings(names: Iterable[object], uses: Iterable[float]) -> None:
    """Case can matter, as in Co and CO, so they stay apart, and only a rare form is doubted."""
    commonest: dict[str, tuple[object, float]] = {}
    for name, count in sorted(zip(names, uses, strict=True), key=lambda pair: -pair[1]):
        key = unicodedata.normalize("NFKC", str(name)).casefold().rstrip(".")
        usual, most = commonest.setdefault(key, (name, count))
        if len(key) > 1 and count < _RARE_SPELLING * most:
            warn(
                f"'{name}' and the commoner '{usual}' are kept apart. If they are the same, "
                "spell them alike."
            )
            return


def check_states(names: Names, visits: Floats, fix: str) -> None:
    """Refuse what is no set of states: ids that never return, or counts among names."""
    if names.dtype.kind not in "iuf":
        warn_of_respellings(names, visits)
    if len(names) < _MANY_NAMES:
        return
    if np.mean(visits <= 1) > _NEARLY_ALL:
        raise InputError(
            f"Nearly all of its {len(names):,} states, such as {names[-1]!r}, occur only once, so "
            f"they are hardly states. {fix}"
        )
    numeric = np.array([is_number(str(name)) for name in names])
    if np.sum(~numeric) >= _SOME_NAMES and numeric.mean() > 0.5:
        raise InputError(
            f"Its states mix numbers such as {names[numeric][0]} with names such as "
            f"{names[~numeric][0]!r}, so a column of counts was probably taken for states. {fix}"
        )


def _disorder(rows: Floats) -> float:
    """Steps between neighbouring cells of a row, over those between cells in a random order."""
    spread = np.nanstd(rows, axis=1, keepdims=True)
    rows = rows / np.where(spread > 0, spread, 1.0)
    shuffled = rows[:, np.random.default_rng(0).permutation(rows.shape[1])]
    steps, chance = (np.nansum(np.abs(np.diff(each))) for each in (rows, shuffled))
    return float(steps / chance) if chance else 1.0


def spectra_are_columns(values: Floats) -> bool:
    """In a table with no axis: a spectrum is smooth, and a list of samples need not be."""
    values = values[:_LOOKED_AT, :_LOOKED_AT]
    values = values[np.isfinite(values).any(axis=1)][:, np.isfinite(values).any(axis=0)]
    if len(values) < _MANY_NAMES:
        return False
    down, across = _disorder(values.T), _disorder(values)
    return down < _SMOOTH < across and _CLEARLY * down < across


def terms_are_rows(counts: pd.DataFrame) -> bool:
    """Terms differ in frequency by orders of magnitude, and samples in size far less.

    Columns that are words are terms, whatever the lengths of the documents.
    """
    coded = np.mean([re.search(r"\d", str(name)) is not None for name in counts.columns])
    if coded < _NEARLY_ALL or isinstance(counts.columns, pd.RangeIndex):
        return False
    rows, columns = (np.log(sums[sums > 0]).std() for sums in (counts.sum(axis=1), counts.sum()))
    return len(counts) >= _MANY_NAMES and bool(rows > max(_CLEARLY * columns, _WIDE_LOG_SPREAD))


def without_missing_marks(frame: pd.DataFrame) -> pd.DataFrame:
    """NaN for a value such as -999, if it recurs and lies far from all else in its columns."""
    values = frame.to_numpy()
    for mark in {np.nanmin(values, initial=0), np.nanmax(values, initial=0)}:
        if not _MARK.fullmatch(f"{mark:.10g}") or (marked := values == mark).sum() < 2:
            continue
        rest = frame.mask(marked).loc[:, marked.any(axis=0)]
        low, high = rest.min(), rest.max()
        gaps = np.maximum(low - mark, mark - high)
        only_negative = mark <= -99 and (low.dropna() >= 0).all()
        if only_negative or not (gaps <= _FAR * (high - low)).any():
            warn(
                f"{marked.sum():,} cells hold {mark:g}, far from all the others, and were taken "
                "for missing. If they are data, pass the table as an array or a frame."
            )
            frame = frame.mask(marked)
    return frame
