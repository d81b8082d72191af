"""A chain from a table: a log of events, trips, paths in a cell, or a sequence in each row."""

from __future__ import annotations

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from simplexkit.errors import InputError
from simplexkit.extend import Floats, Ints

from ..._shared.tables.numbers import MISSING
from ..._shared.tables.profile import Column, words_of
from ..._shared.tables.roles import (
    SHARED,
    WEIGHT,
    Role,
    are_end_names,
    end_pairs,
    n_pairs,
    two_ends,
)
from ..._shared.tables.sheet import Choice, Sheet
from .counts import Transitions, from_codes, from_steps

_STATES = "state states status location page event cluster activity action place screen regime"
_RUNS = (
    "traj trajectory run episode sequence session user chain path subject case customer patient "
    "visitor person journey trace id"
)
_TIMES = "t time timestamp date datetime step frame order position seq index wave period start"
_COUNTS = f"{WEIGHT} transitions probability prob p"


@dataclass(frozen=True)
class ChainRoles:
    """What the user said of a table's columns."""

    source: Choice | None = None
    target: Choice | None = None
    weight: Choice | None = None
    state: Choice | None = None
    run: Choice | None = None
    time: Choice | None = None
    columns: Sequence[Choice] = ()
    drop_columns: Sequence[Choice] = ()

    @property
    def of_log(self) -> bool:
        return (self.state, self.run, self.time) != (None, None, None)

    @property
    def of_pairs(self) -> bool:
        return (self.source, self.target, self.weight) != (None, None, None)


def is_header(names: list[str]) -> bool:
    return are_end_names(names) or any(
        set(words_of(n)) <= {*_STATES.split(), "name"} for n in names if n
    )


def _like_runs(column: Column) -> float:
    """A run keeps to one stretch of the table, or is numbered. States come back throughout."""
    if not (column.holds_names and column.recurs) or column.is_called(_TIMES.replace("order", "")):
        return 0
    together = len(column.values) > 1 and column.n_changes < len(column.values)
    if column.is_called(_STATES) and not column.is_called(_RUNS.removesuffix(" id")):
        return 0
    serial = column.is_numeric and min(map(len, column.values)) > 3  # no state's number
    return float(together or serial or column.is_id or column.is_called(_RUNS))


def _like_states(column: Column) -> float:
    named = column.is_called(_STATES) and not column.is_called("id time")
    return float(
        (column.holds_names and column.recurs and len(column.values) > 1)
        or (named and not column.is_time)
    )


_RUN = Role("run", "run", _like_runs, _RUNS)
_STATE = Role("state", "state", _like_states, _STATES)
_TIME = Role(
    "time", "time", lambda c: float(c.is_time or (c.is_numeric and c.is_called(_TIMES))), _TIMES
)


def _moments(sheet: Sheet, frame: pd.DataFrame, time: Column, runs: Ints) -> Floats:
    """Numbers that sort as the times do."""
    cells = frame[time.position]
    if time.is_numeric:
        return sheet.numbers(frame, time)
    if cells.dtype.kind in "mM":
        moments: Floats = pd.factorize(cells, sort=True)[0]
        return moments
    codes, texts = pd.factorize(cells)
    readings: list[Floats] = []
    with warnings.catch_warnings(action="ignore"):
        for options in (
            {"format": "ISO8601"},
            {"dayfirst": False},
            {"dayfirst": True},
            {"format": "mixed"},
        ):
            if readings and "format" in options:
                break
            read = pd.to_datetime(
                texts.astype(str).str.strip(), errors="coerce", utc=True, **options
            )
            if read.notna().all() and codes.min() >= 0:
                readings.append(pd.factorize(read, sort=True)[0][codes])
                if "format" in options:
                    break
    orders = [np.lexsort((moments, runs)) for moments in readings]
    as_listed = [np.array_equal(order, np.argsort(runs, kind="stable")) for order in orders]
    if readings and (any(as_listed) or np.array_equal(orders[0], orders[-1])):
        moments = readings[int(np.argmax(as_listed))]
        return moments
    problem = "could have the day or the month first" if readings else "cannot all be read"
    raise InputError(
        f"The times in {time} {problem}. Write them as 2024-03-25 09:00, or, if the rows are in "
        "order, leave that column out with drop_columns (--drop-columns)."
    )


