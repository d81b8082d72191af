"""A sequence of states in each row: across the columns, along a line, or joined in one cell."""

from __future__ import annotations

import re
import shlex
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, pairwise, takewhile

import numpy as np

from simplexkit.extend import Floats, Ints

from ..._shared.data.names import labels
from ..._shared.data.types import Names
from ..._shared.tables.column import Column
from ..._shared.tables.delimited import REGULAR
from ..._shared.tables.header import whole_lines
from ..._shared.tables.inference import Candidate, Reading, Support, roles
from ..._shared.tables.layout import Layout, TableOptions
from ..._shared.tables.numbers import MISSING, is_number
from ..._shared.tables.pairs import SHARED, WEIGHT, distinct_columns
from ..._shared.tables.table import Table, numbered
from .counts import Transitions, from_steps
from .log import RUNS

COUNTS = f"{WEIGHT} transitions probability prob p"
_PATH_COUNTS = f"{COUNTS} conversions occurrences"
_WIDEST = 1000  # A longer line with no header is a trajectory, and has no columns.
_MOST_NEW = 0.9  # A chain returns to its states, so at most this share of its first ones is new.
_SENTENCE = re.compile(r"[a-z][.?!] [A-Z]")
_ARROW = re.compile(r"-*>+|=>|→|»")
# Programs fill short sequences up with these.
_PADDING = re.compile(
    r"(?i)(0|-1|-9+|99+)(\.0+)?|[*%_#.?-]+|[<\[]?pad(ding)?[>\]]?|void|n/?a|nan|n(one|ull)"
)
_END = re.compile(r"(?i)[<(\[/]*(end|eos|stop|exit)[>)\]]?")  # This may be a state, or padding.
_AT_ENDS = 0.9  # Padding has this share of its cells before or after all the states of its row.


def _n_leading(mark: str, cells: Sequence[str]) -> int:
    return sum(1 for _ in takewhile(mark.__eq__, filter(None, cells)))


def _padding(sequences: Sequence[Sequence[str]], layout: Layout, options: TableOptions) -> Layout:
    """Find the marks that only fill sequences up to one length, or stand for a missing state."""
    if options.missing == [] or len(sequences) < 2:
        return layout
    uses = Counter(filter(None, chain.from_iterable(sequences)))
    marks, doubts = list(map(str, options.missing or ())), []
    for mark in uses:
        if mark in marks or not (_PADDING.fullmatch(mark) or _END.fullmatch(mark)):
            continue
        before = [_n_leading(mark, cells) for cells in sequences]
        after = [_n_leading(mark, cells[::-1]) for cells in sequences]
        is_at_ends = max(before + after) > 1 and sum(before + after) >= _AT_ENDS * uses[mark]
        is_code = mark == "NA" and all(len(name) == 2 and name.isupper() for name in uses)
        if is_at_ends and _END.fullmatch(mark):
            doubts.append(
                f"Sequences stay in {mark!r} to their ends, and it was taken for a state. If it "
                f"only pads them, set missing=[{mark!r}] (--missing {shlex.quote(mark)})."
            )
        elif is_at_ends and not mark.strip("0.") and sum(after) < _AT_ENDS * uses[mark]:
            # States are often numbered from 0 in the order in which they are passed.
            doubts.append(
                f"Sequences start with {mark!r} and never return to it, but it was taken for a "
                f"state. If it only pads them, set missing=[{mark!r}] (--missing {mark})."
            )
        elif is_at_ends or (mark.lower() in ("na", "nan", "n/a") and not is_code):
            marks.append(mark)
            doubts.append(
                f"{mark!r} only pads the sequences or marks a gap, and was taken for no state. If "
                "it is one, set missing=[] (--missing none)."
            )
    return replace(layout, missing=tuple(marks), doubts=(*layout.doubts, *doubts))


