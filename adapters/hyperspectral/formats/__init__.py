"""Cube formats, one a module, and opening a cube in any of them."""

import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import Matrix, PathLike

from ..._shared.files.output import is_zarr_store
from ..._shared.files.paths import existing, reading
from ..._shared.reading.formats import open_source, read_as, takes
from ..._shared.reading.matrices import open_npy
from .. import DOMAIN
from ..inputs.layout import DIMS, as_cube
from ..inputs.maps import excluded_pixels
from ..inputs.polygons import PolygonsLike, as_polygons, cropped, region_window
from ._raw import RawCube
from .libraries import in_natural_order

_SCENE_SUFFIXES = ".tif", ".tiff", ".hdr", ".nc", ".he5", ".h5", ".jp2", ".vrt"


def _read_mask(path: Path) -> tuple[Matrix, list[Path]]:
    if path.suffix.lower() == ".npy":
        return np.array(open_npy(path)), [path]
    raw = _open_raw(path)  # undecoded: a mask's no-data value is often its zero
    if raw.data.shape[2] != 1:
        raise InputError(f"The mask {path} has {raw.data.shape[2]} bands. It needs one.")
    return xr.DataArray(raw.data, raw.coords, DIMS)[..., 0], [path, *raw.companions]


def _open_raw(
    path: Path,
    format: str | None = None,
    layout: Mapping[str, object] | None = None,
    **options: object,
) -> RawCube:
    source, found = open_source(DOMAIN, path, format, **layout or {})
    for name, value in options.items():
        if value is not None and not takes(found, name):
            raise InputError(f"{path} is read as {found.name}, to which {name} does not apply.")
    cube = read_as(found, source, options)
    raw = cube if isinstance(cube, RawCube) else RawCube.of(as_cube(cube))
    raw.attrs["format"] = found.name
    return raw


def _without_bands(cube: xr.DataArray, drop_bands: Iterable[int]) -> xr.DataArray:
    n_bands = cube.sizes["band"]
    good = cube["good_band"].values.copy() if "good_band" in cube.coords else np.ones(n_bands, bool)
    for band in drop_bands:
        if not (isinstance(band, int | np.integer) and 0 <= band < n_bands):
            raise InputError(
                f"drop_bands has {band!r}, but the bands are numbered 0 to {n_bands - 1}."
            )
        good[band] = False
    return cube.assign_coords(good_band=("band", good))


def scenes_in(path: Path) -> list[Path]:
    """The scenes of a folder. A file is itself, and so is a folder of bands or of spectra."""
    if not path.is_dir() or is_zarr_store(path):
        return [path]
    with suppress(InputError):  # a folder with one file is in no format
        if open_source(DOMAIN, path)[1].name != "spectrum-files":
            return [path]
    files = [f for f in in_natural_order(path.iterdir()) if f.suffix.lower() in _SCENE_SUFFIXES]
    libraries = {file.stem for file in path.glob("*.sli")}
    return [file for file in files if file.stem not in libraries] or [path]


def open_cube(
    path: PathLike,
    *,
    format: str | None = None,
    variable: str | None = None,
    nodata: float | None = None,
    mask: Matrix | PathLike | None = None,
    drop_bands: Iterable[int] | None = None,
    band_dim: str | int | None = None,
    shape: tuple[int, int] | None = None,
    fold: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    transpose: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    region: PolygonsLike | None = None,
) -> xr.DataArray:
    """Open a cube, a sensor's product or a table of spectra as a lazy (y, x, band) DataArray.

    No-data values become NaN, and gains and offsets are applied. ``wavelength``, ``fwhm``,
    ``good_band`` and ``spatial_ref`` are coordinates, where the file has them.

    Parameters
    ----------
    path : str or path
        The file to read.
    format : str, optional
        The format's name, if it is not recognised.
    variable : str, optional
        Which array, where the file has several.
    nodata : float, optional
        A raw value that marks missing data, beside any that the file declares.
    mask : array of shape (y, x), or the path of a .npy file or one-band image, optional
        Pixels where it is not zero become NaN.
    drop_bands : list of int, optional
        Bands to mark as bad, counted from 0.
    band_dim : str or int, optional
        The name or position of the band dimension. An array without names has it last by default.
    shape : (int, int), optional
        Rows and columns, for a MATLAB matrix of pixels.
    fold : {"column", "row"}, optional
        Whether that matrix lists the pixels column by column or row by row.
    encoding : str, optional
        The encoding of a text file, such as "cp1250".
    sheet : str or int, optional
        The name of a workbook's sheet, or its position from 0.
    transpose : bool, optional
        Whether each column of a table is a spectrum, where its axis does not tell.
    delimiter : str, optional
        The character between the cells of a table.
    decimal : {".", ","}, optional
        The decimal mark.
    region : path, Polygons or GeoDataFrame, optional
        Keep only the window that these polygons reach. Pixels outside them become NaN.

    Returns
    -------
    DataArray of shape (y, x, band)
        Its values are read only when they are needed.

    Examples
    --------
    >>> import numpy as np
    >>> np.save("scene.npy", np.ones((20, 30, 40)))
    >>> dict(open_cube("scene.npy").sizes)
    {'y': 20, 'x': 30, 'band': 40}
    """
    source = existing(path).absolute()
    dim = None if band_dim is None else str(band_dim)
    raw = _open_raw(
        source,
        format,
        {"encoding": encoding, "sheet": sheet, "delimiter": delimiter, "decimal": decimal},
        variable=variable,
        band_dim=dim,
        shape=shape,
        fold=fold,
        transpose=transpose,
    )
    raw.packing.nodata += [] if nodata is None else [nodata]
    cube, sources = raw.decoded(), [source, *raw.companions]
    if region is not None:
        polygons = as_polygons(region)
        with reading(source, "a scene"):
            shapes, window = region_window(cube, polygons)
        if mask is not None and not isinstance(mask, str | os.PathLike):
            mask = np.asarray(excluded_pixels(mask, cube))[window]
        whole, cube = cube, cropped(cube, shapes, window, raw.values(window))
        sources += polygons.sources
    if drop_bands is not None:
        cube = _without_bands(cube, drop_bands)
    if isinstance(mask, str | os.PathLike):
        mask, mask_files = _read_mask(existing(mask).absolute())
        sources += mask_files
        mask = mask if region is None else excluded_pixels(mask, whole)[window]
    if mask is not None:
        cube = cube.where(
            ~xr.DataArray(excluded_pixels(mask, cube), dims=("y", "x")).chunk(
                y=cube.chunksizes["y"], x=-1
            )
        )
    cube.encoding |= {"lookup": raw.lookup} if raw.lookup and region is None else {}
    cube.encoding["sources"] = sources  # so that no output is written over them
    return cube
