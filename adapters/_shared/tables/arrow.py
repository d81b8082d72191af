"""A fast path for large tables of decimals. pandas is slow to parse them to the last digit."""

from __future__ import annotations

import re
from collections.abc import Sequence
from importlib.util import find_spec

import numpy as np
import pandas as pd

_WORTHWHILE = 2**20  # bytes
_JUDGED_ROWS = 200
_WHOLE, _DECIMAL = re.compile(r"-?\d+"), re.compile(r"-?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_NOT_A_NUMBER = re.compile(r"(?i)(?!(true|false|[-+]?(nan|inf\w*))$).*[^-+.e\d ].*")


def _type_of(cells: Sequence[str]) -> str | None:
    """As pandas would infer it from these first cells; None if they leave a doubt."""
    if all(map(_WHOLE.fullmatch, cells)):
        return "int64"
    if all(map(_DECIMAL.fullmatch, cells)):
        return "float64"
    return "string" if any(map(_NOT_A_NUMBER.fullmatch, cells)) else None


def plain_cells(
    body: bytes, delimiter: str, width: int, head: list[list[str]], as_text: Sequence[int]
) -> pd.DataFrame | None:
    """The table as pandas would give it, by pyarrow; or None if anything in it is irregular."""
    head, textual = head[:_JUDGED_ROWS], set(as_text)
    if len(body) < _WORTHWHILE or not head or any(len(cells) != width for cells in head):
        return None
    columns_of_head = enumerate(zip(*head, strict=True))
    types = ["string" if at in textual else _type_of(cells) for at, cells in columns_of_head]
    if None in types or 2 * types.count("float64") < len(types):
        return None
    if not (find_spec("pyarrow") and delimiter.isascii()) or b'"' in body:
        return None
    if "int64" in types and (b"0x" in body or b"0X" in body):  # pyarrow would take it for a number
        return None
    import pyarrow as pa
    from pyarrow import csv

    names = list(map(str, range(len(types))))
    try:
        table = csv.read_csv(
            pa.BufferReader(body),
            csv.ReadOptions(column_names=names),
            csv.ParseOptions(delimiter=delimiter),
            csv.ConvertOptions(column_types=dict(zip(names, types, strict=True)), null_values=[]),
        )
    except pa.ArrowInvalid:
        return None
    columns = {}
    for at, (kind, column) in enumerate(zip(types, table.columns, strict=True)):
        values = column.to_numpy()
        if kind == "float64" and not np.isfinite(values).all():
            return None
        columns[at] = pd.Series(values, dtype=values.dtype, copy=False)
        if kind == "string":
            columns[at] = columns[at].str.lstrip(" ")
    return pd.DataFrame(columns, copy=False)