def step_columns(columns: list[Column]) -> list[Column]:
    """Return three or more columns that draw on the same states, if there are such."""
    able = [column for column in columns if column.holds_names]
    if len(able) < 3:
        return []
    pool = Column(0, "", [cell for column in able[1:] for cell in column.filled])
    is_step = able[0].overlap(pool) > SHARED and not able[0].name.lower().endswith("id")
    first = able[:1] if is_step else []
    rest = [
        c
        for c in able[1:]
        if sum(o is not c and bool(c.values & o.values) for o in able[1:9]) > 1 - len(first)
        or all(map(_PADDING.fullmatch, c.values))
    ]
    steps = [c for c in first if any(c.values & other.values for other in rest)] + rest
    # Names beside their abbreviations are two sets of states, and no sequence.
    states = set().union(*(c.values for c in steps[:2])) - MISSING
    for step in steps[2:]:
        seen = {value for value in step.values if not _PADDING.fullmatch(value)}
        if 2 * len(seen & states) < min(len(seen), len(states)):
            return []
        states |= step.values
    # The steps of a sequence stand side by side, or each with the same other columns beside it.
    places = {column: place for place, column in enumerate(columns)}
    gaps = {places[later] - places[earlier] for earlier, later in pairwise(steps)}
    has_times_between = len(gaps) > 1 and any(
        column.is_time for column in columns[places[steps[0]] : places[steps[-1]]]
    )
    is_sequence = len(steps) > 2 and 2 * len(steps) > len(columns) and not has_times_between
    return steps if is_sequence else []


def is_lines(table: Table) -> bool:
    """Return whether its lines are sequences of any length, and have no columns."""
    if table.grid.delimiter is None or table.names:
        return False
    is_one_column = table.width == 1 and not table.columns[0].join
    return (
        len(table.head) < 2 or table.width > _WIDEST or table.regularity < REGULAR or is_one_column
    )


def propose_rows(table: Table, options: TableOptions) -> Iterator[Candidate]:
    """Propose that some columns are the steps of a sequence in each row."""
    ids = table.chosen(options.id_column)
    columns = [column for column in table.allowed(options) if column.filled and column is not ids]
    columns = [column for column in columns if not all(map(_ARROW.fullmatch, column.filled))]
    is_asked = options.format == "sequences"
    steps = columns if options.columns and len(columns) > 2 else step_columns(columns)
    if not (steps := steps or (columns if is_asked else [])):
        return
    are_numbers = all(column.is_numeric for column in columns)
    is_list = (are_numbers and len(columns) == 3) or any(c.is_called(RUNS) for c in steps[:3])
    if is_list and not (is_asked or (len(steps) > 3 and all(c.is_called(RUNS) for c in steps))):
        return
    layout = Layout(roles=roles(id=ids, step=steps), transposed=bool(options.transpose))
    sequences = list(zip(*(column.cells for column in steps), strict=True))
    is_square = are_numbers and len(table.rows) <= table.width
    support = Support.CONVENTION if is_square else Support.CONTENTS
    yield Candidate(support, _padding(sequences, layout, options))


def extract_rows(reading: Reading, lag: int) -> Transitions:
    codes, states = reading.table.codes(reading.layout.positions("step"), reading.layout.missing)
    runs = np.repeat(np.arange(len(codes)), codes.shape[1])
    return from_steps(codes.ravel(), runs, states, lag)


def _reads_as_prose(texts: Sequence[str]) -> bool:
    text = " ".join(texts)
    words = re.split(r"[\s,;|]+", text.strip())
    return bool(_SENTENCE.search(text)) or len(set(words)) > _MOST_NEW * len(words)


def propose_lines(table: Table, options: TableOptions) -> Iterator[Candidate]:
    """Propose that each line is a sequence; or, in a single column, each run of lines."""
    if table.grid.delimiter is None or options.columns or options.drop_columns:
        return
    head = table.grid.sample.head
    above = {cell for row in head if row.line < table.start for cell in row.cells}
    if not options.header and any(not above.isdisjoint(row.cells) for row in table.head):
        table = whole_lines(table)
    is_ragged = table.regularity < REGULAR and any(len(r.cells) > table.width for r in table.head)
    sequences = [row.cells for row in table.head]
    if table.names and not is_ragged and options.format != "lines":
        return
    if options.format is None and _reads_as_prose(
        [" ".join(cells[:_WIDEST]) for cells in sequences]
    ):
        return
    firsts = {cells[0] for cells in sequences}
    later = (cell for cells in sequences for cell in cells[1:])
    stand_apart = len(sequences) > 2 and table.width > 1 and firsts.isdisjoint(later)
    has_ids = stand_apart and len(firsts) == len(sequences)
    doubts = []
    if options.id_column is not None:
        has_ids = options.id_column is not False
        if has_ids and table.column(options.id_column).position:
            return
    elif has_ids:
        doubts.append(
            f"Each line starts with a name of its own, such as {sequences[-1][0]!r}, taken for its "
            "id. If it is a state, set id_column=False (--id-column none)."
        )
    elif stand_apart and len(firsts) > 1:
        doubts.append(
            f"Each line starts with a name such as {sequences[-1][0]!r} that no step leads to, but "
            "it was taken for a state. If it is a label, set id_column=0 (--id-column 0)."
        )
    layout = Layout(
        roles={"id": (0,)} if has_ids else {},
        transposed=bool(options.transpose),
        doubts=tuple(doubts),
    )
    if table.width > 1:
        layout = _padding([cells[has_ids:] for cells in sequences], layout, options)
    support = Support.NAMES if is_lines(table) or is_ragged else Support.NOTHING_ELSE
    if support or options.format or sum(c.holds_names or c.is_whole for c in table.columns) < 2:
        yield Candidate(support, layout, table=table)


