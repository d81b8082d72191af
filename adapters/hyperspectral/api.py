"""Endmembers and abundances of a cube."""

import os
from collections.abc import Iterable

import numpy as np
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import (
    Count,
    KnownWeights,
    Matrix,
    Method,
    PathLike,
    VertexStep,
    single_threaded_blas,
)
from simplexkit.selection import VertexCount

from .._shared.files.paths import existing
from .._shared.results.details import DetailsLike, add_details
from ._steps import Options, unmixed, unmixed_dates
from .apply import CubeModel
from .fit.common_bands import on_common_bands
from .formats import open_cube, scenes_in
from .inputs.decode import decoded
from .inputs.layout import as_cube
from .inputs.lookup import lookup_of
from .inputs.polygons import PolygonsLike, as_polygons, cropped, region_window
from .inputs.stack import dates_of, is_stack


def _prepared(
    cube: Matrix, band_dim: str | None, region: PolygonsLike | None = None
) -> xr.DataArray:
    whole = decoded(as_cube(cube, band_dim))
    return whole if region is None else cropped(whole, *region_window(whole, as_polygons(region)))


def choose_n_endmembers(
    cube: Matrix, *, mask: Matrix | None = None, band_dim: str | None = None
) -> VertexCount:
    """Choose K by the eigenvalues where they are clear, and else by the curve of misfit.

    Parameters
    ----------
    cube : DataArray, or array of shape (y, x, band)
        The image, or a table with a spectrum in each row.
    mask : array of shape (y, x), optional
        Pixels where it is true are left out.
    band_dim : str, optional
        The band dimension, if its name is not a usual one.

    Returns
    -------
    VertexCount
        The choice is in ``n_vertices``, and other good ones are in ``alternatives``.

    Examples
    --------
    >>> import simplexkit as sk
    >>> cube = sk.simulate.cube((20, 30), n_endmembers=3, n_bands=40).cube
    >>> choose_n_endmembers(cube).n_vertices
    3
    """
    cube = _prepared(cube, band_dim)
    with single_threaded_blas():
        return VertexStep().for_spectra().choose(CubeModel.of(cube).mosaic([cube], mask).rows)


def pixel_matrix(
    cube: Matrix, *, mask: Matrix | None = None, band_dim: str | None = None
) -> xr.DataArray:
    """Give the usable pixels on the usable bands: the points among which vertices are hunted.

    Parameters
    ----------
    cube : DataArray, or array of shape (y, x, band)
        The image, or a table with a spectrum in each row.
    mask : array of shape (y, x), optional
        Pixels where it is true are left out.
    band_dim : str, optional
        The band dimension, if its name is not a usual one.

    Returns
    -------
    DataArray of shape (pixel, band)
        In memory, with each pixel's position as coordinates.

    Examples
    --------
    >>> import simplexkit as sk
    >>> cube = sk.simulate.cube((20, 30), n_endmembers=3, n_bands=40).cube
    >>> pixel_matrix(cube).shape
    (600, 40)
    """
    cube = _prepared(cube, band_dim)
    scene = CubeModel.of(cube).mosaic([cube], mask)
    block = scene.rows.gather()
    coords = {
        dim: ("pixel", cube[dim].values[at])
        for dim, at in zip(cube.dims, np.divmod(block.index, cube.shape[1]), strict=False)
    }
    band = cube.dims[2]
    return xr.DataArray(
        block.values, {**coords, band: cube[band].values[scene.bands]}, ("pixel", band)
    )


