"""An image's pixels as the observations of a comparison: by zone, and in blocks."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import Floats, Ints, group_means, slices, warn

from .._shared.comparison.design import FEW_VALUES
from .._shared.comparison.observations import Column, NoRowsError, Observations, is_present
from .._shared.data.types import MaybeLazy, Names
from .._shared.files.paths import existing
from .formats import open_cube
from .inputs.areas import pixel_hectares
from .inputs.maps import on_pixels_of
from .inputs.polygons import (
    Polygons,
    as_polygons,
    inside,
    is_polygons,
    reached_window,
    window_of,
)

_MOST_CELLS = 2**18  # a larger image is first summed over squares of pixels
_STRIP_PIXELS = 2**20
_LEAST_BLOCKS = 4  # a side: with fewer in all, no interval would mean much
_UNCORRELATED = 0.1
_BLOCK_RANGES = 3  # a block is this many times as wide as pixels are alike
_Pixels = tuple[Ints, Ints, Names]  # rows, columns, and the zone of each


def read_zones(path: Path, column: str | None, cube: xr.DataArray | None) -> Polygons | Path:
    if not is_polygons(path):
        if column is not None:
            raise InputError(f"{path} is a map of zones, and has no columns. Leave out --by.")
        return path
    polygons = as_polygons(path, column)
    if cube is not None:
        reached_window(polygons.on_grid_of(cube, cube.dims[:2]), *cube.shape[:2])
    return polygons


def _map(given: Column, maps: xr.DataArray, what: str) -> tuple[str, MaybeLazy]:
    """With a value for each pixel of the (y, x, endmember) ``maps``."""
    name, layer = str(getattr(given, "name", None) or what), given
    if isinstance(given, str | os.PathLike):
        if not Path(given).exists():
            raise InputError(
                f"For an image, {what} must be a map or its file, and {given} does not exist."
            )
        path = existing(given)
        name, layer = path.stem, np.load(path) if path.suffix == ".npy" else open_cube(path)
    if isinstance(layer, xr.DataArray):
        single = [dim for dim in layer.dims if layer.sizes[dim] == 1][: max(layer.ndim - 2, 0)]
        layer = layer.squeeze(single)
        layer = (on_pixels_of(maps, layer, what) if layer.ndim == 2 else layer).data
    values: MaybeLazy = layer if hasattr(layer, "shape") else np.asarray(layer)  # type: ignore[assignment]
    if values.shape != maps.shape[:2]:
        raise InputError(f"{what} has shape {values.shape}, but the image is {maps.shape[:2]}.")
    return name, values


@dataclass(frozen=True)
class _Zones:
    name: str
    pixels: Callable[[slice], Iterator[_Pixels]]  # those of some rows
    listed: Names | None = None  # None for a map
    is_measured: bool = False  # a quantity such as height, and no zones

    @classmethod
    def of_polygons(cls, polygons: Polygons, maps: xr.DataArray) -> _Zones:
        shapes, (name, labels) = polygons.on_grid_of(maps, maps.dims[:2]), polygons.zone_names()
        reached_window(shapes, *maps.shape[:2])
        codes, zones = pd.factorize(labels, use_na_sentinel=False)

        def pixels(rows: slice) -> Iterator[_Pixels]:
            for code, zone in enumerate(zones):
                own = shapes[codes == code]
                if window := window_of(own, (rows, slice(0, maps.shape[1]))):
                    y, x = np.nonzero(inside(own, window))
                    yield (
                        y + window[0].start,
                        x + window[1].start,
                        np.full(len(y), zone, zones.dtype),
                    )

        return cls(name, pixels, zones)

    @classmethod
    def of_map(cls, given: Column, maps: xr.DataArray) -> _Zones:
        name, values = _map(given, maps, "zone" if hasattr(given, "shape") else "by")
        some = np.asarray(values[:: 1 + values.size // _STRIP_PIXELS])
        some = some[is_present(some)]
        is_measured = (
            some.dtype.kind == "f" and (some % 1).any() and len(np.unique(some)) > FEW_VALUES
        )

        def pixels(rows: slice) -> Iterator[_Pixels]:
            strip = np.asarray(values[rows])
            strip = strip.astype(object) if strip.dtype.kind in "UT" else strip
            y, x = np.nonzero(is_present(strip))
            whole = strip.dtype.kind == "f" and not is_measured and not (some % 1).any()
            yield y + rows.start, x, strip[y, x].astype(np.int64) if whole else strip[y, x]

        return cls(name, pixels, None, bool(is_measured))


def _cells(
    maps: xr.DataArray, zones: _Zones, layers: dict[str, MaybeLazy], side: int
) -> pd.DataFrame:
    """Means over each square of pixels that share a zone, a cluster and any labels."""
    area_of, parts = pixel_hectares(maps.isel({maps.dims[2]: 0})), []
    for rows in slices(len(maps), side * (1 + _STRIP_PIXELS // (side * maps.shape[1]))):
        found = list(zones.pixels(rows))
        if not (found and sum(len(each[0]) for each in found)):
            continue
        y, x, by = map(np.concatenate, zip(*found, strict=True))
        frame = pd.DataFrame(maps[rows].values[y - rows.start, x]).assign(by=by)
        frame = frame.assign(
            **{n: np.asarray(v[rows])[y - rows.start, x] for n, v in layers.items()}
        )
        frame = frame.assign(
            y=y // side, x=x // side, area=area_of(y, x) if area_of else 1.0
        ).dropna()
        keys = ["y", "x", *["by"] * (not zones.is_measured)]
        keys += [n for n, v in layers.items() if n == "cluster" or v.dtype.kind not in "iuf"]
        averaged = [column for column in frame if column not in (*keys, "area")]
        frame[averaged] = frame[averaged].mul(frame["area"], axis=0)
        sums = frame.assign(count=1).groupby(keys, sort=False).sum().reset_index()
        sums[averaged] = sums[averaged].div(sums["area"], axis=0)
        parts.append(sums if area_of else sums.drop(columns="area"))
    if not sum(map(len, parts)):
        raise NoRowsError(
            "No zone holds a pixel that has abundances. Check the zones and the mask."
        )
    return pd.concat(parts, ignore_index=True)


def _block_side(y: Ints, x: Ints, residuals: Floats) -> int:
    """Wider than the distance over which pixels are alike, as far as the image allows."""
    y, x = y - y.min(), x - x.min()
    image = np.full((y.max() + 1, x.max() + 1, residuals.shape[1]), np.nan, np.float32)
    image[y, x] = residuals
    widest, lag = max(int(np.sqrt(len(y)) / _LEAST_BLOCKS), 1), 1
    while _BLOCK_RANGES * lag < widest:
        pairs = image[lag:] * image[:-lag], image[:, lag:] * image[:, :-lag]
        shared = sum(map(np.nansum, pairs)) / max(sum(np.isfinite(p).sum() for p in pairs), 1)
        if shared <= _UNCORRELATED * np.mean(residuals**2):
            break
        lag += 1 + lag // 4
    return min(_BLOCK_RANGES * lag, widest)


def observations(
    result: xr.Dataset, by: Column, cluster: Column | None, adjust: list[Column]
) -> Observations:
    maps = result["abundances"].transpose(..., "endmember")
    if not maps.size:
        raise InputError("This model has no maps. Apply it to a scene, and compare that result.")
    zones = (
        _Zones.of_polygons(as_polygons(by), maps) if is_polygons(by) else _Zones.of_map(by, maps)
    )
    adjusted = dict(_map(each, maps, f"adjust[{i}]") for i, each in enumerate(adjust))
    layers = {f"adjust {name}": values for name, values in adjusted.items()}
    layers |= {} if cluster is None else {"cluster": _map(cluster, maps, "cluster")[1]}
    side = int(np.ceil(np.sqrt(maps.shape[0] * maps.shape[1] / _MOST_CELLS)))
    cells = _cells(maps, zones, layers, side)
    if zones.listed is not None and (empty := [z for z in zones.listed if z not in {*cells["by"]}]):
        warn(f"These zones hold no pixel with abundances, and were left out: {empty[:9]}.")
    weights, (y, x, groups) = (
        cells[range(maps.shape[2])].to_numpy(),
        (cells[n].to_numpy() for n in ("y", "x", "by")),
    )
    if cluster is None:
        codes = pd.factorize(groups)[0] * (not zones.is_measured)
        block = _block_side(y, x, weights - group_means(weights, np.ones(len(y)), codes)[0][codes])
        clusters = (y - y.min()) // block * (x.max() + 1) + (x - x.min()) // block
    return Observations(
        weights,
        groups,
        zones.name,
        clusters if cluster is None else cells["cluster"].to_numpy(),
        f"block of {block * side} pixels a side" if cluster is None else "the map of clusters",
        {name: cells[f"adjust {name}"].to_numpy() for name in adjusted},
        counts=cells["count"].to_numpy(np.float64),
        hectares=cells["area"].to_numpy() if "area" in cells else None,
        is_zones=not zones.is_measured,
    )
