"""Polygons from a GIS file, and the pixels that lie in them."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, Union

import numpy as np
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import Bools, Floats, PathLike, is_lazy, require

from ..._shared.data.types import Details, MaybeLazy, Names
from ..._shared.files.paths import existing, reading
from ..._shared.tables.column import words_of
from ..._shared.tables.details import as_details
from .place import located, place_of

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

SUFFIXES = ".geojson", ".json", ".gpkg", ".shp", ".fgb"
_SHAPEFILE_PARTS = ".shx", ".dbf", ".prj"
_CLASS_NAMES = "class label material cover type category name"
_ZONE_NAMES = "zone name label id"
_PIECES = 64  # into which an outline is cut, since a straight edge bends in another projection
Window: TypeAlias = tuple[slice, slice]


@dataclass(frozen=True)
class Polygons:
    """Areas on the ground, from `read_polygons`.

    Attributes
    ----------
    shapes : array of shapely geometries
    crs : str
    columns : dict
        What the file says about each.
    column : str or None
        The column that labels them, if one was chosen.
    sources : tuple of Path
        The files that they were read from.
    """

    shapes: Names
    crs: str
    columns: Details
    column: str | None = None
    sources: tuple[Path, ...] = ()

    def _called(self, words: str) -> str | None:
        found = (n for word in words.split() for n in self.columns if word in words_of(n))
        return self.column or next(found, None)

    def zone_names(self) -> tuple[str, Names]:
        """Numbered from 1, if no column names them."""
        texts = (name for name, values in self.columns.items() if values.dtype == object)
        name = self._called(_ZONE_NAMES) or next(texts, None)
        return (name, self.columns[name]) if name else ("zone", np.arange(len(self.shapes)) + 1)

    def classes(self) -> Names:
        texts = [name for name, values in self.columns.items() if values.dtype == object]
        able = texts or list(self.columns)
        if name := self._called(_CLASS_NAMES) or (able[0] if len(able) == 1 else None):
            return self.columns[name]
        raise InputError(
            f"Training areas need a column of labels, and these have {list(self.columns)}. Name it "
            "with label_column (--label-column)."
        )

    def on_grid_of(self, maps: xr.DataArray, dims: tuple[object, ...]) -> Names:
        """The shapes in columns and rows, counted from the image's corner."""
        import shapely
        from pyproj import Transformer

        place = place_of(maps, dims)
        if not (place.crs and place.transform):
            raise InputError(
                "The scene has no CRS and transform, so polygons cannot be placed on it. "
                "Georeference it, as gdalwarp does, or give a mask or a map of its pixels."
            )
        to_scene = Transformer.from_crs(self.crs, place.crs, always_xy=True)
        to_pixels = np.linalg.inv(np.r_[[1, 0, 0], place.transform].reshape(3, 3))[1:]

        def moved(points: Floats) -> Floats:
            ground = np.column_stack([np.ones(len(points)), *to_scene.transform(*points.T)])
            pixels: Floats = np.where(np.isfinite(ground), ground, np.nan) @ to_pixels.T
            return np.nan_to_num(pixels, nan=-1.0)

        finer = shapely.segmentize(self.shapes, shapely.length(self.shapes) / _PIECES + 1e-12)
        placed: Names = shapely.transform(finer, moved)
        return placed


PolygonsLike: TypeAlias = Union[Polygons, PathLike, "GeoDataFrame"]


def is_polygons(given: object) -> bool:
    if isinstance(given, str | os.PathLike):
        return Path(given).suffix.lower() in SUFFIXES
    return isinstance(given, Polygons) or (hasattr(given, "geometry") and hasattr(given, "crs"))


def _checked(shapes: Names, crs: object, columns: Details, column: str | None) -> Polygons:
    import shapely

    if crs is None:
        raise InputError("The polygons have no CRS. Add one, such as a shapefile's .prj file.")
    if not len(shapes) or (odd := shapely.get_dimensions(shapes) != 2).any():
        held = f"a feature that is no area, number {odd.argmax() + 1}" if len(shapes) else "nothing"
        raise InputError(
            f"Polygons are needed, but it holds {held}. Buffer points and lines first."
        )
    if column is not None and column not in columns:
        raise InputError(f"The polygons have no column {column!r}, only {list(columns)}.")
    return Polygons(shapely.force_2d(shapes), str(crs), columns, column)


