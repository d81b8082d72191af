"""AnnData, with a row for each observation."""

from __future__ import annotations

import pandas as pd

from simplexkit.extend import Evidence, Format, as_floats

from ..._shared.reading.h5ad import is_h5ad, read_part
from ..._shared.reading.source import FileSource
from ..._shared.tables.details import as_details


def _read(source: FileSource, *, drop_columns: list[str]) -> pd.DataFrame:
    rows, columns = (read_part(source.path, axis) for axis in ("obs", "var"))
    source.details = as_details(rows.items())
    return pd.DataFrame(as_floats(read_part(source.path, "X")), rows.index, columns.index).drop(
        columns=list(drop_columns)
    )


FORMAT = Format("h5ad", read=_read, recognise=is_h5ad, evidence=Evidence.PRODUCT)