def _from_cells(
    cells: Sequence[str] | Names,
    runs: Ints,
    reading: Reading,
    lag: int,
    repeats: Floats | None = None,
) -> Transitions:
    codes, states = numbered(np.array(cells, object), reading.layout.missing, as_typed=True)
    if (
        states.dtype == object
        and all(map(is_number, states))
        and re.search("[.eE]", "".join(states))
    ):
        merged, states = numbered(
            np.array([s.replace(",", ".") for s in states], float), as_typed=False
        )
        codes = np.r_[merged, -1][codes]
    return from_steps(codes, runs, labels(states), lag, repeats)


def extract_lines(reading: Reading, lag: int) -> Transitions:
    table, first = reading.table, len(reading.layout.positions("id"))
    if table.width == 1 and table.regularity == 1:
        cells = table.texts([0], blank_rows=True)[0].to_numpy()
        # A blank line is no state, so no step leads across it to the next run.
        return _from_cells(cells, np.cumsum(cells == ""), reading, lag)
    rows = list(table.all_rows())
    sequences = [row.cells[first:] for row in rows]
    if any(map(_ARROW.fullmatch, sequences[0][:_WIDEST] + sequences[-1][:_WIDEST])):
        sequences = [[cell for cell in cells if not _ARROW.fullmatch(cell)] for cells in sequences]
    runs = np.repeat(np.arange(len(rows)), list(map(len, sequences)))
    return _from_cells(list(chain.from_iterable(sequences)), runs, reading, lag)


def path_columns(columns: Sequence[Column]) -> list[Column]:
    """Return the columns whose cells are paths, and not a few names that have hyphens in them."""
    return [
        c
        for c in columns
        if c.join and not (c.recurs and 4 * len(c.values) < len(c.filled) and c.mean_words < 5)
    ]


def _split_path(cell: str, path: Column) -> list[str]:
    assert path.join is not None
    return [step.strip("'\"") for step in re.split(path.join, cell.strip(" []"))]


def propose_paths(table: Table, options: TableOptions) -> Iterator[Candidate]:
    """Propose a column of paths, and perhaps one that says how often each was taken."""
    columns = distinct_columns(table, options)
    paths = path_columns(columns if options.state is None else [table.column(options.state)])
    if options.state is None and options.format is None:
        paths = [c for c in paths if c.join != r"\s+" or not _reads_as_prose(c.leading)]
    counts = [
        column
        for column in columns
        if column.is_whole and column.name and not (column.is_time or column.is_id)
        if column.values - {"0", "1"}
    ]
    weight, doubts = None, []
    if options.weight is not None:
        weight = table.chosen(options.weight)
    elif len(counts) == 1 and counts[0].is_called_only(_PATH_COUNTS):
        weight = counts[0]
    elif counts:
        doubts.append(
            f"Each path was counted once. If {counts[0]} or another column says how often it was "
            "taken, set weight (--weight)."
        )
    for path in paths:
        layout = Layout(
            roles=roles(path=path, weight=weight),
            transposed=bool(options.transpose),
            doubts=tuple(doubts),
        )
        layout = _padding([_split_path(cell, path) for cell in path.leading], layout, options)
        is_named = path.is_called_only("path paths sequence journey")
        is_alone = options.state is not None or (len(paths) == 1 and not step_columns(columns))
        support = Support.CONTENTS if is_alone else Support.NOTHING_ELSE
        yield Candidate(Support.NAMES if is_named else support, layout)


def extract_paths(reading: Reading, lag: int) -> Transitions:
    table, (path,) = reading.table, reading.columns("path")
    paths = [_split_path(cell, path) for cell in table.texts([path.position])[path.position]]
    weight = reading.layout.positions("weight")
    runs = np.repeat(np.arange(len(paths)), list(map(len, paths)))
    repeats = table.numbers(weight)[:, 0] if weight else None
    return _from_cells(list(chain.from_iterable(paths)), runs, reading, lag, repeats)
