"""A wide table: a matrix of numbers, with names for its rows and columns, and other columns."""

from __future__ import annotations

import re
import shlex
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from simplexkit.extend import Bools, Floats

from ..data.types import Details
from .column import Column
from .header import is_total
from .inference import Reading, roles
from .layout import INDEX, Layout, TableOptions, flag_value
from .measurements import SEARCHED, doubts_about, id_column, is_text, why_left_out
from .numbers import is_number, with_half_least
from .table import Table

_ROUNDING = 0.005  # A stated total may differ from the sum by this share.
_NEARLY_ALL = 0.9  # A row of totals must sum this share of the columns.
_LEAST_SUMMED = 5  # Among fewer rows, one may be the sum of the others by chance.
_STATISTICS: dict[str, Callable[..., ArrayLike]] = {
    r"mean|average|avg": np.nanmean,
    r"median": np.nanmedian,
    r"min(imum)?": np.nanmin,
    r"max(imum)?": np.nanmax,
    r"s\.?d\.?|st(an)?d(ard)?\.? ?(dev\w*\.?)?|stdev": lambda values, axis: np.nanstd(
        values, axis=axis, ddof=1
    ),
}
_STATISTIC_ROUNDING = 0.1  # A statistic is often printed with only two digits.
_RANK_MARK = re.compile(r"\s*[|;]\s*")
_MISSING_MARK = re.compile(r"-9+(\.9+)?|9{3,}(\.9+)?|-3276[78]")
_FAR = 3.0  # A mark lies this many ranges away from the other cells of its column.


@dataclass(frozen=True)
class Labelled:
    """A matrix with a row for each sample. An axis without names is None."""

    values: Floats
    rows: pd.Index | None
    columns: pd.Index | None
    details: Details = field(default_factory=dict)

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.values, self.rows, self.columns, copy=False)


def _judged(columns: list[Column]) -> list[Column]:
    """Return the columns that may be no variables. Amid very many, those of numbers all are."""
    middle = columns[SEARCHED:-SEARCHED]
    if not middle:
        return columns
    doubtful = [column for column in middle if not is_number(column.cells[-1])]
    return columns[:SEARCHED] + doubtful + columns[-SEARCHED:]


def wide_layout(
    table: Table, options: TableOptions, *, counts: bool = False, gaps: bool = False
) -> Layout | None:
    """Return the layout with a column for each variable, or None if no column holds numbers.

    In a table of ``counts`` any word can head a column, so none is left out for its name. With
    ``gaps``, a named column that is empty is a variable all the same.
    """
    ids, doubts = id_column(table, options, any_name_is_data=counts)
    columns = [column for column in table.allowed(options) if column is not ids or options.columns]
    why = {}
    if not options.columns:
        why = why_left_out(
            _judged(columns),
            by_name=not (counts or options.transpose),
            flags_are_labels=not table.grid.in_memory,
        )
        if (
            table.names
            and (first := table.columns[0]) in columns
            and options.id_column is not False
        ):
            is_index = first.is_unnamed and first.is_whole and first.is_distinct
            is_counter = first.counts_rows and len(first.cells) > _LEAST_SUMMED and not counts
            why |= {first: "ids"} if is_index or is_counter else {}
        empty = [c for c in columns if not any(c.cells) and (c.is_unnamed or not gaps)]
        why |= {column: "empty" for column in empty if not column.is_unnamed}
        gone = {*why, *empty}
        columns = [column for column in columns if column not in gone]
        doubts += [] if counts or options.transpose else doubts_about(columns)
    if not columns:
        return None
    return Layout(
        roles=roles(id=ids, value=columns),
        left_out={column.position: reason for column, reason in why.items()},
        transposed=bool(options.transpose),
        doubts=tuple(doubts),
    )


def _agree(
    stated: Floats, computed: Floats, tolerance: float, least: int, share: float = _NEARLY_ALL
) -> bool:
    known = (computed != 0) & ~np.isnan(stated) & ~np.isnan(computed)
    n_equal = np.isclose(stated[known], computed[known], rtol=tolerance).sum()
    return bool(n_equal >= max(least, share * known.sum()))


