"""``cube.simplexkit``."""

from typing import Any

import xarray as xr

from simplexkit.extend import Count


@xr.register_dataarray_accessor("simplexkit")  # type: ignore[no-untyped-call]
class CubeAccessor:
    def __init__(self, cube: xr.DataArray):
        self._cube = cube

    def unmix(self, n_endmembers: Count = None, **options: Any) -> xr.Dataset:
        """`simplexkit.adapters.hyperspectral.unmix` on this cube."""
        from .api import unmix

        return unmix(self._cube, n_endmembers, **options)
