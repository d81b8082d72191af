"""A long table, which has a row for each value: its sample, its variable, and the value."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from simplexkit.extend import Floats, Ints

from ..data.types import Details, Names
from .column import Column, likeliest, n_pairs
from .inference import Candidate, Reading, Support, roles
from .layout import INDEX, Layout, TableOptions
from .measurements import is_text, names_features, why_left_out
from .table import Table

LONG_OPTIONS = {"id": "id_column", "variable": "names_from", "value": "values_from"}
_VARIABLE_NAMES = (
    "variable parameter analyte element feature measure metric gene taxon term word indicator "
    "characteristic compound pollutant"
)
_VALUE_NAMES = (
    "value result concentration conc amount measurement abundance intensity count counts n freq "
    "frequency reads absorbance reflectance transmittance signal"
)
_WIDEST = 30  # A wider table has its variables side by side.
_MOST_VALUES = 4  # With more columns of numbers than this, and none called the value, it is wide.
_LEAST_SAMPLES = 3
_MOST_SINGLE = 0.9  # Under a named variable, it is enough that some samples have several rows.
_MOST_REPEATED = 0.2  # At most this share of the rows has a pair that another row has too.


class Keys:
    """Whole columns as codes. A sample of a sorted table cannot show which of its cells recur."""

    def __init__(self, table: Table):
        self._table = table
        self._codes: dict[tuple[Column, ...], Ints] = {}

    def of(self, *columns: Column) -> Ints:
        if columns not in self._codes:
            *others, last = columns
            cells: Names
            if others:
                cells = self.of(*others) * self.count(last) + self.of(last)
            else:
                cells = self._table.typed(last.position).to_numpy()
                if cells.dtype == object and not self._table.grid.in_memory:
                    cells = self._table.codes([last.position])[0][:, 0]
            self._codes[columns] = pd.factorize(cells, use_na_sentinel=False)[0]
        return self._codes[columns]

    def count(self, *columns: Column) -> int:
        return int(self.of(*columns).max()) + 1

    def tell(self, keys: Sequence[Column], column: Column) -> bool:
        """Return whether the cells of the ``keys`` tell those of a column."""
        if len(keys) == 1 and not column.goes_with(keys[0]):
            return False
        return self.count(*keys, column) == self.count(*keys)


def names_variables(column: Column) -> bool:
    return column.is_called(_VARIABLE_NAMES) or names_features(column.name)


def best_values(numbers: Sequence[Column]) -> tuple[list[Column], bool]:
    """Return those of some columns that could be the values, and whether their names say so."""
    best = likeliest(numbers, _VALUE_NAMES)
    return best, any(column.is_called(_VALUE_NAMES) for column in best)


def _samples_for(
    variable: Column, others: list[Column], keys: Keys, *, is_named: bool
) -> list[tuple[Column, ...]]:
    """Return the columns, or else pairs of them, that name a sample once for each variable."""

    def is_key(sample: tuple[Column, ...]) -> bool:
        n_rows = len(keys.of(variable))
        return (
            _LEAST_SAMPLES <= keys.count(*sample) <= n_rows * (_MOST_SINGLE if is_named else 1 / 2)
            and keys.count(*sample, variable) >= (1 - _MOST_REPEATED) * n_rows
        )

    least = (1 - _MOST_REPEATED) * len(variable.cells)
    singles = [
        (column,)
        for column in others
        if not (column.is_numeric and variable.is_numeric) and n_pairs(column, variable) >= least
    ]
    found: list[tuple[Column, ...]] = list(filter(is_key, singles))
    if not is_named:
        return found[:1]
    exact = [sample for sample in found if keys.count(*sample, variable) == len(keys.of(variable))]
    if exact:
        return exact[:1]
    labels = [column for column in others if is_text(column) or column.is_time]
    pairs: list[tuple[Column, ...]] = list(filter(is_key, combinations(labels, 2)))
    return sorted(pairs + found, key=lambda sample: -keys.count(*sample, variable))[:1]


def long_candidates(
    table: Table, options: TableOptions, *, sparse: bool = False
) -> Iterator[Candidate]:
    """Propose long layouts. In a ``sparse`` one, as of counts, most variables may occur once.

    One column of numbers must be neither the sample's nor the variable's. If there are several,
    it takes a name to tell a long table from a wide one with two columns of labels.
    """
    is_asked = options.format == "long" or bool(
        {"names_from", "values_from"} & options.given_roles()
    )
    if not is_asked and (options.columns or not table.names or options.id_column is False):
        return
    columns = [column for column in table.allowed(options) if column.filled]
    columns += [table.index] if table.index and table.index.name else []
    if not 3 <= len(columns) <= (np.inf if is_asked else _WIDEST):
        return
    given = {
        role: list(filter(None, [table.chosen(choice)]))
        for role, choice in (
            ("id", options.id_column),
            ("variable", options.names_from),
            ("value", options.values_from),
        )
    }
    keys, taken = Keys(table), {column for chosen in given.values() for column in chosen}
    able = [c for c in columns if len(c.values) > 1 and (c.holds_names or c.recurs or c.is_time)]
    able = [column for column in able if column not in taken]
    variables = given["variable"] or [c for c in able if c.recurs or sparse or not c.is_numeric]
    candidates = []
    for variable in variables:
        if not (sparse or is_asked or variable.recurs or 2 * keys.count(variable) <= len(table)):
            continue
        is_named = is_asked or (names_variables(variable) and not variable.is_numeric)
        others = [column for column in able if column is not variable]
        if given["id"] and given["variable"]:
            samples = [tuple(given["id"])]
        else:
            samples = _samples_for(variable, given["id"] or others, keys, is_named=is_named)
        if not samples or not (sparse or is_asked or 2 * keys.count(variable) <= len(table.cells)):
            continue
        sample = samples[0]
        free = [
            column
            for column in columns
            if column not in (variable, *sample)
            and not (column.is_unnamed and column.is_whole and column.is_distinct and table.names)
            and not (keys.tell(sample, column) or keys.tell([variable], column))
        ]
        numbers = [c for c in free if c.share_of_numbers >= 1 / 2]
        if len(numbers) > 1:
            unmeasured = why_left_out(numbers, by_name=True)
            numbers = [column for column in numbers if column not in unmeasured]
        values, is_called = best_values(given["value"] or numbers)
        is_few = len(numbers) <= _MOST_VALUES and not variable.is_numeric and not variable.is_time
        if is_named and (is_called or is_few or is_asked):
            support = Support.NAMES if names_variables(variable) or is_called else Support.CONTENTS
        elif len(free) == 1 or (is_called and is_few and len(values) == 1):
            support = Support.CONTENTS
        else:
            continue
        candidates.append((support, sample, variable, values))
    # Where no name tells the sample from the variable, the sample stands first.
    candidates.sort(key=lambda each: (-each[0], each[1][0].position, each[2].is_numeric))
    for support, sample, variable, values in candidates[:1]:
        for value in values:
            layout = Layout(
                roles=roles(id=sample, variable=variable, value=value),
                transposed=bool(options.transpose),
            )
            yield Candidate(support, layout)


@dataclass(frozen=True)
class Entries:
    """The values of a long table, each with its position among the samples and the variables."""

    rows: Ints
    columns: Ints
    values: Floats
    samples: pd.Index
    variables: pd.Index

    def first_repeat(self) -> int | None:
        """Return the first entry whose sample and variable an earlier one has."""
        twice = pd.Index(self.rows * len(self.variables) + self.columns).duplicated()
        return int(twice.argmax()) if twice.any() else None

    def first_rows(self) -> Ints:
        """Return each sample's first entry."""
        firsts = np.empty(len(self.samples), np.int64)
        firsts[self.rows[::-1]] = np.arange(len(self.rows))[::-1]
        return firsts

    def to_matrix(self) -> Floats:
        matrix = np.full((len(self.samples), len(self.variables)), np.nan)
        matrix[self.rows, self.columns] = self.values
        return matrix


