"""Sequences of states: one on each line, down a column, or in a table with a state column."""

import re
from typing import Any

import numpy as np
import pandas as pd

from simplexkit.extend import Evidence, Format

from ..._shared.io.labelled import typed_names
from ..._shared.io.numbers import is_number
from ..._shared.io.source import FileSource
from ..._shared.io.table import BLANKS, Table
from ._delimited import STATE, column_named, rows_of, text_of

_RUN = re.compile(
    r"(?i)(traj(ectory)?|run|episode|sequence|session|user|chain|path|subject)([ _]?id)?|id"
)
_TIME = re.compile(r"(?i)t|time(stamp)?|step|frame|date")
_MOST_NEW = 0.9  # of the first states: a chain returns to its states, and prose or ids hardly do


def _recognise(source: FileSource) -> bool:
    if not source.start.strip():
        return False
    if column_named(source.view(rows_of), STATE) is not None:
        return True
    states = re.split(r"[\s,;|]+", source.start.strip())
    recurs = len(set(states)) <= _MOST_NEW * len(states)
    if re.search(r"[a-z][.?!] [A-Z]", source.start) or not recurs:
        return source.doubt("A trajectory returns to its states, and has no sentences.")
    return True


def _from_table(table: Table, column: int) -> list[Any]:
    run, time = column_named(table, _RUN), column_named(table, _TIME)
    table = table.pop_header()[1]
    frame = table.cells([column])
    if time is not None:
        when = pd.to_numeric(frame[time], errors="coerce")
        if when.isna().any():
            when = pd.to_datetime(frame[time], format="ISO8601")
        frame = frame.iloc[np.argsort(when.to_numpy(), kind="stable")]
    runs = (
        [frame[column]] if run is None else [part for _, part in frame[column].groupby(frame[run])]
    )
    return [part.str.strip().tolist() for part in runs]


def _from_lines(text: str, table: Table) -> list[list[str]]:
    if table.width == 1 and table.regularity == 1:  # down a column; a blank line starts the next
        return [
            [line.strip() for line in run.split("\n")] for run in re.split(r"\n\s*\n", text.strip())
        ]
    blanks = table.delimiter == BLANKS
    lines = filter(str.strip, text.split("\n"))
    return [
        [cell.strip() for cell in line.split(None if blanks else table.delimiter)] for line in lines
    ]


def _read(source: FileSource, *, header: bool | None) -> list[Any]:
    table, text = source.view(rows_of), source.view(text_of)
    column = None if header is False else column_named(table, STATE)
    if column is not None:
        runs = _from_table(table, column)
    else:
        runs = _from_lines(text.lstrip().partition("\n")[2] if header else text, table)
    names = pd.Series(sorted({name for run in runs for name in run} - {""}))
    numbers = all(map(is_number, names)) and names.str.contains(r"[.eE]").any()
    state = dict(zip(names, names.astype(float) if numbers else typed_names(names), strict=True))
    return [[state.get(name) for name in run] for run in runs]


FORMAT = Format("trajectories", read=_read, recognise=_recognise, evidence=Evidence.LOOSE)
