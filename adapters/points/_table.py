"""Points as a labelled (point, feature) array, from any form that users hold."""

from typing import Any

import pandas as pd
import xarray as xr

from simplexkit.extend import as_points

from .._shared.frames import as_pandas, is_anndata, with_row_names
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
