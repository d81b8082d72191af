"""The shapes in which a table holds a chain: a matrix, pairs, a log, or sequences."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from simplexkit.errors import InputError

from ..._shared.data.names import warn_of_respellings
from ..._shared.tables.column import Column, likeliest, n_pairs
from ..._shared.tables.delimited import without_comments
from ..._shared.tables.inference import Candidate, Reading, Shape, Shapes, Support, roles
from ..._shared.tables.layout import Layout, TableOptions
from ..._shared.tables.numbers import MISSING, is_number, rough_numbers
from ..._shared.tables.pairs import (
    FROM,
    PAIR_OPTIONS,
    Ends,
    could_be_weights,
    distinct_columns,
    extract_ends,
    possible_ends,
)
from ..._shared.tables.square import extract_square, square_candidates, without_margins
from ..._shared.tables.table import Table
from .counts import TURNED, Transitions, from_codes, from_matrix, leads_from_columns, without_states
from .log import check_log, extract_log, has_runs_and_times, propose_log, seems_a_log
from .sequences import (
    COUNTS,
    extract_lines,
    extract_paths,
    extract_rows,
    is_lines,
    path_columns,
    propose_lines,
    propose_paths,
    propose_rows,
    step_columns,
)

_MANY_STATES = 50  # Among fewer, any pattern in their names may be chance.
_NEARLY_ALL = 0.9
_WIDEST_PLAIN_LIST = 5  # In a wider log, two columns may well share names, as of people.
_SOME_NAMES = 10
_NAME_THE_COLUMNS = (
    "Name the columns with source, target and weight (--source, --target, --weight), or with state "
    "and run (--state, --run). To keep this reading, name its format (--format)."
)


def _check_matrix(table: Table, layout: Layout, options: TableOptions) -> Layout:
    layout = without_margins(table, layout, options)
    values = table.numbers(layout.positions("value"), gaps=True, missing=layout.missing)
    values = np.nan_to_num(np.delete(values, list(layout.left_out_rows), axis=0))
    if options.transpose is None and leads_from_columns(values):
        return replace(layout, transposed=True, doubts=(TURNED,))
    return layout


def _extract_matrix(reading: Reading, lag: int) -> Transitions:
    return from_matrix(*extract_square(reading))


def _holds_shares(column: Column) -> bool:
    numbers = rough_numbers(column.filled)
    return not column.is_whole and bool(((numbers >= 0) & (numbers <= 1)).all())


def _support_of(table: Table, ends: Ends, columns: list[Column]) -> Support:
    """Two columns that share names may be two steps of many, or a log's small numbers."""
    if ends.support != Support.CONTENTS:
        return ends.support
    is_list = len(columns) == 3 and all(column.is_numeric for column in columns)
    if step_columns(columns) and not is_list:
        return Support.NOTHING_ELSE
    if ends.source.is_numeric and seems_a_log(columns):
        # A trip has two times, but so has an event that starts and ends.
        has_two_times = sum(column.is_time for column in table.columns) > 1
        return Support.CONVENTION if has_two_times else Support.NOTHING_ELSE
    is_log = len(columns) > _WIDEST_PLAIN_LIST and not ends.source.is_called(FROM)
    is_log = is_log and has_runs_and_times(columns)
    is_square = is_list and len(ends.source.cells) == len(columns)
    return (
        Support.CONVENTION
        if is_square or is_log or len(path_columns(columns)) == 1
        else Support.CONTENTS
    )


def _marks_among_numbers(ends: Ends, options: TableOptions) -> tuple[str, ...]:
    """Among states that are numbers, a word such as None or NA stands for no state."""
    if options.missing is not None or not (ends.source.is_numeric and ends.target.is_numeric):
        return ()
    return tuple(sorted(v for v in ends.source.values | ends.target.values if v.lower() in MISSING))


def _propose_pairs(table: Table, options: TableOptions) -> Iterator[Candidate]:
    columns = distinct_columns(table, options)
    if sum(c.holds_names or c.is_whole for c in columns) < 2 and options.format is None:
        return
    for ends in possible_ends(table, columns, options):
        # Among many columns, two that share no state are not the ends of a step.
        if ends.support == Support.NOTHING_ELSE and len(columns) > 3 and options.format is None:
            return
        numbers = [
            column
            for column in could_be_weights([c for c in columns if c not in ends])
            if column.is_numeric and not column.is_time and (column.name or not table.names)
        ]
        # Where each pair stands once, the steps are counted already. A list of trips has no count,
        # unless a column is called one or, with no header, follows the ends.
        is_counted = n_pairs(ends.source, ends.target) == len(ends.source.cells)
        last_end = max(ends.source.position, ends.target.position)
        counts = [
            column
            for column in numbers
            if is_counted
            or column.is_called_only(COUNTS)
            or (not table.names and column.position > last_end)
        ]
        weights = likeliest(counts, COUNTS)
        if options.weight is not None:
            weights = list(filter(None, [table.chosen(options.weight)]))
        doubts = [
            f"Each row was counted once. If {column} holds the probability of its step, set "
            "weight (--weight)."
            for column in (numbers if options.weight is None and not weights else ())
            if _holds_shares(column)
        ]
        marks = _marks_among_numbers(ends, options)
        choices: Sequence[Column | None] = weights or (None,)
        for weight in choices:
            layout = Layout(
                roles=roles(source=ends.source, target=ends.target, weight=weight),
                transposed=bool(options.transpose),
                missing=marks,
                doubts=tuple(doubts[:1]),
            )
            yield Candidate(_support_of(table, ends, columns), layout)