def _statistics_at_end(values: Floats, names: Sequence[object]) -> dict[int, str]:
    """Find the last rows that are called a mean, a maximum or the like, and are one."""
    called: dict[int, Callable[..., ArrayLike]] = {}
    for row in reversed(range(max(len(names) - len(_STATISTICS) - 1, 2), len(names))):
        name = str(names[row]).lower().rstrip(":")
        function = next(
            (f for pattern, f in _STATISTICS.items() if re.fullmatch(pattern, name)), None
        )
        if function is None and not is_total(name):
            break
        called[row] = function or np.nansum
    if not called:
        return {}
    data = values[: min(called)]
    with warnings.catch_warnings(action="ignore"):
        return {
            row: "the total" if function is np.nansum else "a statistic"
            for row, function in called.items()
            if _agree(values[row], np.asarray(function(data, axis=0)), _STATISTIC_ROUNDING, 1)
        }


def _total_among(values: Floats, names: Sequence[object], *, by_name_only: bool) -> dict[int, str]:
    """Find a row that is the sum of all the others. It would be the most extreme point of all."""
    ends = [row for row in (0, len(values) - 1) if len(names) and is_total(names[row])]
    if len(values) < 3 or (by_name_only and not ends):
        return {}
    sums = values.sum(axis=0)
    sums = np.nansum(values, axis=0) if np.isnan(sums).any() else sums
    largest = int(np.nan_to_num(np.abs(values[:, np.abs(sums).argmax()])).argmax())
    if not ends and np.count_nonzero(values.any(axis=1)) <= _LEAST_SUMMED:
        return {}
    for row in ends or [largest]:
        # A row that is called a total may give a mean or a share in some columns.
        least, share = (1, 1 / 2) if ends else (2, _NEARLY_ALL)
        if _agree(values[row], sums - values[row], 2 * _ROUNDING, least, share):
            return {row: "the total"}
    return {}


def _higher_ranks(values: Floats, names: Sequence[object]) -> dict[int, str]:
    """Find the rows that sum others whose names continue theirs, as a|b and a|c continue a."""
    if not any(_RANK_MARK.search(str(name)) for name in names[:_LEAST_SUMMED]):
        return {}
    lineages = [tuple(_RANK_MARK.split(str(name))) for name in names]
    row_of = {lineage: row for row, lineage in enumerate(lineages)}
    children: dict[int, list[int]] = {}
    for row, lineage in enumerate(lineages):
        if (parent := row_of.get(lineage[:-1])) is not None:
            children.setdefault(parent, []).append(row)
    summing = [
        _agree(values[parent], np.nansum(values[rows], axis=0), 2 * _ROUNDING, 1)
        for parent, rows in children.items()
    ]
    # Where a few differ, it is by what was not classified at the lower rank.
    return dict.fromkeys(children, "a sum") if 2 * sum(summing) > len(summing) else {}


def _sums_among(values: Floats, names: Sequence[object], *, by_name_only: bool) -> dict[int, str]:
    """Return what each row is that only sums up other rows."""
    return (
        _higher_ranks(values, names)
        or _statistics_at_end(values, names)
        or _total_among(values, names, by_name_only=by_name_only)
    )


def _row_label(names: Sequence[object], row: int) -> str:
    return repr(str(names[row])) if len(names) else f"row {row + 1}"


def _about_kept_rows(totals: Iterable[int], names: Sequence[object]) -> Iterator[str]:
    """Point out a row that is fitted, though its name or its numbers are those of a total."""
    for row in totals:
        yield f"The data's {_row_label(names, row)} is the total of the other rows, but was kept."
    for name in filter(is_total, {names[0], names[-1]} if len(names) else ()):
        yield (
            f"The row {name!r} is not the sum of the others, and was kept. To leave it out, set "
            f"exclude (--exclude {shlex.quote(flag_value([name]))})."
        )