def unmix(
    cube: Matrix,
    n_endmembers: Count = None,
    *,
    model: str | None = None,
    method: Method = "auto",
    endmembers: Matrix | xr.Dataset | PathLike | None = None,
    mask: Matrix | None = None,
    band_dim: str | None = None,
    n_resamples: int = 0,
    library: Matrix | PathLike | None = None,
    map_grid: bool = False,
    known_weights: KnownWeights | None = None,
    classes: Iterable[object] | None = None,
    shade: bool = False,
    baseline: str | bool | None = None,
    preprocess: str | Iterable[str] | None = None,
    smooth: bool | None = None,
    region: PolygonsLike | None = None,
    label_column: str | None = None,
    details: DetailsLike | None = None,
) -> xr.Dataset:
    """Find a scene's pure spectra, and how much of each is in each pixel.

    Parameters
    ----------
    cube : DataArray in any dim order, array of shape (y, x, band), or table of spectra
        Bad, all-fill and constant bands are left out. A pixel with gaps is unmixed from its
        other bands, unless it lacks half of them. With a ``time`` dimension too, it is a stack of
        dates, which share their endmembers.
    n_endmembers : int or "auto"
        By default that of ``endmembers`` or of the estimator given as ``method``, or else "auto".
    model : {"linear", "scaled", "normalized", "auto"}
        "linear" abundances are non-negative and sum to one. "scaled" fits non-negative amounts and
        divides out their sum, the pixel's brightness. "normalized" does so on unit-norm endmembers.
        "auto" takes "scaled" if that fits clearly better, and else "linear". The default is
        "linear", or the model of an earlier result that is given as ``endmembers``.
    method : str or estimator
        "auto", a published method's name, a `VertexHunter`, or any estimator with ``fit`` and
        ``vertices_``.
    endmembers : array or DataArray of shape (K, band), or an earlier result
        Known spectra to unmix with. They are matched by wavelength where both sides have them.
        With a larger ``n_endmembers`` they stay fixed and come first, and the rest are found.
    mask : array of shape (y, x), optional
        Pixels where it is true, or not zero, are left out. A DataArray is matched by coordinates.
    band_dim : str, optional
        The band dimension, if its name is not a usual one.
    n_resamples : int
        If not zero, bootstrap the endmembers this many times.
    library : spectra, as for ``endmembers``, optional
        Name each endmember by its closest spectra, in ``library_matches`` and ``library_angles``.
    map_grid : bool
        Move the maps from the sensor's geometry to the map grid, by the product's lookup table.
    known_weights : label map, abundance maps, table or polygons, optional
        Pixels that you know: a (y, x) map of labels that is 0 elsewhere, abundances that are NaN
        elsewhere, or a frame with "row", "column", and a label or the abundances. For a table of
        spectra, a frame or mapping by sample name. The endmembers come in that order.
    classes : list of names, or mapping from spectrum to name, optional
        The material of each of the ``endmembers``; by default, their own names. Each pixel then
        uses one spectrum of each class, whose position is in ``member``, or -1 if it has none.
    shade : bool
        With ``endmembers``, also fit a ``shade`` fraction. Abundances are of the rest.
    baseline : str or True, optional
        Remove each spectrum's baseline first, by this method of pybaselines; True is "arpls". An
        earlier result that is given as ``endmembers`` repeats its own.
    preprocess : str or list of str, optional
        Corrections to make to each spectrum, in order and before any baseline: "log" for log(1/R),
        "snv", "msc", "derivative" or "derivative2". The endmembers are then corrected spectra too.
    smooth : bool, optional
        Average each pixel with those nearby that differ from it only by noise, before its
        abundances are fitted. Edges and small targets stay. It is off, unless an earlier result
        that is given as ``endmembers`` used it.
    region : path, Polygons or GeoDataFrame, optional
        Keep only the window that these polygons reach, and mask the pixels outside them.
    label_column : str, optional
        The column that labels the polygons of ``known_weights``, if its name does not tell.
    details : frame, mapping of columns, or path of a table, optional
        More about the samples of a table, joined by name as by `add_details`.

    Returns
    -------
    Dataset
        ``endmembers(endmember, band)``, ``abundances(endmember, y, x)``, ``residual(y, x)`` (root
        mean square over bands) and, unless linear, ``brightness(y, x)``. Maps are lazy if the
        cube is. Left-out bands and masked pixels are NaN. A table has ``sample`` in place of y
        and x. Each endmember has its ``cover``, and the positions of its purest pixels. A
        stack has its maps and ``cover`` by ``time``, and their change in each ``period``.

    Examples
    --------
    >>> import simplexkit as sk
    >>> cube = sk.simulate.cube((20, 30), n_endmembers=3, n_bands=40).cube
    >>> result = unmix(cube, 3)
    >>> result["endmembers"].shape, result["abundances"].shape
    ((3, 40), (3, 20, 30))
    """
    step = VertexStep.of(method, n_resamples).for_spectra()
    options = Options(
        model,
        endmembers,
        known_weights,
        label_column,
        library,
        classes,
        shade,
        baseline,
        preprocess,
        smooth,
    )
    count = step.count("n_endmembers", n_endmembers)
    if is_stack(cube):
        if map_grid:
            raise InputError("A stack of dates has no lookup table. Leave out map_grid.")
        dates, cubes = dates_of(cube, band_dim)
        cubes = [_prepared(each, band_dim, region) for each in cubes]
        return unmixed_dates(cubes, dates, count, step, options, mask)
    cube = _prepared(cube, band_dim, region)
    lookup = lookup_of(cube) if map_grid else None
    result = unmixed([cube], count, step, options, mask, lookup=lookup)
    return result if details is None else add_details(result, details)


