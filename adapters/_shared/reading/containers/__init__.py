"""Files that hold a table but are not delimited text. Each is turned into that, so that headers,
ids and numbers follow one set of rules in every domain.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..source import FileSource


@dataclass(frozen=True)
class Container:
    name: str
    recognise: Callable[[FileSource], object]  # whose text is not yet the table's
    as_csv: Callable[[FileSource], str]
    has_header: bool


def containers() -> list[Container]:
    from . import excel, json, parquet

    return [excel.CONTAINER, parquet.CONTAINER, json.CONTAINER]
