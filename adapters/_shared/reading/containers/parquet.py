"""Parquet."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from simplexkit.extend import require

from ...files.paths import check_expansion, reading
from . import Container
from .json import with_plain_cells

if TYPE_CHECKING:
    import pyarrow.parquet as pq

    from ..source import FileSource


def open_parquet(path: Path) -> pq.ParquetFile:
    parquet = require("pyarrow.parquet", extra="tables", purpose="Reading Parquet")
    with reading(path, "Parquet"):
        file = parquet.ParquetFile(path)
        about = file.metadata
        stored = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        check_expansion(max(stored, 8 * about.num_rows * about.num_columns), path)
    return file


def _read(source: FileSource) -> pd.DataFrame:
    table = open_parquet(source.path).read()
    while any(str(field.type).startswith("struct") for field in table.schema):
        table = table.flatten()
    frame = table.to_pandas(integer_object_nulls=True)
    if not isinstance(frame.index, pd.RangeIndex):
        frame = frame.reset_index(names=[name or "" for name in frame.index.names])
    return with_plain_cells(frame)


CONTAINER = Container(
    "Parquet", lambda source: source.head.startswith(b"PAR1\x15"), _read, names_columns=True
)
