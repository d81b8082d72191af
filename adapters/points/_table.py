"""Points as a labelled (point, feature) array, from any form that users hold."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
import xarray as xr

from simplexkit.extend import as_points, warn

from .._shared.columns.features import features_among
from .._shared.columns.sheet import Choice, Sheet, position_of
from .._shared.frames import as_pandas, is_anndata, is_dask_frame, with_row_names
from .._shared.names import labels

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


def measurements(X: Any, columns: Sequence[Choice], dropped: Sequence[Choice]) -> xr.DataArray:
    """As `as_table`, where a frame's columns are chosen as a file's are."""
    X, notes = as_pandas(X), list[str]()
    if not isinstance(X, pd.DataFrame):
        table = as_table(X)
        return with_columns(table, columns, dropped) if columns or dropped else table
    names, width = list(map(str, X.columns)), X.shape[1]
    X = X.drop(columns=X.columns[[position_of(column, names, width) for column in dropped]])
    wanted = [names[position_of(column, names, width)] for column in columns]
    X = with_row_names(X)
    if wanted:
        X = X.iloc[:, [list(map(str, X.columns)).index(name) for name in wanted]]
    elif all(isinstance(name, str) for name in X.columns):
        profiles = Sheet.of_frame(X.iloc[:200, :200]).columns
        kept, notes = features_among(profiles)
        X = X.iloc[:, [*(column.position for column in kept), *range(len(profiles), X.shape[1])]]
    for note in notes:
        warn(note)
    table = as_table(X)
    table.encoding["notes"] = notes
    return table
