"""Pixels of known abundances: from a label map, a table of positions, or samples' names."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import cast

import numpy as np
import pandas as pd
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import Bools, Found, Ints, KnownRows, KnownWeights, VertexStep

from ..._shared.data.types import Names
from ..._shared.reading.source import FileSource
from ..._shared.results.known_weights import known_rows
from ..._shared.tables.header import find_tables
from ..._shared.tables.layout import TableOptions
from ..formats import open_cube
from ..inputs.layout import good_bands, role_of
from ..inputs.maps import on_pixels_of
from ..inputs.polygons import Polygons, PolygonsLike, as_polygons, inside, is_polygons, window_of
from .abundances import Mixing
from .scene import strip_pixels, usable
from .survey import Mosaic

_FAR_WORSE = 2.0  # times the error: more than chance gives on a few rows
_MOST_OF_A_CLASS = 500  # pixels: more would add nothing to a mean spectrum
_TABLES = (".csv", ".tsv", ".txt", ".xlsx")


def _read(path: Path) -> KnownWeights:
    if path.suffix.lower() == ".npy":
        return np.asarray(np.load(path, allow_pickle=False))
    if path.suffix.lower() not in _TABLES:
        image = open_cube(path)
        return image[..., 0] if image.shape[2] == 1 else image
    table, _ = find_tables(FileSource(path).grid(), TableOptions(header=True))
    frame: KnownWeights = table.cells.set_axis(table.names, axis=1)
    return frame


def _by_positions(table: pd.DataFrame, shape: tuple[int, ...]) -> pd.DataFrame:
    table = table.reset_index() if isinstance(table.index, pd.MultiIndex) else table
    roles = [role_of(name) for name in table.columns]
    if "y" not in roles or "x" not in roles:
        raise InputError(
            "A table of known pixels needs the columns 'row' and 'column', counted from 0, and "
            "then a label or the abundances."
        )
    axes = [table.columns[roles.index(role)] for role in "yx"]
    at = table[axes].apply(pd.to_numeric, errors="coerce").to_numpy(np.float64)
    if len(bad := at[~((at % 1 == 0) & (at >= 0) & (at < shape)).all(axis=1)]):
        raise InputError(
            f"The known pixel {bad[0].tolist()} is no row and column of an image of {shape}. "
            "Count them from 0."
        )
    return table.drop(columns=axes).set_axis(np.ravel_multi_index(at.astype(int).T, shape))


def _by_map(given: KnownWeights, cube: xr.DataArray) -> pd.DataFrame | pd.Series:
    shape, names = cube.shape[:2], None
    if isinstance(given, xr.DataArray) and (
        given.shape[:2] == shape
        or set(cube.dims[:2]) <= set(given.dims)
        or {"y", "x"} <= set(map(role_of, given.dims))
    ):
        given = on_pixels_of(cube, given, "known_weights")
        given = given[..., 0] if given.shape[2:] == (1,) else given
        names = given[given.dims[-1]].values if given.dims[-1] in given.coords else None
    values = np.asarray(given)
    if values.shape[:2] == shape and values.ndim == 2:  # 0 is unlabelled, as in ENVI
        labels = pd.Series(values.ravel()).replace("", None).dropna()
        if values.dtype.kind in "iuf":
            # 0 is a label only where NaN or -1 is the commoner mark.
            zero_is_label = np.sum(~(values >= 0)) > np.sum(values == 0)
            labels = labels[labels >= (0 if zero_is_label else 1)]
        return labels.sort_values(kind="stable")
    if values.ndim == 3 and values.shape[:2] != shape and values.shape[1:] == shape:
        values = np.moveaxis(values, 0, -1)
    if values.shape[:-1] not in (shape, (shape[0] * shape[1],)):
        raise InputError(
            f"known_weights has shape {values.shape}, but the image is {shape}. Give a label map, "
            "abundances with NaN where they are unknown, or a table of pixel positions."
        )
    return pd.DataFrame(values.reshape(-1, values.shape[-1]), columns=names)


def known_pixels(
    given: KnownWeights | None, cube: xr.DataArray, step: VertexStep
) -> KnownRows | None:
    height, width = cube.shape[:2]
    if given is None or "table" in cube.attrs:
        return known_rows(given, cube[cube.dims[0]].values, step)
    if isinstance(given, str | os.PathLike):
        given = _read(Path(given))
    if isinstance(given, dict):  # from (row, column) to label
        given = pd.Series(given).rename_axis(["row", "column"]).to_frame()
    is_table = isinstance(given, pd.DataFrame)
    table = _by_positions(given, (height, width)) if is_table else _by_map(given, cube)
    table = table.dropna(how="all")
    # Only the known pixels need names.
    places = table.index.to_numpy()
    names = pd.Index([f"row {at // width}, column {at % width}" for at in places])
    known = known_rows(table.set_axis(names), names, step)
    return known and KnownRows(places[known.rows], known.row_names, known.weights, known.names)


def _usable_inside(shapes: Names, cube: xr.DataArray, bands: Bools, most: int) -> tuple[Ints, Ints]:
    """The rows and columns of up to about ``most`` pixels."""
    window = window_of(shapes, (slice(0, cube.shape[0]), slice(0, cube.shape[1])))
    if not window or not (covered := inside(shapes, window)).any():
        return np.empty(0, np.int64), np.empty(0, np.int64)
    y, x = (each[:: 1 + len(each) // most] for each in np.nonzero(covered))
    y, x = y + window[0].start, x + window[1].start
    pixels = cube[xr.Variable("pixel", y), xr.Variable("pixel", x)].values
    is_usable = usable(strip_pixels(bands, pixels[None], None)[1])
    return y[is_usable], x[is_usable]


def _in_polygons(
    polygons: Polygons, cubes: Sequence[xr.DataArray], step: VertexStep
) -> KnownRows | None:
    """Pixels that two classes claim, or that are masked, are left out."""
    labels, found, most = polygons.classes(), [], max(1, _MOST_OF_A_CLASS // len(cubes))
    for number, scene in enumerate(Mosaic.of(cubes, None, good_bands(cubes[0])).scenes):
        cube, prefix = cubes[number], f"scene {number}, " * (len(cubes) > 1)
        shapes = polygons.on_grid_of(cube, cube.dims[:2])
        for label in dict.fromkeys(labels):
            y, x = _usable_inside(shapes[labels == label], cube, scene.bands, most)
            names = [f"{prefix}row {row}, column {at}" for row, at in zip(y, x, strict=True)]
            places = scene.first_pixel + y * cube.shape[1] + x
            found += [pd.DataFrame({"label": label, "place": places}, names)] * bool(names)
    table = (
        pd.concat(found).drop_duplicates("place", keep=False)
        if found
        else pd.DataFrame({"label": []})
    )
    if absent := [label for label in dict.fromkeys(labels) if label not in set(table["label"])]:
        raise InputError(
            f"The training areas of {absent[:5]} miss the scene, or hold no usable pixel. Check "
            "their CRS, or remove them."
        )
    table = table.iloc[
        np.argsort(pd.Index(dict.fromkeys(labels)).get_indexer(table["label"]), kind="stable")
    ]
    known = known_rows(table["label"], table.index, step)
    return known and replace(known, rows=table["place"].to_numpy()[known.rows])


def known_in_mosaic(
    given: KnownWeights | PolygonsLike | None,
    label_column: str | None,
    cubes: Sequence[xr.DataArray],
    step: VertexStep,
) -> KnownRows | None:
    if is_polygons(given):
        return _in_polygons(as_polygons(given, label_column), cubes, step)
    if label_column is not None:
        raise InputError("label_column is for polygons. Give them as known_weights (--known).")
    if given is not None and len(cubes) > 1:
        raise InputError("For several scenes or dates, give known_weights as polygons.")
    return known_pixels(cast("KnownWeights | None", given), cubes[0], step)


def as_returned(found: Found, mixing: Mixing) -> Found:
    """With the known rows predicted by the abundance model in use."""
    known = found.known_rows
    if mixing.model == "linear" or known is None or known.predicted is None or known.values is None:
        return found
    returned, linear = (
        replace(mixing, model=model).layers(known.values)[: mixing.n_endmembers].T
        for model in (mixing.model, "linear")
    )
    # Leaving a row out moves its prediction by about as much under either model.
    again = replace(known, predicted=returned + known.predicted - linear)
    caution = (
        f"The known rows have an error of {again.error:.2g} with model={mixing.model!r}, and of "
        f"{known.error:.2g} with the calibration of model='linear'. Use that."
    )
    return replace(found, known_rows=again).warning(
        *[caution] * (again.error > _FAR_WORSE * known.error)
    )
