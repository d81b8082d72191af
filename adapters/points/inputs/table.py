"""Points as a labelled (point, feature) array, from any form that users hold."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from simplexkit.extend import Matrix, as_pandas, as_points

from ..._shared.data.frames import is_anndata, is_dask_frame
from ..._shared.data.names import as_text, kept_names, labels
from ..._shared.data.types import Names
from ..._shared.results.alignment import positions_in
from ..._shared.results.details import with_details
from ..._shared.tables.details import as_details
from ..._shared.tables.grid import is_default
from ..._shared.tables.inference import read_frame
from ..._shared.tables.layout import Choice, SavedLayout, TableOptions
from ..._shared.tables.table import position_of
from .shapes import DIMS, SHAPES, extract_points


def _labelled(X: Any) -> xr.DataArray:
    if isinstance(X, xr.DataArray) and X.ndim == 2:
        X = X.transpose(*DIMS) if set(X.dims) == set(DIMS) else X
        table: xr.DataArray = X.rename(
            {old: new for old, new in zip(X.dims, DIMS, strict=True) if old != new}
        )
        return table
    if is_dask_frame(X):
        columns, index = X.columns, X.index.compute()
        named = {"feature": columns} | ({"point": index} if index.is_unique else {})
        kept = {d: labels(a) for d, a in named.items() if not is_default(a)}
        return xr.DataArray(as_points(X), kept, DIMS)
    if is_anndata(X):
        coords = {"point": labels(X.obs_names), "feature": labels(X.var_names)}
        table = xr.DataArray(as_points(X.to_df()), coords, DIMS)
        return with_details(table, "point", as_details(X.obs.items()))
    values = as_points(X)
    return xr.DataArray(values.toarray() if hasattr(values, "toarray") else values, dims=DIMS)


def as_table(X: Matrix, options: TableOptions | None = None) -> xr.DataArray:
    """Return points, with the names that the input has. A frame is read as a file is."""
    X, options = as_pandas(X), options or TableOptions()
    if isinstance(X, pd.DataFrame):
        return extract_points(read_frame(X, SHAPES, options))
    table = _labelled(X)
    if options.columns or options.drop_columns:
        return _with_columns(table, options.columns, options.drop_columns)
    return table


def without_names(table: xr.DataArray, excluded: Sequence[object]) -> xr.DataArray:
    """Leave out the points and the features that have these names."""
    names = [labels(as_text(table[dim].values if dim in table.coords else ())) for dim in DIMS]
    kept = np.split(kept_names(np.concatenate(names), excluded, "row or column"), [len(names[0])])
    return table.isel({dim: keep for dim, keep in zip(DIMS, kept, strict=True) if len(keep)})


def _with_columns(
    table: xr.DataArray, columns: Sequence[Choice], dropped: Sequence[Choice]
) -> xr.DataArray:
    names, width = list(map(str, table["feature"].values)), table.shape[1]
    kept = [position_of(column, names, width) for column in columns] or range(width)
    gone = {position_of(column, names, width) for column in dropped}
    positions = [position for position in kept if position not in gone]
    chosen = table.isel(feature=positions)
    chosen.encoding = table.encoding | {"positions": positions}
    return chosen


def as_table_like(
    X: Matrix, wanted: xr.DataArray | xr.Dataset, what: str, layout: str | None = None
) -> xr.DataArray:
    """Return points on the columns of others. A frame that has all of those is not guessed at."""
    X, options = as_pandas(X), TableOptions(saved=SavedLayout.from_json(layout))
    if isinstance(X, pd.DataFrame):
        names = as_text(wanted["feature"].values)
        if X.empty:
            return xr.DataArray(np.empty((0, len(names))), dims=DIMS)
        if "feature" in wanted.coords and names.isin(as_text(X.columns).str.strip()).all():
            options = TableOptions(format="wide", columns=list(names), transpose=False)
        elif "feature" not in wanted.coords and X.shape[1] == len(names) and layout is None:
            options = TableOptions(format="wide", columns=range(len(names)), transpose=False)
    return _on_columns_of(as_table(X, options), wanted, what)


def _on_columns_of(
    table: xr.DataArray, wanted: xr.DataArray | xr.Dataset, what: str
) -> xr.DataArray:
    own, needed = (
        each["feature"].values if "feature" in each.coords else each.sizes["feature"]
        for each in (table, wanted)
    )
    at = positions_in(own, needed, what, "columns")
    return table if np.array_equal(at, np.arange(table.shape[1])) else table.isel(feature=at)


def row_names(table: xr.DataArray, known_weights: object) -> Names:
    """What ``known_weights`` calls the rows: a frame's index, or else its ids, as in a file.

    A frame of weights that was cut from the same frame has the same unnamed index.
    """
    index, ids = getattr(known_weights, "index", None), table.encoding.get("ids")
    names: Names = table["point"].values
    shares_index = isinstance(index, pd.Index) and index.name is None and index.isin(names).all()
    return names if ids is None or "point" in table.coords or shares_index else ids
