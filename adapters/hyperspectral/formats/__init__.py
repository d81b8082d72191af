"""Cube formats, one a module, and opening a cube in any of them."""

import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import Matrix, PathLike

from ..._shared.data.names import kept_names
from ..._shared.files.output import is_zarr_store
from ..._shared.files.paths import existing, reading
from ..._shared.reading.formats import open_source, read_source, takes
from ..._shared.reading.matrices import open_npy
from ..._shared.tables.inference import read_frame
from ..._shared.tables.layout import TableOptions
from .. import DOMAIN
from ..inputs.layout import DIMS, as_cube
from ..inputs.maps import excluded_pixels
from ..inputs.polygons import PolygonsLike, as_polygons, cropped, region_window
from ..inputs.shapes import SHAPES, extract_spectra
from ._raw import RawCube
from ._samples import as_raw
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
    table: TableOptions | None = None,
    **options: object,
) -> RawCube:
    source, found = open_source(DOMAIN, path, table)
    for name, value in options.items():
        if value is not None and not takes(found, name):
            raise InputError(f"{path} is read as {found.name}, to which {name} does not apply.")
    cube = read_source(found, source, options | {"transpose": source.options.transpose})
    if source.reading is not None:
        with reading(path, found.name):
            cube = as_raw(extract_spectra(source.reading))
    raw = cube if isinstance(cube, RawCube) else RawCube.of(as_cube(cube))
    raw.attrs["format"] = found.name
    return raw


def _without_samples(cube: xr.DataArray, excluded: Sequence[object]) -> xr.DataArray:
    if "table" not in cube.attrs:
        raise InputError(
            "exclude names spectra of a list, but this is an image. Leave pixels out with mask "
            "(--mask), and bands with drop_bands (--drop-bands)."
        )
    return cube.isel(y=kept_names(cube["y"].values, excluded, "spectrum (bands go by drop_bands)"))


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
    path: PathLike | Matrix,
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
    header: bool | None = None,
    id_column: str | int | bool | None = None,
    columns: Sequence[str | int] = (),
    drop_columns: Sequence[str | int] = (),
    names_from: str | int | None = None,
    values_from: str | int | None = None,
    exclude: Sequence[object] = (),
    skip_rows: int | None = None,
    missing: Sequence[object] | None = None,
    layout: str | None = None,
) -> xr.DataArray:
    """Open a cube, a sensor's product or a table of spectra as a lazy (y, x, band) DataArray.

    No-data values become NaN, and gains and offsets are applied. ``wavelength``, ``fwhm``,
    ``good_band`` and ``spatial_ref`` are coordinates, where the file has them.

    Parameters
    ----------
    path : path or frame
        The file to read, or a frame of spectra.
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
    region : path, Polygons or GeoDataFrame, optional
        Keep only the window that these polygons reach. Pixels outside them become NaN.
    names_from, values_from : str or int, optional
        The columns of a long table that hold the spectral axis and the values.
    exclude : list, optional
        The names of spectra to leave out of a list of them.
    id_column, columns, drop_columns, transpose, header, skip_rows, missing : optional
        What a table's rows and columns are. See :ref:`table-options`.
    sheet, delimiter, decimal, encoding : optional
        How its cells are stored. See the same section.
    layout : str, optional
        The ``attrs["layout"]`` of a result, to read this table as that result's was read.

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
    table = TableOptions.among(locals())
    dim = None if band_dim is None else str(band_dim)
    options = {"variable": variable, "band_dim": dim, "shape": shape, "fold": fold}
    if isinstance(path, str | os.PathLike):
        source = existing(path).absolute()
        raw = _open_raw(source, table, **options)
        sources = [source, *raw.companions]
    elif unused := [
        name for name, value in (options | {"region": region}).items() if value is not None
    ]:
        raise InputError(f"{unused[0]} does not apply to a frame. Leave it out.")
    else:
        raw = as_raw(extract_spectra(read_frame(path, SHAPES, table)))
        sources = []
    raw.packing.nodata += [] if nodata is None else [nodata]
    cube = _without_samples(raw.decoded(), exclude) if len(exclude) else raw.decoded()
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
