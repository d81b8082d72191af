"""Formats of tables, one a module, and reading points in any of them."""

from collections.abc import Sequence

import xarray as xr

from simplexkit.extend import PathLike, warn

from ..._shared.files.paths import existing
from ..._shared.reading.formats import open_source, read_as, takes
from ..._shared.results.details import with_details
from ..._shared.tables.features import seems_transposed
from .. import DOMAIN
from ..inputs.table import as_table, with_columns


def read_points(
    path: PathLike,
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
) -> xr.DataArray:
    """Read a table, or open a .npy file lazily, as a (point, feature) DataArray.

    Columns are given by name or by position from 0. Every option is detected unless given.

    Parameters
    ----------
    path : str or path
        The file to read.
    format : str, optional
        The name of the format, if it is not recognised. A wrong name lists them all.
    header : bool, optional
        Whether the first row names the columns.
    id_column : str, int or False, optional
        The column that names the rows; False for none.
    drop_columns : list, optional
        Columns to leave out, such as labels.
    delimiter : str, optional
        The character between the cells of a table.
    decimal : {".", ","}, optional
        The decimal mark.
    encoding : str, optional
        The encoding of a text file, such as "cp1250".
    sheet : str or int, optional
        The name of a workbook's sheet, or its position from 0.
    drop_missing : bool
        Have `hunt` leave out the rows with a missing cell, instead of using their other cells.
    columns : list, optional
        The columns to fit. By default, all that hold measurements.
    transpose : bool, optional
        Whether the points are the columns of the file.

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
    source = existing(path).absolute()
    layout = {"delimiter": delimiter, "decimal": decimal, "encoding": encoding, "sheet": sheet}
    roles = {"id_column": id_column, "drop_columns": drop_columns, "columns": columns}
    opened, found = open_source(DOMAIN, source, format, header=header, **layout)
    data = read_as(
        found, opened, {"header": header, "drop_missing": drop_missing, **layout, **roles}
    )
    points, told = as_table(data), getattr(data, "attrs", {})
    if not takes(found, "columns") and (columns or drop_columns):
        points = with_columns(points, columns, drop_columns)
    names = list(map(str, points["feature"].values))
    if transpose:
        points = points.rename(point="feature", feature="point").T
    else:
        points = with_details(points, "point", opened.details)
    if transpose is None and seems_transposed(told.get("corner", ""), names):
        warn(
            "The samples seem to be the columns, but each row was taken for a point. Settle it "
            "with transpose=True or False (--transpose, --no-transpose)."
        )
    notes = [*told.get("notes", ()), *["It was transposed."] * bool(transpose)]
    points.encoding |= {"sources": [source], "drop_missing": drop_missing, "notes": notes}
    return points
