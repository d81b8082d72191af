"""A log, which has a row for each event: its state, and perhaps its run, time and stage."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from simplexkit.errors import InputError
from simplexkit.extend import Bools, Floats, Ints

from ..._shared.tables.column import Column, likeliest
from ..._shared.tables.inference import Candidate, Reading, Support, roles
from ..._shared.tables.layout import Choice, Layout, TableOptions
from ..._shared.tables.pairs import distinct_columns, possible_ends
from ..._shared.tables.table import Table
from .counts import Transitions, from_steps

STATES = "state states status location page event cluster activity action place screen regime"
RUNS = (
    "traj trajectory run episode sequence session user chain path subject case customer patient "
    "visitor person journey trace id"
)
_TIMES = "t time timestamp date datetime step frame order position seq index wave period start"
# The standard for event logs, XES, gives these names, and its tables keep them.
_STANDARD = {"state": "concept:name", "run": "case:concept:name", "time": "time:timestamp"}
_STARTS = {"start", "started", "begin", "enter", "entry", "open", "opened", "in", "on", "arrive"}
_ENDS = {"complete", "completed", "end", "ended", "finish", "finished", "exit", "close", "closed"}
_ENDS |= {"stop", "stopped", "done", "out", "off", "leave", "depart"}
_MOST_STAGES = 13  # XES has so many.
_PAIRED = 0.8  # This share of the states that start in a run also end in it, and the reverse.
_STATE_DIGITS = 3  # A number with more digits than this is no state's.


def _could_be_run(column: Column) -> bool:
    """A run keeps to one stretch of the table, or is numbered. States come back throughout."""
    if not (column.holds_names and column.recurs) or column.is_called(_TIMES.replace("order", "")):
        return False
    if column.is_called(STATES) and not column.is_called(RUNS.removesuffix(" id")):
        return False
    is_together = len(column.values) > 1 and column.n_changes < len(column.values)
    is_serial = column.is_numeric and min(map(len, column.values)) > _STATE_DIGITS
    return is_together or is_serial or column.is_id or column.is_called(RUNS)


def _could_be_state(column: Column) -> bool:
    if column.is_called(STATES) and not column.is_called("id time") and not column.is_time:
        return len(column.values) > 1
    return column.holds_names and column.recurs and len(column.values) > 1


def _could_be_time(column: Column) -> bool:
    return column.is_time or (column.is_numeric and column.is_called(_TIMES))


def _could_be_stage(column: Column) -> bool:
    stages = {value.lower() for value in column.values}
    return len(stages) <= _MOST_STAGES and bool(stages & _STARTS and stages & _ENDS)


def seems_a_log(columns: Sequence[Column]) -> bool:
    return any(
        _could_be_time(c) or c.is_called(STATES) or (c.name and _could_be_run(c)) for c in columns
    )


def has_runs_and_times(columns: Sequence[Column]) -> bool:
    has_runs = any(column.is_called(RUNS) and _could_be_run(column) for column in columns)
    return has_runs and any(column.is_time for column in columns)


def _times_among(columns: list[Column]) -> list[Column]:
    """A date outranks a number that has "time" in its name, which is as often a duration."""
    able = list(filter(_could_be_time, columns))
    dated = [c for c in able if not c.is_numeric or c.is_called_only(_TIMES)]
    return likeliest(dated or able, _TIMES)


def _runs_among(columns: list[Column], *, has_state: bool) -> list[Column]:
    # The last column that could hold the states is no run.
    is_spare = sum(map(_could_be_state, columns)) > 1 or any(c.is_called(STATES) for c in columns)
    able = list(filter(_could_be_run, columns)) if has_state or is_spare else []
    # What is the same all through a run, such as its owner's country, is no run of its own.
    finest = [c for c in able if not any(c.goes_with(o) and not o.goes_with(c) for o in able)]
    return likeliest(finest, RUNS)


def _support(table: Table, columns: list[Column], state: Column, options: TableOptions) -> Support:
    """A column that is called the state does not outrank two that are the ends of a step."""
    ends = possible_ends(table, columns, options)
    is_paired = any(
        each.support == Support.NAMES or (each.support == Support.CONTENTS and state in each[:2])
        for each in ends
    )
    others = [column for column in columns if column is not state]
    is_ordered = not others or any(_could_be_time(c) or _could_be_run(c) for c in others)
    if state.is_called_only(STATES) and is_ordered and not is_paired:
        return Support.NAMES
    return Support.CONVENTION


def propose_log(table: Table, options: TableOptions) -> Iterator[Candidate]:
    """Propose each combination of the likeliest columns for the time, the run and the state."""
    columns = distinct_columns(table, replace(options, id_column=None))
    names = {column.name for column in table.allowed(options)}
    is_standard = _STANDARD["state"] in names and not options.given_roles() - {*_STANDARD}
    if is_standard:
        unsaid = {role: name for role, name in _STANDARD.items() if role not in options.given()}
        options = replace(options, **{role: name for role, name in unsaid.items() if name in names})  # type: ignore[arg-type]
    run_choice = options.id_column if options.run is None else options.run
    choices = options.state, run_choice, options.time
    given = list(filter(None, map(table.chosen, choices)))
    if not (given or seems_a_log(columns) or len(columns) == 1 or any(map(_could_be_run, columns))):
        return

    def chosen(choice: Choice | None, infer: Callable[[], list[Column]]) -> Sequence[Column | None]:
        if choice is None:
            return infer() or [None]
        return [table.chosen(choice)]

    free = [column for column in columns if column not in given]
    times = chosen(options.time, lambda: _times_among(free))
    free = [column for column in free if column not in times and not column.is_time]
    for run in chosen(run_choice, lambda: _runs_among(free, has_state=options.state is not None)):
        able = [
            column
            for column in free
            if column is not run
            and _could_be_state(column)
            and not (run and column.goes_with(run) and not column.is_called(STATES))
        ]
        stage = next(filter(_could_be_stage, able), None)
        if stage and (len(able) > 1 or options.state is not None):
            able.remove(stage)
        else:
            stage = None
        for state in likeliest(able, STATES) if options.state is None else given[:1]:
            doubts = []
            if run_choice is None and run is None and (rest := [c for c in able if c is not state]):
                doubts.append(
                    f"All the rows were taken for one run. If {rest[0]} tells runs apart, set run "
                    "(--run)."
                )
            for time in times:
                layout = Layout(
                    roles=roles(state=state, run=run, time=time, stage=stage),
                    transposed=bool(options.transpose),
                    doubts=tuple(doubts),
                )
                support = Support.NAMES if is_standard else _support(table, columns, state, options)
                yield Candidate(support, layout)


def is_ending(stage: object) -> bool:
    return str(stage).lower() in _ENDS


def _at_stage(table: Table, layout: Layout, is_wanted: Callable[[object], bool]) -> Bools:
    codes, stages = table.codes(layout.positions("stage"))
    wanted: Bools = np.array([*map(is_wanted, stages), False])[codes[:, 0]]
    return wanted


def _run_codes(table: Table, layout: Layout) -> Ints:
    if not layout.positions("run"):
        return np.zeros(len(table.cells), np.int64)
    codes: Ints = pd.factorize(table.spelt(layout.positions("run"))[0])[0]
    return codes


def check_log(table: Table, layout: Layout, options: TableOptions) -> Layout:
    """Keep a column of stages only if the states that start in a run also end in it."""
    if not layout.positions("stage"):
        return layout
    states, names = table.codes(layout.positions("state"))
    visits = _run_codes(table, layout) * (len(names) + 1) + states[:, 0]
    started = np.unique(visits[_at_stage(table, layout, lambda s: str(s).lower() in _STARTS)])
    ended = np.unique(visits[_at_stage(table, layout, is_ending)])
    if np.isin(started, ended).mean() >= _PAIRED:
        return layout
    stage = table.at(*layout.positions("stage"))
    doubt = (
        f"Every row was taken for a step, whatever its stage in {stage}. If some rows only mark a "
        "start, remove them."
    )
    kept = {role: taken for role, taken in layout.roles.items() if role != "stage"}
    return replace(layout, roles=kept, doubts=(*layout.doubts, doubt))


def _moments(table: Table, time: Column, runs: Ints) -> Floats:
    """Return numbers that sort as the times do."""
    cells = table.typed(time.position)
    if time.is_numeric:
        return table.numbers([time.position])[:, 0]
    if cells.dtype.kind in "mM" and not cells.hasnans:
        moments: Floats = pd.factorize(cells, sort=True)[0]
        return moments
    codes, texts = pd.factorize(cells)
    texts = texts.astype(str).str.strip()

    def parsed(**options: object) -> list[Floats]:
        with warnings.catch_warnings(action="ignore"):
            read = pd.to_datetime(texts, errors="coerce", utc=True, **options)
        is_whole = read.notna().all() and codes.min() >= 0
        return [pd.factorize(read, sort=True)[0][codes]] if is_whole else []

    readings = parsed(format="ISO8601") or parsed(dayfirst=False) + parsed(dayfirst=True)
    readings = readings or parsed(format="mixed")
    orders = [np.lexsort((moments, runs)) for moments in readings]
    as_listed = [np.array_equal(order, np.argsort(runs, kind="stable")) for order in orders]
    if readings and (any(as_listed) or np.array_equal(orders[0], orders[-1])):
        return readings[int(np.argmax(as_listed))]
    problem = "could have the day or the month first" if readings else "cannot all be read"
    raise InputError(
        f"The times in {time} {problem}. Write them as 2024-03-25 09:00, or, if the rows are in "
        "order, leave that column out with drop_columns (--drop-columns)."
    )


def _is_doubled(codes: Ints) -> bool:
    """Return whether the states come in pairs, and seldom stay for longer than that."""
    stays = codes[1:] == codes[:-1]
    return len(stays) > _MOST_STAGES and stays[::2].all() and stays[1::2].mean() < 1 / 2


def extract_log(reading: Reading, lag: int) -> Transitions:
    table, layout = reading.table, reading.layout
    runs, time = _run_codes(table, layout), reading.column("time")
    order = np.lexsort((_moments(table, time, runs), runs) if time else (runs,))
    if stage := reading.column("stage"):
        is_step = _at_stage(table, layout, is_ending)
        order = order[is_step[order]]
        reading.report(
            f"An event has a row for each of its stages in {stage}, and is one step when it is "
            f"complete. The other {np.sum(~is_step):,} rows were left out. To count every row, "
            "leave that column out with drop_columns (--drop-columns)."
        )
    codes, states = table.codes(layout.positions("state"), layout.missing)
    codes = codes[order, 0]
    if n_unknown := int(np.sum(codes < 0)):
        reading.report(f"{n_unknown:,} rows have no state. No step leads to or from them.")
    if _is_doubled(codes):
        reading.report(
            "Every state stands twice in a row, as if each event had a row for its start and one "
            "for its end. Each row was taken for a step. If so, keep only the rows of one stage."
        )
    return from_steps(codes, runs[order], states, lag)
