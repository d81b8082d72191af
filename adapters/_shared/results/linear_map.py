"""The calibrated map from a row to its weights, as the variables of a result."""

from __future__ import annotations

import numpy as np
import xarray as xr

from simplexkit.extend import Floats, GapFiller, Readout


def with_linear_map(result: xr.Dataset, linear_map: Readout | None, vertices: str) -> xr.Dataset:
    """It is NaN in the columns where the variable ``vertices`` is."""
    if linear_map is None:
        return result
    (component, column), used = result[vertices].dims, np.isfinite(result[vertices].values[0])

    def spread(values: Floats) -> Floats:
        full = np.full((*values.shape[:-1], len(used)), np.nan)
        full[..., used] = values
        return full

    result = result.assign(
        readout=((component, column), spread(linear_map.matrix[:-1].T)),
        readout_offset=(component, linear_map.matrix[-1]),
    )
    if (filler := linear_map.filler) is None:
        return result
    return result.assign(
        readout_mean=(column, spread(filler.mean)),
        readout_noise=(column, spread(filler.scale)),
        readout_loadings=(("readout_factor", column), spread(filler.loadings)),
    )


def linear_map_of(result: xr.Dataset, vertices: str) -> Readout | None:
    if "readout" not in result:
        return None
    used = np.isfinite(result["readout"].values[0])
    matrix = np.vstack([result["readout"].values.T[used], result["readout_offset"].values])
    parts = [
        f"readout_{part}" for part in ("mean", "noise", "loadings") if "readout_mean" in result
    ]
    filler = GapFiller(*(result[name].values[..., used] for name in parts)) if parts else None
    return Readout(matrix, result[vertices].values[:, used], filler)