def _extract_pairs(reading: Reading, lag: int) -> Transitions:
    table, layout = reading.table, reading.layout
    # Lists of real trips, which have many columns, lack some ends.
    pairs, states = extract_ends(reading, "a transition needs two states", may_lack=table.width > 3)
    counts = np.ones(len(pairs))
    if weight := layout.positions("weight"):
        counts = table.numbers(weight, gaps=True, missing=layout.missing)[:, 0]
    kept = np.minimum(*pairs.T) >= 0
    if n_unknown := int(np.isnan(counts[kept]).sum()):
        reading.report(f"{n_unknown:,} of {len(pairs):,} rows lack a count, and were left out.")
    if not kept.all():
        used, codes = np.unique(pairs[kept], return_inverse=True)
        pairs, states, counts = codes.reshape(-1, 2), states[used], counts[kept]
    return from_codes(pairs[:, 0], pairs[:, 1], np.nan_to_num(counts), states)


def _in_columns(
    propose: Callable[[Table, TableOptions], Iterator[Candidate]],
) -> Callable[[Table, TableOptions], Iterator[Candidate]]:
    """Restrict a shape to tables that have columns, which lines of any length do not."""
    return lambda table, options: iter(()) if is_lines(table) else propose(table, options)


_MATRIX = Shape(
    form="matrix",
    formats=("matrix",),
    needs="A matrix of steps is square.",
    options={"id": "id_column"},
    propose=square_candidates,
    check=_check_matrix,
)
# These are the shapes whose steps have to be counted.
STEP_SHAPES = Shapes(
    shapes=(
        Shape(
            form="pairs",
            formats=("pairs",),
            needs=(
                "A list of transitions has two states on each line, which source and target "
                "(--source, --target) can name."
            ),
            options=PAIR_OPTIONS,
            propose=_in_columns(_propose_pairs),
        ),
        Shape(
            form="log",
            formats=("trajectories", "log"),
            needs="A log has a column of states that recur, which state (--state) can name.",
            options={"state": "state", "run": "run", "time": "time", "id": "id_column"},
            propose=_in_columns(propose_log),
            check=check_log,
        ),
        Shape(
            form="sequences",
            formats=("trajectories", "sequences"),
            needs="Sequences in rows have three or more columns of the same states.",
            options={"id": "id_column"},
            propose=_in_columns(propose_rows),
        ),
        Shape(
            form="paths",
            formats=("trajectories", "paths"),
            needs="A path joins its states in one cell, with a mark such as '>'.",
            options={"path": "state", "weight": "weight", "id": "id_column"},
            propose=_in_columns(propose_paths),
        ),
        Shape(
            form="lines",
            formats=("trajectories", "lines"),
            needs="A trajectory returns to its states, and has no sentences.",
            options={"id": "id_column"},
            propose=propose_lines,
        ),
    ),
    uncomment=lambda text, _: without_comments(text, "#%", spaced=True),
)
SHAPES = replace(STEP_SHAPES, shapes=(_MATRIX, *STEP_SHAPES.shapes))
_EXTRACTORS: dict[str, Callable[[Reading, int], Transitions]] = {
    "matrix": _extract_matrix,
    "pairs": _extract_pairs,
    "log": extract_log,
    "sequences": extract_rows,
    "paths": extract_paths,
    "lines": extract_lines,
}


def _check_states(chain: Transitions) -> None:
    """Refuse what is no set of states: ids that never return, or counts among names."""
    names, visits = chain.states, np.maximum(chain.counts.sum(axis=0), chain.counts.sum(axis=1))
    visits += (visits % 1 > 0).any()  # Probabilities do not tell how often a state occurred.
    if names.dtype.kind not in "iuf":
        warn_of_respellings(names, visits)
    if len(names) < _MANY_STATES:
        return
    if np.mean(visits <= 1) > _NEARLY_ALL:
        raise InputError(
            f"Nearly all of its {len(names):,} states, such as {names[-1]!r}, occur only once, so "
            f"they are hardly states. {_NAME_THE_COLUMNS}"
        )
    numeric = np.array([is_number(str(name)) for name in names])
    if np.sum(~numeric) >= _SOME_NAMES and numeric.mean() > 1 / 2:
        raise InputError(
            f"Its states mix numbers such as {names[numeric][0]} with names such as "
            f"{names[~numeric][0]!r}, so a column of counts was probably taken for states. "
            f"{_NAME_THE_COLUMNS}"
        )


def extract_chain(reading: Reading, lag: int) -> Transitions:
    layout, options = reading.layout, reading.options
    is_counted = layout.form in ("matrix", "pairs")
    if is_counted and lag != 1:
        raise InputError("It holds transitions that are already counted. Leave out lag.")
    chain = _EXTRACTORS[layout.form](reading, lag)
    are_states_named = options.state is not None or None not in (options.source, options.target)
    if layout.form != "matrix" and options.format is None and not are_states_named:
        _check_states(chain)
    counts = chain.counts.T.tocsr() if layout.transposed and not is_counted else chain.counts
    chain = replace(chain, counts=counts, notes=reading.finish(), layout=reading.saved())
    excluded = reading.excluded_again(chain.states)
    return without_states(chain, excluded) if excluded else chain
