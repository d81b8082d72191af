"""A long table, which has a row for each value: its sample, its variable, and the value."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import permutations

import numpy as np
import pandas as pd

from simplexkit.errors import InputError

from ..data.types import Details
from .details import as_details
from .features import VARIABLE_NAMES
from .profile import Column
from .roles import n_pairs
from .sheet import Choice, Sheet
from .soundness import warn_of_respellings

WIDEST_LONG_TABLE = 12  # columns: a wider table has its variables side by side
_LEAST_FILLED, _LEAST_SAMPLES = 0.5, 3  # of the cells of the wide table; and its rows
_SHARED = 0.5  # of the samples, that have a usual variable; and of the rows, that are of such
_MOST_REPEATED = 0.2  # of the rows, whose sample and variable another row has too


def _layouts(columns: list[Column]) -> list[tuple[Column, Column, Column]]:
    """Every other column must describe the sample or the variable, and so be no second value."""
    keys = [c for c in columns if 1 < len(c.values) <= len(c.cells) / 2]
    found = []
    for sample, variable in permutations(keys, 2):
        others = [c for c in columns if not (c.goes_with(sample) or c.goes_with(variable))]
        if (
            len(others) == 1
            and others[0].is_numeric
            and not (sample.is_numeric and variable.is_numeric)
            and len(sample.values) >= _LEAST_SAMPLES
            and n_pairs(sample, variable) >= (1 - _MOST_REPEATED) * len(sample.cells)
        ):
            found.append((sample, variable, others[0]))
    return found


def widened(sheet: Sheet, dropped: Sequence[Choice], details: Details) -> pd.DataFrame | None:
    """With a row for each sample and a column for each variable; None if it is no long table.

    The columns that describe the samples are added to ``details``.
    """
    if not (layouts := _layouts(sheet.without(dropped))):
        return None
    # Where no name tells, the sample stands first.
    sample, variable, value = min(
        layouts, key=lambda roles: (not roles[1].is_called(VARIABLE_NAMES), roles[0].position)
    )
    about = [c for c in sheet.columns if c is not sample and c.goes_with(sample)]
    frame = sheet.cells([sample, variable, *about])
    (rows, samples), (columns, variables) = (
        sheet.numbered(frame[c.position]) for c in (sample, variable)
    )
    if min(rows.min(), columns.min()) < 0:
        return None
    shared = np.bincount(columns)[columns] >= _SHARED * len(samples)
    twice = pd.Index(rows * len(variables) + columns).duplicated()
    if variable.is_numeric and (twice.any() or shared.mean() < _SHARED):
        return None  # two measurements, beside a column of labels
    if twice.any() or len(frame) < _LEAST_FILLED * len(samples) * len(variables):
        fault = (
            f"row {twice.argmax() + 1} repeats a pair. Average the repeats"
            if twice.any()
            else f"most samples lack {variables[columns[shared.argmin()]]} and others. Fill in "
            "or remove those"
        )
        raise InputError(
            f"It seems to be a long table, with one row for each {sample} and {variable}, but "
            f"{fault} or, to take the rows as they are, set columns (--columns)."
        )
    warn_of_respellings(samples, np.bincount(rows))
    warn_of_respellings(variables, np.bincount(columns))
    values = np.full((len(samples), len(variables)), np.nan)
    values[rows, columns] = sheet.numbers(frame, value, missing=True)
    firsts = np.unique(rows, return_index=True)[1]
    details |= as_details((c.name, frame[c.position].iloc[firsts]) for c in about)
    wide = pd.DataFrame(values, samples, variables)
    wide.attrs["notes"] = [
        f"It is a long table, and was widened: {sample} names the samples, {variable} the "
        f"variables, and {value} holds the values. To take its rows as they are, set columns "
        "(--columns)."
    ]
    return wide
