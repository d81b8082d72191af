"""``xarray.open_dataset(path, engine="simplexkit")``.

xarray imports every backend whenever it opens a file, so this one imports little.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray, BackendEntrypoint
from xarray.core import indexing

from simplexkit.errors import InputError

from .._shared.data.types import Stored

if TYPE_CHECKING:
    import dask.array as da

# xarray passes these on, and a cube has no times or characters for them to decode.
_IDLE_DECODERS = (
    "decode_times",
    "decode_timedelta",
    "decode_coords",
    "use_cftime",
    "concat_characters",
)


class _Strips(BackendArray):
    """A lazy cube, of which an index reads only the strips that it touches."""

    def __init__(self, data: da.Array):
        self.data, self.shape, self.dtype = data, data.shape, data.dtype

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Stored:
        support = indexing.IndexingSupport.BASIC
        values: Stored = indexing.explicit_indexing_adapter(key, self.shape, support, self._read)
        return values

    def _read(self, key: tuple[Hashable, ...]) -> Stored:
        return np.asarray(self.data[key].compute(scheduler="sync"))


class CubeBackend(BackendEntrypoint):
    """Its options are those of `open_cube`, and its one variable is ``cube``."""

    description = "Open hyperspectral cubes in any format that simplexkit reads"
    open_dataset_parameters = ("filename_or_obj", "drop_variables", "mask_and_scale")

    def open_dataset(
        self,
        filename_or_obj: Any,
        *,
        drop_variables: str | Iterable[str] | None = None,
        mask_and_scale: bool = True,
        **options: Any,
    ) -> xr.Dataset:
        from .formats import open_cube

        if not mask_and_scale:
            raise InputError(
                "This engine always decodes fill and scale. For the stored numbers, open the file "
                "with another engine; or leave out mask_and_scale and decode_cf."
            )
        options = {name: value for name, value in options.items() if name not in _IDLE_DECODERS}
        cube = open_cube(filename_or_obj, **options)
        chunks = dict(zip(cube.dims, cube.data.chunksize, strict=True))
        encoding = cube.encoding | {"preferred_chunks": chunks, "strips": True}
        data = indexing.LazilyIndexedArray(_Strips(cube.data))
        variable = xr.Variable(cube.dims, data, cube.attrs, encoding)
        return xr.Dataset({"cube": variable}, cube.coords).drop_vars(
            drop_variables or (), errors="ignore"
        )
