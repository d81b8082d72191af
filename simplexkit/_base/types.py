"""Aliases for annotations."""

import os
from typing import Any, Literal, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[Any]  # float32 or float64; numpy's stubs cannot follow the mix
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]
PathLike: TypeAlias = str | os.PathLike[str]


class Shaped(Protocol):
    """A sparse matrix, dask array, DataFrame, DataArray or the like."""

    @property
    def shape(self) -> tuple[Any, ...]: ...


class VertexEstimator(Protocol):
    """Anything that has ``vertices_``, of shape (K, d), after ``fit``."""

    def fit(self, X: Floats, /) -> object: ...


Matrix: TypeAlias = ArrayLike | Shaped
Count: TypeAlias = int | Literal["auto"] | None
