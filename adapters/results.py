"""Saving results in the format that the next tool opens, and loading them again."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from simplexkit._checks import check_choice, require
from simplexkit.errors import InputError

from ._dataset import COMPONENT_DIMS, FORMAT_VERSION, check_kind, component_names
from ._io.files import PathLike, existing
from ._io.output import check_writable, staged, write_csv
from ._io.store import open_result, write_netcdf, write_zarr
from .hyperspectral._write import RASTER_SUFFIXES, raster_files, write_raster
from .network._write import GRAPH_SUFFIXES, write_graph

__all__ = ["FORMAT_VERSION", "check_output", "load_result", "save_result", "to_table"]

_NETCDF, _TABLES = (".nc", ".nc4"), (".csv", ".tsv")
_OWN_SUFFIXES = {"cube": RASTER_SUFFIXES, "network": GRAPH_SUFFIXES}
_TABLE_VARIABLES = {
    "cube": ("endmembers",),
    "network": ("memberships",),
    "topics": ("topics", "weights"),
    "points": ("vertices", "weights"),
}


def check_output(path: PathLike, kind: str, *, inputs: Iterable[PathLike] = ()) -> list[Path]:
    """Raise now if a result of this kind could not be saved here. Return the files it would write.

    ``kind`` is "cube", "network", "topics" or "points".
    """
    target = Path(path).expanduser()
    suffix = target.suffix.lower()
    allowed = (
        *_NETCDF,
        ".zarr",
        *_TABLES,
        *_OWN_SUFFIXES.get(check_choice("kind", kind, COMPONENT_DIMS), ()),
    )
    if suffix not in allowed:
        raise InputError(
            f"Cannot write a {kind} result as {target.name}. Use one of: {' '.join(allowed)}"
        )
    if suffix == ".zarr":
        require("zarr", extra="zarr", purpose="Writing Zarr")
    files = raster_files(target) if suffix in RASTER_SUFFIXES else [target]
    sources = [Path(source).expanduser() for source in inputs]
    for file in files:
        check_writable(file, sources)
    return files


def to_table(result: xr.Dataset, table: str | None = None) -> pd.DataFrame:
    """One variable as a DataFrame, as it is written to CSV.

    ``table`` is by default the endmembers, memberships, topics or vertices; or "weights".
    """
    kind = check_kind(result)
    dim, choices = COMPONENT_DIMS[kind], _TABLE_VARIABLES[kind]
    values = result[check_choice("table", table or choices[0], choices)].transpose(..., dim)
    rows = "wavelength" if kind == "cube" and "wavelength" in values.coords else values.dims[0]
    index = pd.Index(values[rows].values, name=rows, tupleize_cols=False)
    frame = pd.DataFrame(values.values, index, component_names(result))
    return frame.T.rename_axis(dim) if values.name == "vertices" else frame


def save_result(
    result: xr.Dataset, path: PathLike, *, table: str | None = None, graph: Any = None
) -> None:
    """Write a result in the format that the suffix names. A failure leaves what was there.

    ============================  ========================================================
    ``.nc``, ``.zarr``            the whole result, for `load_result`
    ``.csv``, ``.tsv``            one ``table``; see `to_table`
    ``.tif``, ``.hdr``, ``.img``  a cube's abundances, as GeoTIFF or ENVI
    ``.graphml``, ``.gexf``       the ``graph`` that was fitted, with memberships on its nodes
    ============================  ========================================================

    Lazy variables are computed together, a strip at a time.
    """
    target = check_output(path, check_kind(result), inputs=result.encoding.get("sources", ()))[0]
    suffix = target.suffix.lower()
    if table is not None and suffix not in _TABLES:
        raise InputError(
            f"table chooses what goes into a CSV file, but the output is {target.name}."
        )
    with staged(target) as temporary:
        if suffix in _NETCDF:
            write_netcdf(result, temporary)
        elif suffix == ".zarr":
            write_zarr(result, temporary)
        elif suffix in _TABLES:
            write_csv(to_table(result, table), temporary)
        elif suffix in GRAPH_SUFFIXES:
            write_graph(result, graph, temporary)
        else:
            write_raster(result, temporary)


def load_result(path: PathLike, *, lazy: bool = False) -> xr.Dataset:
    """Open a result saved as netCDF or Zarr by this or any earlier release."""
    return open_result(existing(path), lazy=lazy)
