"""A result in a few words and one small table, for the terminal, JSON and the report."""

import math
from typing import Any

import numpy as np
import xarray as xr

from simplexkit._blocks import is_lazy

from ._dataset import COMPONENT_DIMS, check_kind, component_names

DIAGNOSTICS = ("noise", "residual", "outside_share", "condition")
_SHARES = {"cube": "abundances", "network": "memberships", "topics": "weights", "points": "weights"}
_SHOWN_WORDS, _SHOWN_NODES, _SHOWN_FEATURES = 8, 3, 6


def headline(result: xr.Dataset) -> str:
    kind, sizes, attrs = check_kind(result), result.sizes, result.attrs
    count = sizes[COMPONENT_DIMS[kind]]
    templates = {
        "cube": "endmembers of {n_pixels_used:,} pixels and {n_bands_used} bands",
        "network": "communities of {n_fitted:,} nodes "
        "({node:,} in all, {n_edges:,} edges, weight: {weight})",
        "topics": "topics of {document:,} documents and {term:,} terms",
        "points": "vertices of {point:,} points in {feature} dimensions",
    }
    return f"{count} {templates[kind].format_map({**attrs, **sizes})}, by method {attrs['method']}"


def _descriptions(result: xr.Dataset, kind: str) -> dict[str, list[Any]]:
    if kind == "topics":
        return {"top_words": result["top_words"].values[:, :_SHOWN_WORDS].tolist()}
    if kind == "network":
        pull = np.nan_to_num(result["memberships"].values.T) ** 4 * result["degree"].values
        leading = np.argsort(-pull, axis=1, kind="stable")[:, :_SHOWN_NODES]
        return {
            "leading_nodes": [[str(node) for node in row] for row in result["node"].values[leading]]
        }
    if kind == "cube":
        return {"mean_value": np.nanmean(result["endmembers"].values, axis=1).tolist()}
    return {"vertex": result["vertices"].values.tolist()}


def components(result: xr.Dataset) -> list[dict[str, Any]]:
    """A row for each component. Lazy weights are left alone, so their share is left out."""
    kind = check_kind(result)
    columns: dict[str, list[Any]] = {"name": list(component_names(result))}
    weights = result[_SHARES[kind]]
    if not is_lazy(weights.data):
        columns["share"] = weights.mean(
            [dim for dim in weights.dims if dim != COMPONENT_DIMS[kind]]
        ).values.tolist()
    columns["near_pure"] = list(result.attrs["n_near_pure"])
    columns |= {
        name: result[name].values.tolist()
        for name in ("standard_error", "stability")
        if name in result
    }
    columns |= _descriptions(result, kind)
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def settings(result: xr.Dataset) -> dict[str, Any]:
    shown_elsewhere = (*DIAGNOSTICS, "n_near_pure", "warnings")
    return {name: value for name, value in result.attrs.items() if name not in shown_elsewhere}


def cautions(result: xr.Dataset) -> list[str]:
    return [line for line in result.attrs.get("warnings", "").split("\n") if line]


def formatted(value: Any) -> str:
    if isinstance(value, list):
        if value and isinstance(value[0], float):
            more = " ..." if len(value) > _SHOWN_FEATURES else ""
            return " ".join(map(formatted, value[:_SHOWN_FEATURES])) + more
        return ", ".join(map(str, value))
    if isinstance(value, float):
        return (
            "unknown"
            if math.isnan(value)
            else f"{value:.3g}"
            if abs(value) < 1000
            else f"{value:,.0f}"
        )
    return str(value)