def _from_log(sheet: Sheet, columns: list[Column], roles: ChainRoles, lag: int) -> Transitions:
    given = [sheet.column(c) for c in (roles.state, roles.run, roles.time) if c is not None]
    free = [column for column in columns if column not in given]
    time = _TIME.fill(sheet, free, roles.time, needed=False)
    free = [column for column in free if column is not time and not column.is_time]
    # The last column that could hold the states is no run.
    spare = (
        roles.state is not None
        or sum(map(_like_states, free)) > 1
        or any(c.is_called(_STATES) for c in free)
    )
    candidates = [c for c in free if _like_runs(c)] if spare else []
    # What is the same all through a run, such as its owner's country, is no run of its own.
    finest = [
        c for c in candidates if not any(c.goes_with(o) and not o.goes_with(c) for o in candidates)
    ]
    run = _RUN.fill(sheet, finest, roles.run, needed=False)
    free = [
        c
        for c in free
        if c is not run and not (run and c.goes_with(run) and not c.is_called(_STATES))
    ]
    state = _STATE.fill(sheet, free, roles.state)
    assert state is not None
    frame = sheet.cells([state, *[run] * (run is not None)] if run else [state])
    runs = np.zeros(len(frame), np.int64) if run is None else pd.factorize(frame[run.position])[0]
    order = (
        np.lexsort((_moments(sheet, frame, time, runs), runs))
        if time
        else np.argsort(runs, kind="stable")
    )
    codes, states = sheet.numbered(frame[state.position])
    sheet.tell_roles(state=state, run=run, time=time)
    if run is None and (others := [c for c in free if c is not state and _like_states(c)]):
        sheet.tell(
            f"All the rows were taken for one run. If {others[0]} tells runs apart, set run "
            "(--run).",
            loudly=True,
        )
    return from_steps(codes[order], runs[order], states, lag)


def _holds_shares(column: Column) -> bool:
    numbers = pd.to_numeric(pd.Series(column.filled).str.replace(",", "."), errors="coerce")
    return not column.is_whole and bool(numbers.between(0, 1).all())


def _from_pairs(sheet: Sheet, columns: list[Column], roles: ChainRoles) -> Transitions:
    ends = two_ends(sheet, columns, roles.source, roles.target)
    numbers = [
        c
        for c in columns
        if c not in ends and c.is_numeric and not c.is_time and not c.is_called("id index unnamed")
    ]
    numbers = [c for c in numbers if c.name or not sheet.names]
    # Where each pair stands once, the steps are counted already. A list of trips has no count.
    counted = n_pairs(*ends) == len(ends[0].cells)
    role = Role(
        "count of steps",
        "weight",
        lambda c: float(
            counted or not sheet.names or set(words_of(c.name)) <= set(_COUNTS.split())
        ),
        _COUNTS,
    )
    weight, frame = role.fill(sheet, numbers, roles.weight, needed=False), sheet.cells(ends)
    if weight is None and (shares := [c for c in numbers if _holds_shares(c)]):
        sheet.tell(
            f"Each row was counted once. If {shares[0]} holds the probability of its step, set "
            "weight (--weight).",
            loudly=True,
        )
    blank = frame[[end.position for end in ends]].replace("", None).isna().any(axis=1)
    if len(columns) > 3 and 0 < blank.sum() < len(frame):  # as in lists of real trips
        sheet.tell(
            f"{blank.sum():,} of {len(frame):,} rows lack an end, and were left out.", loudly=True
        )
        frame = frame[~blank]
    pairs, states = sheet.pairs(frame, ends, "a transition needs two states")
    sheet.tell_roles(source=ends[0], target=ends[1], weight=weight)
    counts = np.ones(len(frame)) if weight is None else sheet.numbers(frame, weight, missing=True)
    if n_unknown := np.isnan(counts).sum():
        sheet.tell(
            f"{n_unknown:,} of {len(frame):,} rows lack a count, and were left out.", loudly=True
        )
        counts = np.nan_to_num(counts)
    return from_codes(pairs[:, 0], pairs[:, 1], counts, states)


def _from_rows(sheet: Sheet, steps: list[Column], lag: int) -> Transitions:
    codes, states = sheet.numbered(sheet.cells(steps)[[step.position for step in steps]])
    sheet.tell(f"Each row is a sequence, from {steps[0]} to {steps[-1]}.")
    return from_steps(codes.ravel(), np.repeat(np.arange(len(codes)), len(steps)), states, lag)


def _path_counts(sheet: Sheet, roles: ChainRoles) -> Column | None:
    """A column may say how often each path was taken."""
    if roles.weight is not None:
        return sheet.column(roles.weight)
    counts = [
        column
        for column in sheet.without(roles.drop_columns)
        if column.is_whole
        and column.name
        and not (column.is_time or column.is_id)
        and column.values - {"0", "1"}
    ]
    if not counts or roles.columns:
        return None
    if len(counts) == 1 and set(words_of(counts[0].name)) <= set(_COUNTS.split()):
        return counts[0]
    sheet.tell(
        f"Each path was counted once. If {counts[0]} or another column says how often it was "
        "taken, set weight (--weight).",
        loudly=True,
    )
    return None


