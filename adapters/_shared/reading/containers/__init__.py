"""Files that hold a table of typed cells, and are not delimited text."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

    from ..source import FileSource


@dataclass(frozen=True)
class Container:
    name: str
    recognise: Callable[[FileSource], object]
    read: Callable[[FileSource], pd.DataFrame]
    names_columns: bool  # Otherwise any header is among the rows.


def containers() -> list[Container]:
    from . import excel, json, parquet

    return [excel.CONTAINER, parquet.CONTAINER, json.CONTAINER]
