"""A result in a few words and one small table, for the terminal, JSON and the report."""

import math
from typing import Any

import xarray as xr

from simplexkit.extend import is_lazy

from .domains import component_names, domain_of

DIAGNOSTICS = ("noise", "residual", "outside_share", "condition")
_SHOWN_NUMBERS = 6


def headline(result: xr.Dataset) -> str:
    domain = domain_of(result)
    count, what = result.sizes[domain.component], domain.room("view").headline(result)
    return f"{count} {what}, by method {result.attrs['method']}"


def components(result: xr.Dataset) -> list[dict[str, Any]]:
    """A row for each component. Lazy weights are left alone, so their share is left out."""
    domain = domain_of(result)
    columns: dict[str, list[Any]] = {"name": list(component_names(result))}
    weights = result[domain.weights]
    if not is_lazy(weights.data):
        columns["share"] = weights.mean(
            [dim for dim in weights.dims if dim != domain.component]
        ).values.tolist()
    columns["near_pure"] = list(result.attrs["n_near_pure"])
    columns |= {
        name: result[name].values.tolist()
        for name in ("standard_error", "stability")
        if name in result
    }
    columns |= domain.room("view").describe(result)
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def settings(result: xr.Dataset) -> dict[str, Any]:
    shown_elsewhere = (*DIAGNOSTICS, "n_near_pure", "warnings")
    return {name: value for name, value in result.attrs.items() if name not in shown_elsewhere}


def cautions(result: xr.Dataset) -> list[str]:
    return [line for line in result.attrs.get("warnings", "").split("\n") if line]


def formatted(value: Any) -> str:
    if isinstance(value, list):
        if value and isinstance(value[0], float):
            more = " ..." if len(value) > _SHOWN_NUMBERS else ""
            return " ".join(map(formatted, value[:_SHOWN_NUMBERS])) + more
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
