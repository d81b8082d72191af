"""A result in a few words and one small table, for the terminal, JSON and the report."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import xarray as xr

from simplexkit.extend import is_lazy
from simplexkit.selection import VertexCount

from ..data.domains import component_names, domain_of
from ..data.types import Names
from ..results.applied import TRAINING

DIAGNOSTICS = ("noise", "residual", "outside_share", "condition")
_NOTICEABLE = 0.01  # of a weight
_SHOWN_NUMBERS, _SHOWN_NAMES, _LONGEST_NAME = 6, 4, 30


def headline(result: xr.Dataset) -> str:
    domain = domain_of(result)
    count, what = result.sizes[domain.component], domain.room("view").headline(result)
    how = "from a saved model" if "applied" in result.attrs else "by method {method}"
    return f"{count} {what}, {how.format_map(result.attrs)}"


class Figure(NamedTuple):
    """How good a result is, in its field's own terms."""

    name: str
    value: float
    shown: str
    meaning: str


def finding(result: xr.Dataset) -> str:
    """One sentence. A result that was saved without the figures for it has only its headline."""
    view = domain_of(result).room("view")
    is_own = quality(result) and "applied" not in result.attrs
    return str(view.finding(result)) if is_own else headline(result)


def quality(result: xr.Dataset) -> list[Figure]:
    """A view's ``FIGURES`` maps an attribute to its name, its format and its meaning."""
    listed = getattr(domain_of(result).room("view"), "FIGURES", {})
    listed = listed | {
        TRAINING + key: (f"{name} when fitted", shown, "The same, for the training data.")
        for key, (name, shown, _) in listed.items()
    }
    values = {
        key: result.attrs[key] for key in listed if math.isfinite(result.attrs.get(key, math.nan))
    }
    return [
        Figure(
            listed[key][0],
            value,
            format(value, listed[key][1]) if listed[key][1] else formatted(value),
            listed[key][2],
        )
        for key, value in values.items()
    ]


def reasons(result: xr.Dataset) -> Iterator[str]:
    """Why it has this K and these vertices, and what was done as it was read."""
    if "applied" in result.attrs:
        yield from filter(None, [result.attrs.get("read")])
        return
    if "count_rule" in result.attrs:
        count = VertexCount.from_result(result)
        yield f"K = {count.advice}. " + (
            f"It was chosen from the curve of {count.criterion}."
            if count.by_fit
            else (
                f"It was chosen from the {count.rule}; the evidence is "
                f"{'weak' if count.weak else 'clear'}."
            )
        )
    if "reason" in result.attrs:
        yield result.attrs["reason"]
    if (spread := result.attrs.get("disagreement", 0)) >= _NOTICEABLE:
        yield f"Other components fit nearly as well, and would move a weight by about {spread:.2f}."
    if math.isfinite(result.attrs.get("known_error", math.nan)):
        yield (
            "When each of the {n_known_rows} known rows is hidden and predicted, its weights are "
            "typically off by {known_error:.3f} (root mean square)."
        ).format_map(result.attrs)
    if result.attrs.get("weight_power", 1) != 1:
        yield (
            "The edge weights have a long tail, so they were raised to the power "
            f"{result.attrs['weight_power']:g}."
        )
    yield from getattr(domain_of(result).room("view"), "remarks", lambda _: ())(result)
    if "read" in result.attrs:
        yield result.attrs["read"]


def some(names: Names) -> str:
    """A few, so that a misreading shows."""
    shown = ", ".join(str(name)[:_LONGEST_NAME] for name in names[:_SHOWN_NAMES])
    return shown + ", ..." * (len(names) > _SHOWN_NAMES)


def present(result: xr.Dataset, **columns: str) -> dict[str, list[object]]:
    """Variables as columns of the table of components, but for those that an older result lacks."""
    return {
        column: result[name].values.tolist() for column, name in columns.items() if name in result
    }


def components(result: xr.Dataset, *, brief: bool = False) -> list[dict[str, object]]:
    """A row for each component. Lazy weights are left alone, so their share is left out.

    If ``brief``, so are the columns that the view calls ``DETAILS``.
    """
    domain = domain_of(result)
    columns: dict[str, list[object]] = {"name": list(component_names(result))}
    weights = result[domain.weights]
    if weights.size and not is_lazy(weights.data):
        columns["share"] = weights.mean(
            [dim for dim in weights.dims if dim != domain.component]
        ).values.tolist()
    columns["near_pure"] = list(result.attrs["n_near_pure"])
    columns |= present(result, standard_error="standard_error", stability="stability")
    if "steadiness" in result and result["steadiness"].notnull().any():
        columns |= present(result, steadiness="steadiness")
    columns |= domain.room("view").describe(result)
    if brief and quality(result):
        columns = {
            key: v
            for key, v in columns.items()
            if key not in getattr(domain.room("view"), "DETAILS", ())
        }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def settings(result: xr.Dataset) -> dict[str, object]:
    shown_elsewhere = (
        *DIAGNOSTICS,
        "n_near_pure",
        "warnings",
        "stop_words",
        "preparation",
        "layout",
    )
    return {
        name: value
        for name, value in result.attrs.items()
        if name not in shown_elsewhere and not name.startswith("unmerged_")
    }


def formatted(value: object) -> str:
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
