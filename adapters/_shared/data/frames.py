"""Other libraries' tables, recognised without importing the libraries."""

from __future__ import annotations

from typing import Any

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
