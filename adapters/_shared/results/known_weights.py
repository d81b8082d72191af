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
from ..tables.header import counts_up
from ..tables.numbers import is_number
from ..tables.table import Table


def _has_header(table: Table, names: Sequence[Hashable] | Floats) -> bool:
    """A first line that is like the others is a row, even if its name is mistyped."""
    name, *cells = table.first_row
    if name in set(map(str, names)):
        return False
    if len(cells) == 1:
        return cells[0] not in table.column(1)[1:] and not is_number(cells[0])
    return not all(map(is_number, cells)) or counts_up(cells)


def read_known(path: Path, names: Sequence[Hashable] | Floats = ()) -> pd.DataFrame:
    """A table whose first column has some of the ``names``, and then a label or the weights."""
    with reading(path, "known weights"):
        table, header = FileSource(existing(path)).table(), list[str]()
        if table.width < 2:
            raise InputError("It needs a column of row names, and then a label or the weights.")
        if _has_header(table, names):
            header, table = table.pop_header()
        frame = table.cells(True).map(str.strip)
        cells = frame.iloc[:, 1:]
        if table.width > 2 and any(map(is_number, cells.iloc[0])):
            cells = pd.DataFrame(table.numbers(cells, header, missing=True))
            cells = cells.set_axis(header[1:], axis=1) if header else cells
        return cells.replace("", None).set_axis(
            pd.Index(frame[0], name=header[0] if header else None)
        )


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
