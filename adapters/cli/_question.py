"""What the flags ask to be compared, for a fit or for a saved result."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import Domain

from .._shared.files.paths import existing
from .._shared.results.details import add_details, row_dims
from ..results import compare


@dataclass(frozen=True)
class Question:
    by: list[str]
    cluster: str | None
    adjust: list[str]
    trend: bool | None
    details: Path | None
    zones: Path | None

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Question:
        files = (values.get(name) and existing(values[name]) for name in ("details", "zones"))
        by, adjust = (values.get(name) or [] for name in ("by", "adjust"))
        asked = cls(by, values.get("cluster"), adjust, values.get("trend"), *files)
        if not (by or asked.zones) and (asked.cluster or adjust or asked.trend is not None):
            raise InputError("--cluster, --adjust and --trend belong to a comparison. Add --by.")
        return asked

    @property
    def files(self) -> list[Path]:
        named = map(Path, filter(None, [*self.by, self.cluster, *self.adjust]))
        return [*filter(None, [self.details, self.zones]), *filter(Path.is_file, named)]

    def groups(self, domain: Domain, data: object = None) -> list[Any]:
        """With zones, ``by`` names their columns. They are checked against any ``data``."""
        if self.zones is None:
            return list(self.by)
        if (read := getattr(domain.room("view"), "read_zones", None)) is None:
            raise InputError("--zones is for images. For other data, use --by with a column.")
        return [read(self.zones, name, data) for name in self.by] or [read(self.zones, None, data)]

    def with_details(self, result: xr.Dataset) -> xr.Dataset:
        return result if self.details is None else add_details(result, self.details)

    def answers(self, result: xr.Dataset, groups: list[Any]) -> list[xr.Dataset]:
        if self.zones is not None and len(row_dims(result)) == 1:
            raise InputError("--zones is for images, and this is a table. Use --by with a column.")
        return [
            compare(result, by, cluster=self.cluster, adjust=[*self.adjust], trend=self.trend)
            for by in groups
        ]
