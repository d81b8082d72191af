"""From a sensor's geometry to the map grid, by its lookup table."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import Ints

from ..._shared.data.types import Coords


@dataclass(frozen=True)
class Lookup:
    rows: Ints  # for each map pixel, the sensor's; negative outside the swath
    columns: Ints
    coords: Coords


def lookup_of(cube: xr.DataArray) -> Lookup:
    """In terms of this cube's pixels, which may be some of the file's."""
    if "lookup" not in cube.encoding or "row" not in cube.coords:
        raise InputError(
            "map_grid needs a cube with a lookup table, such as EMIT's, from open_cube."
        )
    table: Lookup = cube.encoding["lookup"]()
    rows, columns = (
        pd.Index(cube[name].values).get_indexer(index.ravel()).reshape(index.shape)
        for name, index in (("row", table.rows), ("column", table.columns))
    )
    return Lookup(rows, columns, table.coords)


def on_map_grid(result: xr.Dataset, lookup: Lookup) -> xr.Dataset:
    """The maps are computed, and held in memory."""
    dims = result["residual"].dims
    maps = result[
        [name for name, v in result.data_vars.items() if set(dims) <= set(v.dims)]
    ].compute()
    inside = (lookup.rows >= 0) & (lookup.columns >= 0)
    moved = {
        name: (
            (*values.dims[:-2], "y", "x"),
            np.where(inside, values.values[..., lookup.rows, lookup.columns], np.nan),
            {"grid_mapping": "spatial_ref"},
        )
        for name, values in maps.data_vars.items()
    }
    return result.drop_dims(dims).assign_coords(lookup.coords).assign(moved)
