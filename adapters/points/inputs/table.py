"""Points as a labelled (point, feature) array, from any form that users hold."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from simplexkit.extend import as_pandas, as_points, warn

from ..._shared.data.frames import is_anndata, is_dask_frame, with_row_names
from ..._shared.data.names import labels
from ..._shared.data.types import Names
from ..._shared.results.alignment import positions_in
from ..._shared.results.details import with_details
from ..._shared.tables.details import as_details
from ..._shared.tables.features import features_among
from ..._shared.tables.profile import Column
from ..._shared.tables.sheet import Choice, Sheet, position_of

DIMS = ("point", "feature")


def as_table(X: Any) -> xr.DataArray:
    """With coordinates only where the input has names."""
    if isinstance(X, xr.DataArray) and X.ndim == 2:
        X = X.transpose(*DIMS) if set(X.dims) == set(DIMS) else X
        table: xr.DataArray = X.rename(
            {old: new for old, new in zip(X.dims, DIMS, strict=True) if old != new}
        )
        return table
    if is_dask_frame(X):
        columns, index = X.columns, X.index.compute()
        named = {"feature": columns} | ({"point": index} if index.is_unique else {})
        kept = {d: labels(a) for d, a in named.items() if not a.equals(pd.RangeIndex(len(a)))}
        return xr.DataArray(as_points(X), kept, DIMS)
    X = as_pandas(X.to_df() if is_anndata(X) else X)
    X = with_row_names(X) if isinstance(X, pd.DataFrame) else X
    nullable = (
        isinstance(X, pd.DataFrame)
        and all(map(pd.api.types.is_numeric_dtype, X.dtypes))
        and X.isna().any(axis=None)
    )
    values = as_points(X.to_numpy(float, na_value=float("nan")) if nullable else X)
    axes = zip(DIMS, X.axes, strict=True) if isinstance(X, pd.DataFrame) else ()
    coords = {dim: labels(axis) for dim, axis in axes if not axis.equals(pd.RangeIndex(len(axis)))}
    return xr.DataArray(values.toarray() if hasattr(values, "toarray") else values, coords, DIMS)


def with_columns(
    table: xr.DataArray, columns: Sequence[Choice], dropped: Sequence[Choice]
) -> xr.DataArray:
    names, width = list(map(str, table["feature"].values)), table.shape[1]
    kept = [position_of(column, names, width) for column in columns] or range(width)
    gone = {position_of(column, names, width) for column in dropped}
    return table.isel(feature=[position for position in kept if position not in gone])


def on_columns_of(
    table: xr.DataArray, wanted: xr.DataArray | xr.Dataset, what: str
) -> xr.DataArray:
    own, needed = (
        each["feature"].values if "feature" in each.coords else each.sizes["feature"]
        for each in (table, wanted)
    )
    at = positions_in(own, needed, what, "columns")
    return table if np.array_equal(at, np.arange(table.shape[1])) else table.isel(feature=at)


def _id_column(frame: pd.DataFrame, left_out: list[Column]) -> Names | None:
    columns = (frame.iloc[:, column.position] for column in left_out)
    return next((labels(cells) for cells in columns if cells.is_unique), None)


def row_names(table: xr.DataArray, known_weights: object) -> Names:
    """What ``known_weights`` calls the rows: a frame's index, or else its ids, as in a file.

    A frame of weights that was cut from the same frame has the same unnamed index.
    """
    index, ids = getattr(known_weights, "index", None), table.encoding.get("ids")
    names: Names = table["point"].values
    shares_index = isinstance(index, pd.Index) and index.name is None and index.isin(names).all()
    return names if ids is None or "point" in table.coords or shares_index else ids


def measurements(X: Any, columns: Sequence[Choice], dropped: Sequence[Choice]) -> xr.DataArray:
    """As `as_table`, where a frame's columns are chosen as a file's are."""
    X, notes = as_pandas(X), list[str]()
    if not isinstance(X, pd.DataFrame):
        table = as_table(X)
        table = with_details(table, "point", as_details(X.obs.items())) if is_anndata(X) else table
        return with_columns(table, columns, dropped) if columns or dropped else table
    whole, names, width = X, list(map(str, X.columns)), X.shape[1]
    X = X.drop(columns=X.columns[[position_of(column, names, width) for column in dropped]])
    wanted = [names[position_of(column, names, width)] for column in columns]
    X, ids = with_row_names(X), None
    if wanted:
        X = X.iloc[:, [list(map(str, X.columns)).index(name) for name in wanted]]
    elif all(isinstance(name, str) for name in X.columns):
        profiles = Sheet.of_frame(X.iloc[:200, :200]).columns
        kept, notes = features_among(profiles)
        ids = _id_column(X, [c for c in profiles if c not in kept and c.is_called("id")])
        X = X.iloc[:, [*(column.position for column in kept), *range(len(profiles), X.shape[1])]]
    for note in notes:
        warn(note)
    others = (pair for pair in whole.items() if pair[0] not in X and pair[0] != X.index.name)
    table = with_details(as_table(X), "point", as_details(others))
    table.encoding |= {"notes": notes, "ids": ids}
    return table
