"""The rows that are compared, each with its group, its cluster and what is adjusted for."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sized
from dataclasses import dataclass, field, replace
from pathlib import PurePath
from typing import TypeAlias, cast

import numpy as np
import pandas as pd
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import Bools, Floats, Matrix, PathLike, warn

from ..data.domains import domain_of
from ..data.types import Details, Names
from ..results.alignment import positions_in
from ..results.details import PARENT, details_of, row_dims
from ..tables.details import typed

Column: TypeAlias = str | Matrix | Mapping[Hashable, object] | PathLike
Columns: TypeAlias = Column | list[Column]


class NoRowsError(InputError):
    """Nothing is left to compare, as on a date when the zones are under cloud."""


def is_present(values: Names) -> Bools:
    return np.asarray(values != "" if values.dtype == object else pd.notna(values))


@dataclass(frozen=True)
class Observations:
    weights: Floats
    by: Names
    by_name: str
    cluster: Names | None = None
    cluster_name: str = ""
    adjust: Details = field(default_factory=dict)
    others: Details = field(default_factory=dict)  # any of which may group the rows
    counts: Floats | None = None  # of the pixels that each stands for
    hectares: Floats | None = None  # likewise
    is_zones: bool = False  # then numbers are the names of groups

    def complete(self) -> Observations:
        """Without rows that lack weights or, with a warning, one of the columns."""
        weighed = np.isfinite(self.weights).all(axis=1)
        columns = [self.by, *self.adjust.values(), *[self.cluster] * (self.cluster is not None)]
        keep = weighed & np.all([is_present(c) for c in columns if c is not None], axis=0)
        if not keep.any():
            raise InputError(f"No row has both weights and a value of {self.by_name}.")
        if n_lacking := np.sum(weighed & ~keep):
            warn(f"{n_lacking:,} rows lack a value that the comparison needs, and were left out.")
        kept = {
            name: {k: v[keep] for k, v in value.items()} if isinstance(value, dict) else value[keep]
            for name, value in vars(self).items()
            if isinstance(value, np.ndarray | dict)
        }
        return replace(self, **kept)  # type: ignore[arg-type]


def listed(adjust: Columns | None) -> list[Column]:
    """A list is of several columns if it holds names or arrays."""
    if isinstance(adjust, pd.DataFrame):
        return [cells for _, cells in adjust.items()]
    if isinstance(adjust, list | tuple) and all(isinstance(c, Sized | PurePath) for c in adjust):
        return list(adjust)
    return [] if adjust is None else [cast(Column, adjust)]


def _column(result: xr.Dataset, given: Column, what: str) -> tuple[str, Names]:
    dim, details = row_dims(result)[0], details_of(result)
    if isinstance(given, str):
        spellings = (given.replace("/", "_"), f"source_{given}")
        if found := [name for name in spellings if name in details]:
            return given, details[found[0]]
        if given in result.variables and result[given].dims == (dim,):
            return given, typed(result[given].values)
        raise InputError(
            f"The rows have no {given!r}. "
            + f"They have: {', '.join(list(details)[:30])}. " * bool(details)
            + "To add columns, give details (--details FILE)."
        )
    if isinstance(given, xr.DataArray) and given.ndim == 1:
        given = given.to_series()
    if not isinstance(given, Sized) or getattr(given, "ndim", 1) != 1:
        raise InputError(f"{what} must be the name of a column, or have one value for each row.")
    cells = pd.Series(given)
    unnamed = cells.index.equals(pd.RangeIndex(len(cells))) and not isinstance(given, Mapping)
    rows = result[dim].values
    if unnamed and not np.array_equal(np.sort(rows) if rows.dtype.kind == "i" else [], cells.index):
        at = positions_in(len(cells), len(rows), what, "rows")
    else:
        named = isinstance(given, pd.Series | Mapping)
        at = positions_in(cells.index if named else len(cells), rows, what, "rows")
    return str(cells.name or what), typed(cells.iloc[at])


def observations(
    result: xr.Dataset, by: Column, cluster: Column | None, adjust: list[Column]
) -> Observations:
    domain, details = domain_of(result), details_of(result)
    if len(row_dims(result)) > 1:
        of_image = getattr(domain.room("view"), "observations", None)
        if of_image is None:
            raise InputError(f"The weights of a {domain.kind} result are no list of rows.")
        found: Observations = of_image(result, by, cluster, adjust)
        return found.complete()
    if cluster is None and PARENT in details:
        cluster = PARENT
    by_name, values = _column(result, by, "by")
    cluster_name, clusters = ("", None) if cluster is None else _column(result, cluster, "cluster")
    adjusted = dict(_column(result, each, f"adjust[{i}]") for i, each in enumerate(adjust))
    used = {by_name, cluster_name, *adjusted}
    return Observations(
        result[domain.weights].transpose(..., domain.component).values,
        values,
        by_name,
        clusters,
        cluster_name,
        adjusted,
        {name: column for name, column in details.items() if name not in used},
    ).complete()
