"""``simplexkit unmix``."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

from simplexkit.errors import InputError
from simplexkit.extend import Command, Option

from .._shared.data.options import FORMAT, KNOWN, LONG, TABLE, VARIABLE, saved_layout

if TYPE_CHECKING:
    from collections.abc import Iterable

    import xarray as xr

    from simplexkit.extend import Count


def _parse_bands(text: str) -> Iterable[int]:
    """Such as 0-4,103; lazily, so that an absurd range is refused at its first bad band."""
    matches = [re.fullmatch(r"\s*([0-9]+)(?:-([0-9]+))?\s*", part) for part in text.split(",")]
    spans = [range(int(m[1]), int(m[2] or m[1]) + 1) for m in matches if m]
    if len(spans) < len(matches) or not all(spans):
        raise InputError(f"--drop-bands must look like 0-4,103,110-115, not {text!r}.")
    return chain(*spans)


def _parse_shape(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"([0-9]+)[x,]([0-9]+)", text)
    if match is None:
        raise InputError(f"--shape must be rows and columns, such as 95x120, not {text!r}.")
    return int(match[1]), int(match[2])


def _read_spectra(path: Path) -> xr.DataArray:
    from . import read_endmembers

    return read_endmembers(path)


def _files_in(path: Path) -> list[Path]:
    from .formats import scenes_in

    return scenes_in(path)


def _fit_together(
    cubes: list[xr.DataArray], count: Count, map_grid: bool = False, **options: Any
) -> xr.Dataset:
    from . import find_endmembers

    if map_grid:
        raise InputError(
            "--map-grid takes one scene. Fit them all, and then use --endmembers on each."
        )
    return find_endmembers(cubes, count, **options)


def _apply(model: xr.Dataset, cube: xr.DataArray) -> xr.Dataset:
    import pandas as pd

    from simplexkit.extend import as_pandas

    from . import unmix
    from .inputs.layout import as_cube

    if isinstance(frame := as_pandas(cube), pd.DataFrame):
        cube = as_cube(frame, layout=model.attrs.get("layout"))
    return unmix(cube, endmembers=model)


COMMAND = Command(
    file="A cube or raster, an instrument's file, a table of spectra, or a folder. Several "
    "scenes share their endmembers, and {name} in an output stands for each.",
    outputs=".tif or .hdr (abundances), .csv or .sli (endmembers)",
    examples=(
        "scene.hdr -k 4 -o scene.nc --report scene.html",
        "scene.tif -k 5 --drop-bands 0-4,103-110 -o abundances.tif -o spectra.csv",
        "other.hdr --endmembers scene.nc -o other.zarr",
        "tiles/ -k 4 --region area.geojson -o model.nc -o 'maps/{name}.tif' --cover cover.csv",
    ),
    read="open_cube",
    apply=_apply,
    read_like=saved_layout,
    fit_together=_fit_together,
    files_in=_files_in,
    has_zones=True,
    tables=(
        Option(
            "residual", Path, "Also write each pixel's misfit to this raster.", flags=("--misfit",)
        ),
        Option("cover", Path, "Also write each material's mean abundance to this CSV file."),
    ),
    reading=(
        FORMAT,
        VARIABLE,
        Option("mask", Path, "An image or .npy that is not zero at pixels to leave out."),
        Option("region", Path, "Keep only what is inside these polygons."),
        Option("nodata", float, "A raw value that marks missing data."),
        Option(
            "drop_bands", str, "Bands to leave out, counted from 0: 0-4,103.", parse=_parse_bands
        ),
        Option("band_dim", str, "The name or position of the band dimension."),
        Option(
            "shape",
            str,
            "The image's rows and columns, if a .mat file holds only a matrix of pixels.",
            metavar="ROWSxCOLUMNS",
            parse=_parse_shape,
        ),
        Option("fold", str, "Whether a .mat matrix lists its pixels by 'column' or by 'row'."),
        *LONG,
        *TABLE,
    ),
    fit="unmix",
    fitting=(
        KNOWN,
        Option("label_column", str, "The column of labels, if --known is a file of polygons."),
        Option(
            "baseline", str, "Remove each spectrum's baseline first, by a method such as arpls."
        ),
        Option(
            "preprocess",
            str,
            "Correct each spectrum first, by any of log, snv, msc, derivative and derivative2, "
            "with commas.",
        ),
        Option("smooth", bool, "Take the noise out of the maps, and keep edges and small targets."),
        Option("shade", bool, "With --endmembers, also give the fraction of shade."),
        Option(
            "model",
            str,
            "How to fit abundances: linear (default), scaled (for uneven light), normalized or "
            "auto.",
        ),
        Option(
            "endmembers",
            Path,
            "Unmix with a library or a saved result. A larger -k finds the rest.",
            parse=_read_spectra,
        ),
        Option(
            "library",
            Path,
            "Name each endmember by its closest spectra in this file or folder.",
            parse=_read_spectra,
        ),
        Option("map_grid", bool, "Put the maps on the map grid, by the product's lookup table."),
    ),
)


def demonstrations() -> Iterator[tuple[str, str, Callable[[str], float]]]:
    from simplexkit import metrics, simulate

    from . import unmix

    scene = simulate.cube(noise=0.03)

    def angle(method: str) -> float:
        found = unmix(scene.cube, 4, method=method)["endmembers"]
        return metrics.spectral_angle(found, scene.endmembers)

    yield "cube of 60 x 80 x 100, 4 endmembers", "spectral angle, degrees", angle
