"""Turn what a user passes as points into an array that can be cut into blocks."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from .._base.types import Floats, Matrix
from ..errors import InputError
from .blocks import Rows, as_floats, is_lazy, loaded, unwrap


def as_points(X: Any, name: str = "X") -> Any:
    """A 2-D numpy, CSR or dask array of real numbers. Nothing large is copied or read."""
    X = unwrap(X)
    if sp.issparse(X):
        X = sp.csr_array(X)
    elif np.ma.isMaskedArray(X):
        X = as_floats(X)
    elif not is_lazy(X):
        try:
            X = np.asarray(X)
            X = X.astype(np.float64) if X.dtype == object else X
        except (TypeError, ValueError) as error:
            raise InputError(f"{name} must be a table of numbers: {error}") from error
    if X.ndim != 2:
        raise InputError(f"{name} must be 2-D, with a row for each point, but has shape {X.shape}.")
    if X.dtype.kind not in "buif":
        raise InputError(f"{name} must hold real numbers, not {X.dtype}. Convert it first.")
    if is_lazy(X) and np.isnan(X.shape).any():
        X = X.copy().compute_chunk_sizes()
    if X.shape[1] == 0:
        raise InputError(f"{name} has no columns. Pass at least one.")
    return X


def as_vertices(vertices: Matrix) -> Floats:
    """A small, finite, dense (K, d) array."""
    array = loaded(as_points(vertices, "vertices")).astype(np.float64)
    if len(array) == 0 or not np.isfinite(array).all():
        raise InputError("vertices must have at least one row, and no NaN or infinity.")
    return array


def as_sample_weight(sample_weight: Any, n_rows: int) -> Any:
    """One weight a row, or None. The values are checked as they are read."""
    if sample_weight is None:
        return None
    weight = unwrap(sample_weight)
    if not is_lazy(weight):
        weight = np.asarray(weight, dtype=np.float64)
        weight = np.broadcast_to(weight, n_rows) if weight.ndim == 0 else weight
    if weight.shape != (n_rows,):
        raise InputError(
            f"sample_weight has shape {weight.shape}, but X has {n_rows} rows. Pass one per row."
        )
    return weight


def as_rows(points: Matrix, sample_weight: Matrix | None = None) -> Rows:
    """Any (n, d) array, checked and cut into lazy blocks. A row of weight zero is left out."""
    points = as_points(points)
    return Rows.of(points, as_sample_weight(sample_weight, points.shape[0]))


def as_known_vertices(vertices: Matrix | None, n_columns: int) -> Floats:
    array = as_vertices(np.atleast_2d(np.asarray(vertices)))
    if array.shape[1] != n_columns:
        raise InputError(
            f"The known vertices have {array.shape[1]} columns, but the data has {n_columns}. "
            "Give each vertex as a row, on the data's columns."
        )
    if np.linalg.matrix_rank(array - array[0]) < len(array) - 1:
        raise InputError("A known vertex is a mixture of the others. Remove it.")
    return array
