"""What is known about the rows, kept as coordinates of a result."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TypeAlias, TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import Ints, PathLike, as_pandas, warn

from ..data.domains import domain_of
from ..data.names import as_text
from ..data.types import Details, Names
from ..files.paths import existing, reading
from ..reading.source import FileSource
from ..tables.details import as_details
from ..tables.header import find_tables
from ..tables.layout import TableOptions
from ..tables.measurements import names_rows

DetailsLike: TypeAlias = pd.DataFrame | pd.Series | Mapping[str, object] | PathLike
_Holder = TypeVar("_Holder", xr.Dataset, xr.DataArray)
PARENT = "passage_of"  # the detail that names the document from which a row was cut
_LABELS = ("label", "name", "title")


def row_dims(result: xr.Dataset) -> list[str]:
    domain = domain_of(result)
    return [str(dim) for dim in result[domain.weights].dims if dim != domain.component]


def details_along(holder: xr.Dataset | xr.DataArray, dim: str) -> Details:
    return {str(n): c.values for n, c in holder.coords.items() if c.dims == (dim,) and n != dim}


def details_of(result: xr.Dataset) -> Details:
    """An image has none."""
    dims = row_dims(result)
    return details_along(result, dims[0]) if len(dims) == 1 else {}


def row_labels(result: xr.Dataset, names: Names | None = None) -> Names:
    """What to show for some rows, or all: their names, unless a detail labels them."""
    own = result[row_dims(result)[0]].values
    texts = {name.lower(): v for name, v in details_of(result).items() if v.dtype == object}
    column = next((texts[name] for name in _LABELS if name in texts), None)
    if column is None or not (index := as_text(own)).is_unique:
        return own if names is None else names
    shown = np.where(column == "", own.astype(object), column)
    if names is None:
        return shown
    at = index.get_indexer(as_text(names.ravel())).reshape(names.shape)
    return np.where(at < 0, names.astype(object), shown[at])


def as_frame(given: DetailsLike) -> pd.DataFrame:
    if not isinstance(given, str | os.PathLike):
        if isinstance(given, Mapping) and not all(map(pd.api.types.is_list_like, given.values())):
            raise InputError("details must map each column's name to its values, or be a table.")
        return pd.DataFrame(as_pandas(given))
    with reading(Path(given), "a table of details"):
        table, _ = find_tables(FileSource(existing(given)).grid(), TableOptions(header=True))
        return table.texts(range(table.width)).map(str.strip).set_axis(table.names, axis=1)


def _spelling(names: Names | pd.Series | pd.Index) -> pd.Index:
    """A program may have written 7 as 7.0."""
    return as_text(names).str.replace(r"^(-?\d+)\.0$", r"\1", regex=True)


def _join(frame: pd.DataFrame, names: Names, own: Details) -> tuple[Ints, object]:
    """Each row's place in the frame, or -1; and the frame's column that told."""
    rows, numbered = _spelling(names), np.array_equal(names, np.arange(len(names)))
    keys = {name: cells for name, cells in frame.items() if cells.is_unique}
    if numbered:  # any column of small numbers would match these
        first = frame.columns[0]
        keys = {name: v for name, v in keys.items() if name == first or names_rows(str(name))}
    if not frame.index.equals(pd.RangeIndex(len(frame))) and frame.index.is_unique:
        keys = {None: frame.index} | keys
    joins = [(_spelling(cells).get_indexer(rows), name) for name, cells in keys.items()]
    # Rows that are only numbered from 0 must not meet a numbering from 1.
    joins = [j for j in joins if not numbered or np.sum(j[0] >= 0) == min(len(frame), len(rows))]
    joins += [
        (_spelling(frame[name]).get_indexer(_spelling(own[name])), name)
        for name in own
        if name in frame and frame[name].is_unique
    ]
    best = max(joins, key=lambda join: np.sum(join[0] >= 0), default=None)
    if best is not None and (best[0] >= 0).any():
        return best
    unnamed = all(name is not None and cells.dtype.kind == "f" for name, cells in keys.items())
    plain = frame.index.equals(pd.RangeIndex(len(frame)))
    if len(frame) == len(rows) and (numbered or (plain and unnamed)):
        if not (plain and unnamed):
            warn("The rows have no names, so the details were joined to them in order.")
        return np.arange(len(rows)), None
    raise InputError(
        f"No column of the details names the rows, such as {rows[0]!r}, once each. Add one, or "
        "give a column that the data have too."
    )


def joined_details(names: Names, own: Details, given: DetailsLike | None) -> Details:
    """The data's own details, and a further table, in the order of the ``names``."""
    if given is None:
        return own
    frame = as_frame(given)
    if frame.empty or not frame.columns.is_unique:
        raise InputError("The details need at least one row, and a different name for each column.")
    if PARENT in own and not any(
        _spelling(c).isin(names).any() for c in (frame.index, frame.iloc[:, 0])
    ):
        whole, parents = pd.factorize(own[PARENT])
        firsts = np.unique(whole, return_index=True)[1]
        theirs = {name: values[firsts] for name, values in own.items() if name != PARENT}
        return own | {
            n: v[whole]
            for n, v in joined_details(parents, theirs, frame).items()
            if n not in theirs or n in frame
        }
    at, key = _join(frame, names, own)
    if (absent := at < 0).any():
        warn(f"{absent.sum():,} of {len(at):,} rows, such as {names[absent][0]}, have no details.")
    aligned = frame.reset_index(drop=True).reindex(at)
    return own | as_details((name, cells) for name, cells in aligned.items() if name != key)


def with_details(result: _Holder, dim: str, details: Details) -> _Holder:
    """A name that the result uses already gets a prefix. netCDF allows no slash."""
    taken = {*getattr(result, "data_vars", ()), *result.coords, *result.dims} - {
        *details_along(result, dim)
    }
    return result.assign_coords(
        {
            "source_" * (name in taken) + name.replace("/", "_"): (dim, values)
            for name, values in details.items()
        }
    )


def add_details(result: xr.Dataset, details: DetailsLike) -> xr.Dataset:
    """Join a table about the rows to a result, so that `compare` and the exports can use it.

    Parameters
    ----------
    result : Dataset
        The result of a fit.
    details : frame, mapping of columns, or path of a table
        Its index or a column names the rows. It may also share a column with the data, as a table
        of speakers does with their speeches. Where one side has no names, it goes by position.

    Returns
    -------
    Dataset
        With a coordinate for each further column.

    Examples
    --------
    >>> import networkx as nx
    >>> from simplexkit.adapters.network import mixed_membership
    >>> result = mixed_membership(nx.barbell_graph(4, 0), 2)
    >>> add_details(result, {"floor": [1] * 4 + [2] * 4})["floor"].values.tolist()
    [1, 1, 1, 1, 2, 2, 2, 2]
    """
    dim, *others = row_dims(result)
    if others:
        raise InputError("details describe the rows of a table. For an image, give a map of zones.")
    joined = with_details(
        result, dim, joined_details(result[dim].values, details_of(result), details)
    )
    if isinstance(details, str | os.PathLike):
        joined.encoding = {"sources": [*result.encoding.get("sources", ()), existing(details)]}
    return joined