def _named_by(table: Table, positions: Sequence[int]) -> tuple[Ints, pd.Index]:
    """Number the distinct cells of some columns, and name each by its cells."""
    parts = [table.codes([position]) for position in positions]
    for position, (codes, _) in zip(positions, parts, strict=True):
        if codes.min() < 0:
            problem = "is empty, but each value of a long table needs it. Mend or remove that row."
            raise table.cell_error(int(codes.argmin()), position, problem)
    if len(parts) == 1:
        return parts[0][0][:, 0].astype(np.int64), pd.Index(parts[0][1])
    rows, distinct = pd.MultiIndex.from_arrays([codes[:, 0] for codes, _ in parts]).factorize()
    spelt = [names[distinct.get_level_values(i)] for i, (_, names) in enumerate(parts)]
    return rows, pd.Index([" ".join(map(str, each)) for each in zip(*spelt, strict=True)])


def entries_of(table: Table, layout: Layout) -> Entries:
    rows, samples = _named_by(table, layout.positions("id"))
    columns, variables = _named_by(table, layout.positions("variable"))
    values = table.numbers(layout.positions("value"), gaps=True, missing=layout.missing)[:, 0]
    return Entries(rows, columns, values, samples, variables)


def details_of_samples(reading: Reading, entries: Entries) -> Details:
    """Return the columns that are the same for all the values of a sample."""
    table, ids = reading.table, reading.columns("id")
    keys = Keys(table)
    others = [at for at in reading.unused() if table.at(at).filled and keys.tell(ids, table.at(at))]
    others += [column.position for column in ids if len(ids) > 1 and column.position != INDEX]
    return table.details(sorted(others), entries.first_rows())
