"""Known weights as an adapter is given them: as data, or in a file."""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable, Sequence
from pathlib import Path

import pandas as pd

from simplexkit.errors import InputError
from simplexkit.extend import Floats, KnownRows, KnownWeights, VertexStep
from simplexkit.selection import VertexCount

from ..files.paths import existing, reading
from ..reading.source import FileSource
from ..tables.column import counts_up
from ..tables.header import find_tables
from ..tables.layout import TableOptions
from ..tables.numbers import is_number
from ..tables.table import Table


def read_known(path: Path, names: Sequence[Hashable] | Floats = ()) -> pd.DataFrame:
    """Read a table of some of the ``names``, each with a label or with its weights."""
    with reading(path, "known weights"):
        grid = FileSource(existing(path)).grid()
        table, with_header = find_tables(grid, TableOptions())
        if table.width < 2:
            raise InputError("It needs a column of row names, and then a label or the weights.")
        name, *cells = table.names or table.head[0].cells
        if name in set(map(str, names)):
            table = table if grid.has_header else find_tables(grid, TableOptions(header=False))[0]
        elif with_header is not None and _is_unlike_a_row(with_header, cells):
            table = with_header
        known = table.texts(range(table.width)).map(str.strip)
        rows = pd.Index(known.pop(0), name=table.names[0] if table.names else None)
        if table.width > 2 and any(map(is_number, known.iloc[0])):
            weights = table.numbers(range(1, table.width), gaps=True, advice="Mend it.")
            return pd.DataFrame(weights, rows, table.names[1:] or None)
        return known.replace("", None).set_axis(rows)


def _is_unlike_a_row(below: Table, cells: list[str]) -> bool:
    """A first line that is like the others is a row, even if its name is mistyped."""
    if len(cells) == 1:
        return cells[0] not in below.columns[1].values and not is_number(cells[0])
    return not all(map(is_number, cells)) or counts_up(cells)


def known_rows(
    given: KnownWeights | None, names: Sequence[Hashable] | Floats, step: VertexStep
) -> KnownRows | None:
    if given is None:
        return None
    step.check_can_know("known_weights")
    if isinstance(given, str | os.PathLike):
        given = read_known(Path(given), names)
    return KnownRows.of(given, names)


def by_position(given: KnownWeights, names: pd.Index) -> pd.DataFrame:
    """For an estimator, whose checks take the names off its rows."""
    known = KnownRows.of(given, names)
    return pd.DataFrame(known.weights, known.rows, known.names or None)


def settled_count(
    asked: int | None, known: KnownRows | None, choose: Callable[[], VertexCount]
) -> tuple[int, VertexCount | None]:
    """K: as asked, else as the known rows have it, else chosen; and the evidence, if it was."""
    count = known.count(asked, lambda: choose().clear_count) if known else asked
    if count is not None:
        return count, None
    evidence = choose()
    return evidence.n_vertices, evidence
