"""A result's variables as tables: one of them, or all that a reader would want."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

import pandas as pd
import xarray as xr

from ..data.domains import component_names, domain_of
from ..results.applied import cautions
from ..results.details import details_along, row_dims
from . import comparisons as compared
from . import summary

_LONGEST_TITLE = 31  # characters, as Excel allows for a sheet
_LISTS = ("rank", "example", "match")  # the dimensions of each component's leading items


def table_of(result: xr.Dataset, name: str, *, details: bool) -> pd.DataFrame:
    """With ``details``, what is known about the rows stands in further columns."""
    domain, values = domain_of(result), result[name]
    if domain.component not in values.dims:
        frame = values.reset_coords(drop=True).to_dataframe()
    else:
        values = values.transpose(..., domain.component)
        axes = [pd.Index(values[d].values, name=d, tupleize_cols=False) for d in values.dims[:-1]]
        if not axes:
            index = pd.Index(component_names(result), name=domain.component)
            return pd.DataFrame({name: values.values}, index)
        index = axes[0] if len(axes) == 1 else pd.MultiIndex.from_product(axes)
        frame = pd.DataFrame(values.values.reshape(len(index), -1), index, component_names(result))
        arrange = getattr(domain.room("view"), "arrange_table", None)
        frame = frame if arrange is None else arrange(result, name, frame)
    dim = str(frame.index.name)
    if details and [dim] == row_dims(result):
        known = details_along(result, dim)
        frame = frame.assign(**{"source_" * (n in frame) + n: v for n, v in known.items()})
    return frame


def _names(result: xr.Dataset) -> Iterator[str]:
    """An image's maps are no tables for a reader."""
    domain, rows = domain_of(result), row_dims(result)
    for name, values in result.items():
        listed = domain.component in values.dims and not set(_LISTS).isdisjoint(values.dims)
        errors = str(name).endswith(("_sd", "_errors")) and domain.component in values.dims
        is_map = len(rows) > 1 and set(rows[-2:]) <= set(values.dims)
        if (name in domain.tables or listed or errors) and not is_map:
            yield str(name)


def comparison_tables(comparisons: Sequence[xr.Dataset]) -> dict[str, pd.DataFrame]:
    found: dict[str, pd.DataFrame] = {}
    for number, comparison in enumerate(comparisons, start=1):
        by = re.sub(r"\W+", "_", comparison.attrs["by"])
        for kind, frame in compared.tables(comparison).items():
            title = f"{kind}_by_{by}"[: _LONGEST_TITLE - 3]
            taken = title.lower() in map(str.lower, found)
            found[f"{title}_{number}" if taken else title] = frame
    return found


def all_tables(result: xr.Dataset, comparisons: Sequence[xr.Dataset]) -> dict[str, pd.DataFrame]:
    rows = pd.DataFrame(summary.components(result)).set_index("name")
    components = rows.map(lambda cell: summary.formatted(cell) if isinstance(cell, list) else cell)
    about = summary.settings(result) | {
        f"warning {number}": caution for number, caution in enumerate(cautions(result), start=1)
    }
    about |= {f"comparison {n}": compared.method(c) for n, c in enumerate(comparisons, start=1)}
    return (
        {"components": components}
        | {name: table_of(result, name, details=True) for name in _names(result)}
        | comparison_tables(comparisons)
        | {"settings": pd.Series(about, dtype=object).rename_axis("name").to_frame("value")}
    )
