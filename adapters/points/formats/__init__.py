"""Formats of tables, one a module, and reading points in any of them."""

import os
from collections.abc import Sequence
from pathlib import Path

import xarray as xr

from simplexkit.extend import Matrix, PathLike

from ..._shared.files.paths import existing, reading
from ..._shared.reading.formats import open_source, read_source
from ..._shared.results.details import with_details
from ..._shared.tables.inference import read_frame
from ..._shared.tables.layout import TableOptions
from .. import DOMAIN
from ..inputs.shapes import SHAPES, extract_points
from ..inputs.table import as_table, without_names


def read_points(
    path: PathLike | Matrix,
    *,
    format: str | None = None,
    header: bool | None = None,
    id_column: str | int | bool | None = None,
    drop_columns: Sequence[str | int] = (),
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    drop_missing: bool = False,
    columns: Sequence[str | int] = (),
    transpose: bool | None = None,
    names_from: str | int | None = None,
    values_from: str | int | None = None,
    exclude: Sequence[object] = (),
    skip_rows: int | None = None,
    missing: Sequence[object] | None = None,
    layout: str | None = None,
) -> xr.DataArray:
    """Read a table, or open a .npy file lazily, as a (point, feature) DataArray.

    Columns are given by name or by position from 0. Every option is detected unless given.

    Parameters
    ----------
    path : path or frame
        The table to read.
    format : str, optional
        The name of the format, if it is not recognised; or "wide" or "long", to say which a table
        is. A wrong name lists them all.
    drop_missing : bool
        Have `hunt` leave out the rows with a missing cell, instead of using their other cells.
    names_from, values_from : str or int, optional
        The columns of a long table that name each value's variable, and that hold the values.
    exclude : list, optional
        The names of points or features to leave out.
    id_column, columns, drop_columns, transpose, header, skip_rows, missing : optional
        What a table's rows and columns are. See :ref:`table-options`.
    sheet, delimiter, decimal, encoding : optional
        How its cells are stored. See the same section.
    layout : str, optional
        The ``attrs["layout"]`` of a result, to read this table as that result's was read.

    Returns
    -------
    DataArray of shape (point, feature)
        With the names of the rows and the columns.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("samples.csv").write_text("id,sand,clay\\na,0.8,0.2\\nb,0.4,0.6")
    >>> read_points("samples.csv").sel(point="b").values.tolist()
    [0.4, 0.6]
    """
    options = TableOptions.among(locals())
    if isinstance(path, str | os.PathLike):
        points = _read_file(existing(path).absolute(), options, drop_missing)
    else:
        points = extract_points(read_frame(path, SHAPES, options))
    points = without_names(points, exclude) if len(exclude) else points
    points.encoding["drop_missing"] = drop_missing
    return points


def _read_file(path: Path, options: TableOptions, drop_missing: bool) -> xr.DataArray:
    source, format = open_source(DOMAIN, path, options)
    data = read_source(
        format,
        source,
        {"drop_missing": drop_missing},
        used=("columns", "drop_columns", "transpose"),
    )
    if source.reading is not None:
        with reading(source.path, format.name):
            points = extract_points(source.reading)
    else:
        points = as_table(
            data, TableOptions(columns=options.columns, drop_columns=options.drop_columns)
        )
        if options.transpose:
            points = points.rename(point="feature", feature="point").T
            points.encoding["notes"] = ["It was transposed."]
        else:
            points = with_details(points, "point", source.details)
    points.encoding["sources"] = [path]
    return points
