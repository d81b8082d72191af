"""How a table's vertices are summarised and drawn."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from simplexkit.extend import style
from simplexkit.plot import simplex

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__: list[str] = []


def headline(result: xr.Dataset) -> str:
    return "vertices of {point:,} points in {feature} dimensions".format_map(result.sizes)


def describe(result: xr.Dataset) -> dict[str, list[Any]]:
    return {"vertex": result["vertices"].values.tolist()}


def arrange_table(result: xr.Dataset, name: str, frame: pd.DataFrame) -> pd.DataFrame:
    """Vertices are rows, like the points."""
    return frame.T.rename_axis("vertex") if name == "vertices" else frame


def figures(result: xr.Dataset, data: Any) -> Iterator[tuple[str, "Axes"]]:
    if data is None:
        return
    named = "feature" in getattr(data, "coords", ()) and "feature" in result.coords
    if named and data["feature"].to_index().is_unique:
        data = data.sel(feature=result["feature"])
    radius, ax = result.attrs.get("radius"), style.new_axes(7, 5.5)
    yield "The simplex", simplex(data, result["vertices"], radius=radius, ax=ax)
