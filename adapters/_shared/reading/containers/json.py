"""JSON and JSON Lines. Nested fields are named with dots."""

from __future__ import annotations

import json
import re
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from simplexkit.errors import InputError
from simplexkit.extend import warn

from ...files.text import read_text, text_start
from . import Container

if TYPE_CHECKING:
    from ..source import FileSource

_START = re.compile(r'\s*(\{\s*"[^"\n]*"\s*:|\[\s*(\{\s*"|\[\s*[-"\d]|"(?:[^"\\]|\\.)*+"\s*,))')
_NESTED_SHARE = 0.9  # of the characters: with less, the inner records describe the outer ones
_USUAL_KEYS = ("links", "edges", "data", "records", "items", "results", "documents")


def with_plain_cells(frame: pd.DataFrame) -> pd.DataFrame:
    """Join a list in a cell, such as of tokens, by spaces."""
    for name in [name for name, dtype in frame.dtypes.items() if dtype.kind == "O"]:
        if pd.api.types.infer_dtype(frame[name]) != "string":
            frame[name] = pd.Series(list(map(_plain, frame[name])), frame.index, object)
    return frame


def _plain(cell: object) -> object:
    if isinstance(cell, list | np.ndarray):
        return " ".join(map(str, cell))
    return str(cell) if isinstance(cell, dict) else cell


def _parsed(text: str) -> object:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise InputError(
                f"It is not valid JSON at line {error.lineno}: {error.msg}."
            ) from error
    records = []
    for number, line in enumerate(text.split("\n"), start=1):
        try:
            records += [json.loads(line)] if line.strip() else []
        except json.JSONDecodeError as error:
            raise InputError(f"Line {number} is not valid JSON: {error.msg}.") from error
    return records


def _flattened(record: dict[str, object], prefix: str = "") -> dict[str, object]:
    flat: dict[str, object] = {}
    for key, value in record.items():
        flat |= (
            _flattened(value, f"{prefix}{key}.")
            if isinstance(value, dict)
            else {prefix + key: value}
        )
    return flat


def _lists_by_key(found: dict[str, object]) -> bool:
    """Return whether each key has a list of records, or of other keys as in an adjacency list."""
    lists = [value for value in found.values() if isinstance(value, list)]
    items = [item for value in lists for item in value]
    if len(lists) < len(found) or not items:
        return False
    n_keys = sum(isinstance(item, str | int) and str(item) in found for item in items)
    is_ragged = len(set(map(len, lists))) > 1
    return all(isinstance(item, dict) for item in items) or (is_ragged and 2 * n_keys > len(items))


def _one_row_each(found: dict[str, list[object]]) -> pd.DataFrame:
    if empty := [key for key, items in found.items() if not items]:
        warn(f"{len(empty):,} keys, such as {empty[0]!r}, list nothing, and give no row.")
    rows = (
        {"key": key} | _flattened(item, "item.")
        if isinstance(item, dict)
        else {"source": key, "target": item}
        for key, items in found.items()
        for item in items
    )
    return pd.DataFrame(rows, dtype=object)


def _rows(found: Any) -> pd.DataFrame:
    if isinstance(found, list):
        if all(isinstance(row, dict) for row in found):
            return pd.DataFrame(map(_flattened, found), dtype=object)
        if all(isinstance(row, list) for row in found) and not all(
            isinstance(c, str) for row in found for c in row
        ):
            return pd.DataFrame(found, dtype=object)
        paired = all(isinstance(row, list) and len(row) == 2 for row in found)
        return (
            pd.DataFrame(found, columns=["source", "target"])
            if paired
            else pd.DataFrame({"text": found})
        )
    if {"columns", "data"} <= found.keys():  # as pandas splits a frame
        return pd.DataFrame(found["data"], columns=found["columns"], dtype=object)
    tables = [
        key for key, v in found.items() if isinstance(v, list) and v and isinstance(v[0], dict)
    ]
    if chosen := [key for key in tables if key in _USUAL_KEYS or len(tables) == 1]:
        return _rows(found[chosen[0]])
    values = list(found.values())
    if _lists_by_key(found):
        return _one_row_each(found)
    if all(isinstance(value, str) for value in values):
        return pd.DataFrame({"id": list(found), "text": values})
    if all(isinstance(value, list) for value in values) and len(set(map(len, values))) == 1:
        return pd.DataFrame(found, dtype=object)
    # By column or by row, whichever is the longer.
    if all(isinstance(value, dict) for value in values):
        frame = pd.DataFrame({key: _flattened(value) for key, value in found.items()}, dtype=object)
        return (frame.T if frame.shape[1] > frame.shape[0] else frame).reset_index(names="")
    raise InputError(
        f"It is JSON with the keys {list(found)[:8]}, and no one table. Save a list of records."
    )


def _holds_records(cell: object) -> bool:
    return isinstance(cell, list) and bool(cell) and all(isinstance(each, dict) for each in cell)


def _unnested(frame: pd.DataFrame, wanted: str) -> pd.DataFrame:
    """A row for each inner record, if those hold nearly all the file or the ``wanted`` field."""
    nested = [name for name in frame if any(map(_holds_records, frame[name]))]
    if not nested:
        return frame
    sizes = frame.map(lambda cell: len(str(cell))).sum()
    for name in nested:
        if wanted.startswith(f"{name}.") or (
            not wanted and sizes[name] > _NESTED_SHARE * sizes.sum()
        ):
            if n_bare := sum(not _holds_records(cell) for cell in frame[name]):
                warn(f"{n_bare:,} of {len(frame):,} records have no {name!r}, and were left out.")
            rows = (
                {key: value for key, value in outer.items() if key != name}
                | _flattened(inner, f"{name}.")
                for outer in frame.to_dict("records")
                for inner in (outer[name] if _holds_records(outer[name]) else [])
            )
            return _unnested(pd.DataFrame(rows, dtype=object), wanted)
    return frame


def parsed_json(source: FileSource) -> object:
    return _parsed(read_text(source.path, source.options.encoding))


def _read(source: FileSource) -> pd.DataFrame:
    chosen = source.options.text_column
    chosen = source.options.remembered("text_column") if chosen is None else chosen
    wanted = str(chosen[0] if isinstance(chosen, list) else chosen or "")
    return with_plain_cells(_unnested(_rows(source.view(parsed_json)), wanted))


CONTAINER = Container(
    "JSON",
    lambda source: _START.match(text_start(source.head, source.options.encoding)),
    _read,
    names_columns=True,
)