def read_polygons(
    path: PathLike, *, column: str | None = None, layer: str | None = None
) -> Polygons:
    """Read areas for a ``region``, for ``known_weights`` or for `compare`, in any CRS.

    Parameters
    ----------
    path : str or path
        A GeoJSON, GeoPackage, FlatGeobuf or shapefile.
    column : str, optional
        The column that labels them, if its name does not tell.
    layer : str, optional
        Which layer, where the file has several.

    Returns
    -------
    Polygons
        Those that share a label count as one area.

    Examples
    --------
    >>> from pathlib import Path
    >>> ring = "[[8, 47], [9, 47], [9, 48], [8, 47]]"
    >>> _ = Path("area.geojson").write_text('{"type": "Polygon", "coordinates": [%s]}' % ring)
    >>> read_polygons("area.geojson").crs
    'EPSG:4326'
    """
    pyogrio, shapely = (require(n, extra="geo", purpose="Polygons") for n in ("pyogrio", "shapely"))
    source = existing(path).absolute()
    with reading(source, "polygons"):
        if source.suffix.lower() not in SUFFIXES:
            raise InputError(f"Polygons are read from {', '.join(SUFFIXES)}. Save it as one.")
        layers = [name for name, kind in pyogrio.list_layers(source) if kind]
        if layer is None and len(layers) > 1:
            raise InputError(
                f"It has the layers {layers}. Save one by itself, or name it in read_polygons."
            )
        about, _, shapes, values = pyogrio.raw.read(source, layer=layer or layers[0])
        columns = as_details(zip(about["fields"], values, strict=True))
        found = _checked(shapely.from_wkb(shapes), about["crs"], columns, column)
    parts = (source.with_suffix(part) for part in _SHAPEFILE_PARTS if source.suffix == ".shp")
    return Polygons(found.shapes, found.crs, columns, column, (source, *parts))


def as_polygons(given: PolygonsLike, column: str | None = None) -> Polygons:
    if isinstance(given, str | os.PathLike):
        return read_polygons(given, column=column)
    if isinstance(given, Polygons):
        return given if column is None else _checked(given.shapes, given.crs, given.columns, column)
    if not is_polygons(given):
        raise InputError(f"Expected polygons or their file, but got a {type(given).__name__}.")
    columns = as_details(pair for pair in given.items() if pair[0] != given.geometry.name)
    return _checked(np.asarray(given.geometry), given.crs, columns, column)


def window_of(shapes: Names, within: Window) -> Window | None:
    """The rows and columns that they reach, if any."""
    import shapely

    bounds, (rows, columns) = shapely.bounds(shapes), within
    low = np.maximum(np.floor(bounds[:, :2]), [columns.start, rows.start])
    high = np.minimum(np.ceil(bounds[:, 2:]), [columns.stop, rows.stop])
    if not (reach := (low < high).all(axis=1)).any():
        return None
    (left, top), (right, bottom) = low[reach].min(axis=0), high[reach].max(axis=0)
    return slice(int(top), int(bottom)), slice(int(left), int(right))


def inside(shapes: Names, window: Window) -> Bools:
    """The pixels whose centres they hold."""
    from rasterio.features import geometry_mask
    from rasterio.transform import Affine

    rows, columns = window
    size = rows.stop - rows.start, columns.stop - columns.start
    corner = Affine.translation(columns.start, rows.start)
    found: Bools = geometry_mask(shapes, size, corner, invert=True)
    return found


def reached_window(shapes: Names, height: int, width: int) -> Window:
    import shapely

    meets = shapely.intersects(shapely.make_valid(shapes), shapely.box(0, 0, width, height))
    window = window_of(shapes[meets], (slice(0, height), slice(0, width))) if meets.any() else None
    if window is None:
        raise InputError("The polygons miss the scene. Check that both have the right CRS.")
    return window


def _blanked(shapes: Names, window: Window, strip: MaybeLazy, top: int = 0) -> MaybeLazy:
    rows = slice(window[0].start + top, window[0].start + top + len(strip))
    return np.where(inside(shapes, (rows, window[1]))[..., None], strip, np.float32("nan"))


def region_window(cube: xr.DataArray, region: Polygons) -> tuple[Names, Window]:
    shapes = region.on_grid_of(cube, cube.dims[:2])
    return shapes, reached_window(shapes, *cube.shape[:2])


def cropped(
    cube: xr.DataArray, shapes: Names, window: Window, data: MaybeLazy | None = None
) -> xr.DataArray:
    """The window of a decoded cube, or these ``data`` for it, with NaN outside the shapes."""
    part = located(cube).isel(dict(zip(cube.dims, window, strict=False)))
    data = part.data if data is None else data
    if not is_lazy(data):
        return located(part.copy(data=_blanked(shapes, window, data)))
    blanked = data.rechunk({1: -1}).map_blocks(
        lambda strip, block_info: _blanked(
            shapes, window, strip, block_info[0]["array-location"][0][0]
        ),
        meta=np.empty((0, 0, 0), np.result_type(data.dtype, np.float32)),
    )
    return located(part.copy(data=blanked))
