"""One-band rasters, stacked as a lazy cube."""

from __future__ import annotations

from functools import partial
from pathlib import Path

import numpy as np

from simplexkit.errors import InputError
from simplexkit.extend import Floats

from ..inputs.decode import Packing
from ._raster import open_raster, raster_place
from ._raw import RawCube, lazy_cube


def read_bands(files: list[Path], shape: tuple[int, ...], rows: slice) -> Floats:
    """A coarser band is put on the finest grid by its nearest pixel."""
    bands = []
    for path in files:
        with open_raster(path) as file:
            down = ((np.arange(rows.start, rows.stop) + 0.5) * file.height / shape[0]).astype(int)
            across = ((np.arange(shape[1]) + 0.5) * file.width / shape[1]).astype(int)
            values = file.read(1, window=((int(down[0]), int(down[-1]) + 1), (0, file.width)))
            bands.append(values if file.shape == shape else values[np.ix_(down - down[0], across)])
    return np.stack(bands, axis=-1)


def stacked(folder: Path, files: list[Path]) -> RawCube:
    """Return the cube whose bands are these files, on the finest of their grids."""
    grids = []
    for path in files:
        with open_raster(path) as file:
            packed = file.nodata, file.scales[0], file.offsets[0], file.dtypes[0]
            grids.append((file.shape, file.crs, np.array(file.bounds), file.count, *packed))
    finest = max(range(len(files)), key=lambda i: grids[i][0])
    shape, crs, bounds = grids[finest][:3]
    for path, (own_shape, own_crs, own_bounds, count, *_) in zip(files, grids, strict=True):
        if (
            count != 1
            or (crs is None and own_shape != shape)
            or own_crs != crs
            or np.abs(own_bounds - bounds).max() > abs(bounds[2] - bounds[0]) / shape[1]
        ):
            raise InputError(
                f"{path.name} is not one band on the same grid as {files[finest].name}. Warp it "
                "to that grid, or move it elsewhere."
            )
    nodata, gains, offsets, dtypes = zip(*(grid[4:] for grid in grids), strict=True)
    packing = Packing({}, list({*nodata} - {None}), np.array(gains), np.array(offsets))
    read = partial(read_bands, files, shape)
    data = lazy_cube(folder, read, (*shape, len(files)), np.result_type(*dtypes))
    with open_raster(files[finest]) as file:
        return RawCube(data, raster_place(file, *shape), packing, companions=list(files))
