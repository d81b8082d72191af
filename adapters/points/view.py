"""How a table's vertices are summarised and drawn."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from simplexkit.extend import Floats, is_lazy, style
from simplexkit.plot import simplex

from .._shared.data.domains import component_names
from .._shared.data.types import Names
from .._shared.display import page
from .._shared.display.summary import present, some
from .._shared.results.details import row_labels
from .inputs.table import as_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__: list[str] = []

MODEL = "Each row is modelled as a weighted mean of the vertices, plus noise."
FIGURES = {
    "variance_explained": (
        "variance explained",
        ".1%",
        "With each column in units of its noise, where those differ.",
    ),
    "rmse": ("RMSE", "", "The typical misfit in one column, in those same units."),
}
_DRAWN_ROWS = 100_000
DETAILS = ("near_pure", "vertex")


def after_merging(result: xr.Dataset) -> xr.Dataset:
    return result.assign_attrs(n_vertices=result.sizes["vertex"])


def methods(result: xr.Dataset) -> Iterator[str]:
    if result.attrs.get("standardized"):
        yield "Each column was divided by its standard deviation."
    elif "feature_scale" in result:
        yield "Each column was divided by an estimate of its noise."
    if "readout" not in result:
        yield "Weights were fitted by least squares, are not negative, and sum to one."


def headline(result: xr.Dataset) -> str:
    return "vertices of {point:,} points in {feature} dimensions".format_map(result.sizes)


def contents(table: xr.DataArray) -> str:
    rows, columns = (f" ({some(table[dim].values)})" * (dim in table.coords) for dim in table.dims)
    return f"{table.shape[0]:,} rows{rows} and {table.shape[1]:,} columns{columns}"


def finding(result: xr.Dataset) -> str:
    explained = max(result.attrs["variance_explained"], 0)
    return (
        f"Mixtures of {result.sizes['vertex']} archetypes explain {explained:.0%} of the table's "
        "variance"
    )


def _standing_out(result: xr.Dataset, count: int) -> Iterator[tuple[Names, Floats]]:
    """For each vertex, the columns in which it is furthest from the average, and how far."""
    for profile in result["profile"].values:
        furthest = np.argsort(-np.abs(profile), kind="stable")[:count]
        yield result["feature"].values[furthest], profile[furthest]


def describe(result: xr.Dataset) -> dict[str, list[object]]:
    columns = {"vertex": result["vertices"].values.tolist()}
    if "profile" in result:
        columns["stands_out_in"] = [
            [f"{name} {value:+.1f} sd" for name, value in zip(*pair, strict=True)]
            for pair in _standing_out(result, 3)
        ]
    return columns | present(result, nearest_rows="nearest_points")


def explore(result: xr.Dataset, data: object) -> Iterator[dict[str, object]]:
    if "profile" in result:
        profiles = (
            page.bars("Standard deviations from each column's average", *pair, "")
            for pair in _standing_out(result, 14)
        )
        nearest = (page.items("Nearest rows", rows) for rows in result["nearest_points"].values)
        yield page.cards(
            "Pick an archetype",
            component_names(result),
            map(list, zip(profiles, nearest, strict=True)),
        )
    if not is_lazy(result["weights"].data):
        yield page.finder("row", row_labels(result), result["weights"].values)


def arrange_table(result: xr.Dataset, name: str, frame: pd.DataFrame) -> pd.DataFrame:
    """Vertices are rows, like the points."""
    return frame.T.rename_axis("vertex") if name == "vertices" else frame


def figures(result: xr.Dataset, data: Any) -> Iterator[tuple[str, Axes]]:
    if data is None:
        return
    named = "feature" in getattr(data, "coords", ()) and "feature" in result.coords
    if named and data["feature"].to_index().is_unique:
        data = data.sel(feature=result["feature"])
    radius, ax, scale = (
        result.attrs.get("radius"),
        style.new_axes(7, 5.5),
        result.get("feature_scale", 1),
    )
    points = as_table(data).data
    points = points[:: 1 + len(points) // _DRAWN_ROWS] / np.asarray(scale)
    points = np.asarray(points)
    yield (
        "The simplex",
        simplex(
            points[np.isfinite(points).all(axis=1)],
            result["vertices"] / scale,
            radius=radius,
            ax=ax,
        ),
    )
