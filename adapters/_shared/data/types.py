"""Aliases for the adapters' annotations."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeAlias, Union

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import dask.array as da
    import scipy.sparse as sp

Names: TypeAlias = NDArray[Any]  # of rows or columns: text, numbers or other hashable objects
Stored: TypeAlias = NDArray[Any]  # values as a file holds them, in any numeric type
MaybeLazy: TypeAlias = Union[Stored, "da.Array"]
Counts: TypeAlias = Union["sp.csr_array", "da.Array"]  # the blocks of a lazy one are sparse
StripReader: TypeAlias = Callable[[slice], Stored]
Panels: TypeAlias = NDArray[np.object_]  # matplotlib axes, one for each component
# As xarray takes them: each is an array, or a tuple of its dims, its values and perhaps its attrs.
Variables: TypeAlias = dict[str, Any]
Coords: TypeAlias = dict[Any, Any]
Details: TypeAlias = dict[str, Names]  # columns that describe the rows, each in their order
