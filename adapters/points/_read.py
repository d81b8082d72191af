"""Reading a table of points."""

from collections.abc import Sequence
from functools import partial

import xarray as xr

from simplexkit._blocks import rows_per_block
from simplexkit.errors import InputError

from .._io.files import PathLike, existing, reading
from .._io.labelled import labelled_numbers
from .._io.lazy import lazy_strips, read_npy_strip
from .._io.matrices import open_npy
from .._io.table import Table, without_comments
from .._io.text import read_text
from ._fit import DIMS, as_table


def read_points(
    path: PathLike,
    *,
    header: bool | None = None,
    id_column: str | int | bool | None = None,
    drop_columns: Sequence[str | int] = (),
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> xr.DataArray:
    """Read delimited text, or open a .npy file lazily, as a (point, feature) DataArray.

    Columns are given by name or by position from 0. Every option is detected unless given.

    Parameters
    ----------
    header : bool, optional
        Whether the first row names the columns.
    id_column : str, int or False, optional
        The column that names the rows; False for none.
    drop_columns : list, optional
        Columns to leave out, such as labels.
    """
    source = existing(path).absolute()
    with reading(source, "a table of points"):
        if source.suffix.lower() == ".npy":
            array = open_npy(source)
            if array.ndim != 2 or 0 in array.shape or array.dtype.kind not in "buif":
                raise InputError(
                    f"It holds {array.dtype} of shape {array.shape}, "
                    "not a row of numbers for each point."
                )
            if drop_columns or id_column is not None:
                raise InputError("drop_columns and id_column apply to text tables, not to .npy.")
            read = partial(read_npy_strip, source, (0, 1))
            points = xr.DataArray(
                lazy_strips(source, read, array.shape, array.dtype, rows_per_block(array.shape[1])),
                dims=DIMS,
            )
        else:
            table = Table.sniff(
                without_comments(read_text(source, encoding), "#", spaced=True),
                delimiter=delimiter,
                decimal=decimal,
            )
            points = as_table(
                labelled_numbers(
                    table, header=header, id_column=id_column, drop_columns=drop_columns
                )
            )
    points.encoding["sources"] = [source]
    return points
