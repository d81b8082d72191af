"""A table with a row for each point."""

from collections.abc import Sequence

import pandas as pd

from simplexkit.extend import Evidence, Format

from ..._shared.reading.source import FileSource
from ..._shared.tables.labelled import labelled_numbers
from ..._shared.tables.numbers import is_number
from ..._shared.tables.table import Table, without_comments


def _rows(source: FileSource) -> Table:
    return source.table(without_comments(source.text, "#", spaced=True))


def _recognise(source: FileSource) -> bool:
    if not source.start.strip():
        return False
    rows = source.view(_rows).head
    numeric = 2 * sum(any(map(is_number, cells)) for _, cells in rows) >= len(rows)
    return numeric or source.reject("A table of points has numbers in each row.")


def _read(
    source: FileSource,
    *,
    header: bool | None,
    id_column: str | int | bool | None,
    drop_columns: Sequence[str | int],
    columns: Sequence[str | int],
) -> pd.DataFrame:
    return labelled_numbers(
        source.view(_rows),
        header=header,
        id_column=id_column,
        drop_columns=drop_columns,
        missing=True,
        columns=columns,
        select=True,
    )


FORMAT = Format(
    "table", read=_read, recognise=_recognise, evidence=Evidence.LOOSE, suffixes=(".csv", ".tsv")
)