def find_endmembers(
    cubes: Iterable[Matrix | PathLike] | PathLike,
    n_endmembers: Count = None,
    *,
    model: str | None = None,
    method: Method = "auto",
    endmembers: Matrix | xr.Dataset | PathLike | None = None,
    band_dim: str | None = None,
    n_resamples: int = 0,
    library: Matrix | PathLike | None = None,
    known_weights: PolygonsLike | None = None,
    label_column: str | None = None,
    shade: bool = False,
    baseline: str | bool | None = None,
    preprocess: str | Iterable[str] | None = None,
    smooth: bool | None = None,
    region: PolygonsLike | None = None,
) -> xr.Dataset:
    """Find one set of endmembers for several scenes, as if they were one mosaic.

    The scenes may differ in size, grid and bad bands. They are matched by wavelength, on the bands
    that they all have. Memory does not grow with their number.

    Parameters
    ----------
    cubes : list of cubes or paths, or a folder
        The scenes.
    n_endmembers, model, method, endmembers, band_dim, n_resamples, library
        As for `unmix`.
    known_weights : path, Polygons or GeoDataFrame, optional
        Training areas, on any of the scenes.
    label_column, shade, baseline, preprocess, smooth, region
        As for `unmix`.

    Returns
    -------
    Dataset
        A model for `apply_result`, with ``endmembers`` and their ``cover``. Its maps are empty.

    Examples
    --------
    >>> import simplexkit as sk
    >>> cube = sk.simulate.cube((20, 30), n_endmembers=3, n_bands=40).cube
    >>> find_endmembers([cube[:10], cube[10:, :20]], 3)["endmembers"].shape
    (3, 40)
    """
    step = VertexStep.of(method, n_resamples).for_spectra()
    if isinstance(cubes, str | os.PathLike):
        cubes = scenes_in(existing(cubes))
    if hasattr(cubes, "shape") or not (given := list(cubes)):
        raise InputError("Give a list of scenes. For one cube, or a stack of dates, use unmix.")
    polygons = None if region is None else as_polygons(region)
    scenes = [
        open_cube(each, band_dim=band_dim, region=polygons)
        if isinstance(each, str | os.PathLike)
        else _prepared(each, band_dim, polygons)
        for each in given
    ]
    options = Options(
        model,
        endmembers,
        known_weights,
        label_column,
        library,
        None,
        shade,
        baseline,
        preprocess,
        smooth,
    )
    count = step.count("n_endmembers", n_endmembers)
    return unmixed(on_common_bands(scenes), count, step, options, None, with_maps=False)
