"""A table with a row for each point."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from simplexkit.extend import Evidence, Format, warn

from ..._shared.reading.source import FileSource
from ..._shared.tables.labelled import labelled_numbers
from ..._shared.tables.long import WIDEST_LONG_TABLE, widened
from ..._shared.tables.numbers import is_number
from ..._shared.tables.sheet import Sheet
from ..._shared.tables.soundness import without_missing_marks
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
    table = source.view(_rows)
    if (
        id_column is None
        and not columns
        and header is not False
        and table.width - len(drop_columns) <= WIDEST_LONG_TABLE
    ):
        sheet = Sheet.of_table(replace(table, skipped=[]), header, lambda _: False)
        if sheet.names and (wide := widened(sheet, drop_columns, source.details)) is not None:
            warn(wide.attrs["notes"][0])
            return without_missing_marks(wide)
    return labelled_numbers(
        table,
        header=header,
        id_column=id_column,
        drop_columns=drop_columns,
        missing=True,
        columns=columns,
        select=True,
        details=source.details,
    )


FORMAT = Format(
    "table", read=_read, recognise=_recognise, evidence=Evidence.LOOSE, suffixes=(".csv", ".tsv")
)