def _from_paths(sheet: Sheet, path: Column, roles: ChainRoles, lag: int) -> Transitions:
    frame, weight = sheet.cells([path]), _path_counts(sheet, roles)
    cells = frame[path.position].reset_index(drop=True)
    steps = cells.str.strip(" []").str.split(path.join, regex=True).explode().str.strip("'\"")
    codes, states = sheet.numbered(steps)
    sheet.tell_roles(path=path, weight=weight)
    repeats = None if weight is None else sheet.numbers(frame, weight)
    return from_steps(codes, steps.index.to_numpy(), states, lag, repeats)


def sequence_columns(columns: list[Column]) -> list[Column]:
    """Three or more columns that draw on the same states, if there are such."""
    able = [column for column in columns if column.holds_names]
    pool = Column(0, "", [cell for column in able[1:] for cell in column.filled])
    first = (
        able[:1]
        if able
        and able[0].overlap(pool) > SHARED
        and not re.fullmatch(r"(?i)|.*id", able[0].name or "x")
        else []
    )
    rest = [
        c
        for c in able[1:]
        if sum(o is not c and bool(c.values & o.values) for o in able[1:9]) > 1 - len(first)
    ]
    steps = [c for c in first if any(c.values & other.values for other in rest)] + rest
    # Names beside their abbreviations are two sets of states, and no sequence.
    states = set().union(*(c.values for c in steps[:2])) - set(MISSING)
    for step in steps[2:]:
        if 2 * len(step.values & states) < min(len(step.values), len(states)):
            return []
        states |= step.values
    return steps if len(steps) > 2 and 2 * len(steps) > len(columns) else []


def layout_of(sheet: Sheet, roles: ChainRoles) -> tuple[str, list[Column]]:
    """ "pairs", "log", "rows" or "paths", and the columns that it rests on."""
    columns = sheet.without(roles.drop_columns)
    if roles.columns:
        columns = [sheet.column(choice) for choice in roles.columns]
    if roles.of_log and roles.of_pairs:
        raise InputError(
            "Give state, run and time for a log, or source, target and weight for pairs."
        )
    paths = [
        c
        for c in columns
        if c.join and not (c.recurs and 4 * len(c.values) < len(c.filled) and c.mean_words < 5)
    ]
    if roles.state is not None and sheet.column(roles.state) in paths:
        return "paths", [sheet.column(roles.state)]
    only_weight = roles.of_pairs and (roles.source, roles.target) == (None, None)
    if only_weight and len(paths) == 1 and not end_pairs(columns):
        return "paths", paths
    if roles.of_log or roles.of_pairs:
        return "log" if roles.of_log else "pairs", columns
    pairs, steps = end_pairs(columns), sequence_columns(columns)
    if (pairs and are_end_names([end.name for end in pairs[0]])) or any(
        c.is_called("next") for pair in pairs for c in pair
    ):
        return "pairs", columns
    if len(paths) == 1 and not steps:
        return "paths", paths
    numbers = all(column.is_numeric for column in columns)
    if steps and not (numbers and len(columns) == 3) and not any(c.is_called(_RUNS) for c in steps):
        return "rows", steps
    logged = any(
        _TIME.merit(c) or c.is_called(_STATES) or (c.name and _like_runs(c)) for c in columns
    )
    if pairs and not (pairs[0][0].is_numeric and logged):
        return "pairs", columns
    return "log" if logged or len(columns) == 1 or any(
        map(_like_runs, columns)
    ) else "pairs", columns


def from_sheet(sheet: Sheet, roles: ChainRoles, lag: int = 1, layout: str = "") -> Transitions:
    found, columns = layout_of(sheet, roles)
    layout = layout or found
    if layout == "pairs" and lag != 1:
        raise InputError("It holds transitions that are already counted. Leave out lag.")
    if layout == "pairs":
        chain = _from_pairs(sheet, columns, roles)
    elif layout == "log":
        chain = _from_log(sheet, columns, roles, lag)
    else:
        chain = (
            _from_rows(sheet, columns, lag)
            if layout == "rows"
            else _from_paths(sheet, columns[0], roles, lag)
        )
    return Transitions(chain.counts, chain.states, tuple(sheet.notes), chain.lag)