def without_sums(
    table: Table, layout: Layout, options: TableOptions, *, only_totals: bool = False
) -> Layout:
    """Leave out the rows and the columns that sum up others.

    A variable must also be called a total, since one measurement may well be the sum of two. So
    must a row of a frame, whose rows are expected to stay in line with their weights. With
    ``only_totals``, nothing else is looked for, in either direction.
    """
    positions = layout.positions("value")
    values = table.numbers(positions, gaps=True, missing=layout.missing)
    names = table.typed(layout.positions("id")[0]).array if layout.positions("id") else []
    header = [table.at(position).name for position in positions]
    find = _total_among if only_totals else _sums_among
    rows = find(values, names, by_name_only=only_totals or table.grid.in_memory)
    columns = {}
    if not options.columns:
        columns = find(values.T, header, by_name_only=only_totals or not layout.transposed)
    doubts: Iterable[str] = ()
    if not (rows or only_totals):
        # Only a frame can still have a total, since a file's needs no name to be left out.
        totals = _total_among(values, names, by_name_only=False) if table.grid.in_memory else {}
        doubts = _about_kept_rows(totals, names)
    kept = tuple(position for i, position in enumerate(positions) if i not in columns)
    summing = {positions[i]: f"{what} of the others" for i, what in columns.items()}
    return replace(
        layout,
        roles={**layout.roles, "value": kept},
        left_out={**layout.left_out, **summing},
        left_out_rows={
            row: f"{_row_label(names, row)} ({what} of the others)"
            for row, what in sorted(rows.items())
        },
        doubts=(*layout.doubts, *doubts),
    )


def with_missing_marks(values: Floats, layout: Layout, options: TableOptions) -> Layout:
    """Take a value such as -999 for missing, if it recurs far from the rest of its columns."""
    if options.missing == []:
        return layout
    for mark in sorted({np.fmin.reduce(values, None), np.fmax.reduce(values, None)}):
        if not _MISSING_MARK.fullmatch(f"{mark:.10g}") or (marked := values == mark).sum() < 2:
            continue
        rest = np.where(marked, np.nan, values)[:, marked.any(axis=0)]
        low, high = np.fmin.reduce(rest), np.fmax.reduce(rest)
        is_only_negative = mark <= -99 and not (low < 0).any()
        if (
            is_only_negative
            or not (np.maximum(low - mark, mark - high) <= _FAR * (high - low)).any()
        ):
            doubt = (
                f"{marked.sum():,} cells hold {mark:g}, far from all the others, and were taken "
                "for missing. If they are data, set missing=[] (--missing none)."
            )
            layout = replace(
                layout, missing=(*layout.missing, f"{mark:.10g}"), doubts=(*layout.doubts, doubt)
            )
    return layout


def _names_of_rows(reading: Reading) -> pd.Index | None:
    """A frame of samples keeps its own numbering, unless the ids are all the text that it has."""
    table, ids = reading.table, reading.columns("id")
    if not ids:
        return None
    if len(ids) > 1:
        return pd.Index(table.texts([c.position for c in ids]).agg(" ".join, axis=1))
    names = table.row_names(ids[0].position)
    is_inferred = reading.options.id_column is None and not reading.layout.transposed
    if table.grid.in_memory and is_inferred and ids[0].position != INDEX:
        texts = [column for column in map(table.at, reading.unused()) if is_text(column)]
        return names if is_text(ids[0]) and not texts and names.is_unique else None
    return names


def names_of_columns(reading: Reading) -> pd.Index | None:
    positions, labels = list(reading.layout.positions("value")), reading.table.grid.labels()
    if labels is not None:
        return labels[positions]
    header = reading.layout.header
    return pd.Index([header[at] for at in positions], dtype=object) if header else None


def kept_rows(reading: Reading) -> Bools:
    kept = np.ones(len(reading.table.cells), bool)
    kept[list(reading.layout.left_out_rows)] = False
    return kept


def extract_wide(reading: Reading, *, gaps: bool = True) -> Labelled:
    """Return the matrix, turned if the layout says so. With ``gaps``, a cell may be missing."""
    table, layout = reading.table, reading.layout
    values = table.numbers(layout.positions("value"), gaps=gaps, missing=layout.missing)
    rows, columns, kept = _names_of_rows(reading), names_of_columns(reading), kept_rows(reading)
    described = reading.unused()
    described += [c.position for c in reading.columns("id") if rows is None or not c.is_distinct]
    if not kept.all():
        values = values[kept]
        rows = None if rows is None else rows[kept]
    if layout.transposed:
        unstated = table.unstated_limits(layout.positions("value"))[kept]
        return Labelled(with_half_least(values.T, unstated.T), columns, rows)
    described = sorted(position for position in described if position != INDEX)
    return Labelled(values, rows, columns, table.details(described, np.flatnonzero(kept)))
