"""Other libraries' tables, recognised without importing the libraries."""

from __future__ import annotations

from typing import Any

import pandas as pd

from simplexkit.extend import as_pandas


def library_of(value: object) -> set[str]:
    return {kind.__module__.partition(".")[0] for kind in type(value).__mro__}


def is_dask_frame(value: object) -> bool:
    return hasattr(value, "to_dask_array") and hasattr(value, "columns")


def in_memory(value: Any) -> Any:
    """Another library's frame as pandas's, whose names every scikit-learn keeps; else as it is."""
    return value.compute() if is_dask_frame(value) else as_pandas(value)


def is_anndata(value: object) -> bool:
    return "anndata" in library_of(value) and hasattr(value, "obs_names")


def with_row_names(frame: pd.DataFrame) -> pd.DataFrame:
    """A frame with no index of its own is indexed by its one column of distinct names, if it has
    one.
    """
    textual = [c for c, dtype in frame.dtypes.items() if not pd.api.types.is_numeric_dtype(dtype)]
    if len(textual) != 1 or not frame.index.equals(pd.RangeIndex(len(frame))) or frame.shape[1] < 2:
        return frame
    names = frame[textual[0]]
    named = names.is_unique and pd.to_numeric(names, errors="coerce").isna().all()
    return frame.set_index(textual[0]) if named else frame
