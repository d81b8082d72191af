"""Sequences of states: one on each line, down a column, or in a table with a state column."""

import re

import pandas as pd

from simplexkit.errors import InputError
from simplexkit.extend import Evidence, Format, warn

from ..._shared.data.names import typed_names
from ..._shared.reading.source import FileSource
from ..._shared.tables.numbers import is_number
from ..._shared.tables.table import BLANKS, Table
from ..inputs.chain import count_transitions
from ..inputs.counts import Transitions
from ..inputs.roles import ChainRoles, from_sheet, layout_of
from ._delimited import rows_of, sheet_of, text_of

_MOST_NEW = 0.9  # of the first states: a chain returns to its states, and prose or ids hardly do


def _recognise(source: FileSource) -> bool:
    if not source.start.strip():
        return False
    sheet = source.view(sheet_of)
    if (
        sheet
        and any((c.recurs and c.holds_names) or c.join for c in sheet.columns)
        and not any(c.is_prose and c.join in (None, r"\s+") for c in sheet.columns)
    ):
        return True
    states = re.split(r"[\s,;|]+", source.start.strip())
    recurs = len(set(states)) <= _MOST_NEW * len(states)
    if re.search(r"[a-z][.?!] [A-Z]", source.start) or not recurs:
        return source.reject("A trajectory returns to its states, and has no sentences.")
    return True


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


def _starts_with_ids(runs: list[list[str]]) -> bool:
    firsts = {run[0] for run in runs}
    return len(firsts) == len(runs) and firsts.isdisjoint(name for run in runs for name in run[1:])


def _read(source: FileSource, *, header: bool | None, roles: ChainRoles, lag: int) -> Transitions:
    table, text, sheet = source.view(rows_of), source.view(text_of), source.view(sheet_of)
    if sheet is not None and (sheet.names or layout_of(sheet, roles)[0] != "pairs"):
        return from_sheet(sheet, roles, lag)
    if roles != ChainRoles():
        raise InputError("Its lines are trajectories, not a table. Leave out the columns' roles.")
    runs = _from_lines(text.lstrip().partition("\n")[2] if header else text, table)
    if len(runs) > 2 and all(runs) and _starts_with_ids(runs):
        warn(f"Each line starts with a name of its own, such as {runs[-1][0]!r}, taken for its id.")
        runs = [run[1:] for run in runs]
    names = pd.Series(sorted({name for run in runs for name in run} - {""}))
    numbers = all(map(is_number, names)) and names.str.contains(r"[.eE]").any()
    state = dict(zip(names, names.astype(float) if numbers else typed_names(names), strict=True))
    return count_transitions([[state.get(name) for name in run] for run in runs], lag=lag)


FORMAT = Format("trajectories", read=_read, recognise=_recognise, evidence=Evidence.LOOSE)
