"""Formats of tables, one a module, and reading points in any of them."""

from collections.abc import Sequence

import xarray as xr

from simplexkit.extend import PathLike, read_file

from ..._shared.io.files import existing
from .. import DOMAIN
from .._table import as_table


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
) -> xr.DataArray:
    """Read a table, or open a .npy file lazily, as a (point, feature) DataArray.

    Columns are given by name or by position from 0. Every option is detected unless given.

    Parameters
    ----------
    header : bool, optional
        Whether the first row names the columns.
    id_column : str, int or False, optional
        The column that names the rows; False for none.
    drop_columns : list, optional
        Columns to leave out, such as labels.
    drop_missing : bool
        Have `hunt` leave out the rows with a missing cell, instead of using their other cells.
    """
    source = existing(path).absolute()
    points = as_table(
        read_file(
            DOMAIN,
            source,
            format=format,
            header=header,
            id_column=id_column,
            drop_columns=drop_columns,
            delimiter=delimiter,
            decimal=decimal,
            encoding=encoding,
            sheet=sheet,
            drop_missing=drop_missing,
        )
    )
    points.encoding |= {"sources": [source], "drop_missing": drop_missing}
    return points
