"""A comparison as sentences, tables and a plot."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import style

from ..data.names import short
from ..data.types import Panels

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHOWN_FINDINGS, _LABEL_WIDTH, _LABELLED_GROUPS = 8, 24, 30
_NOTICEABLE = 0.05  # of a difference, lost to shrinkage


def _shown(value: object) -> str:
    if isinstance(value, np.datetime64 | pd.Timestamp):
        return str(pd.Timestamp(value)).removesuffix(" 00:00:00")
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def _component_dim(comparison: xr.Dataset) -> str:
    if not (isinstance(comparison, xr.Dataset) and "significant" in comparison):
        raise InputError("This needs what compare returns. Call compare(result, by) first.")
    return str(comparison["name"].dims[0])


def tables(comparison: xr.Dataset) -> dict[str, pd.DataFrame]:
    """The means and the differences, each with a row for each component."""
    dim, found = _component_dim(comparison), {}
    named = comparison.assign_coords({dim: comparison["name"].values}).drop_vars("name")
    for title, rows in (("means", "group"), ("differences", "pair")):
        part = named[[name for name, values in named.items() if rows in values.dims]]
        frame = part.to_dataframe([d for d in ("time", rows, dim) if d in part.dims]).reset_index()
        keys = [key for key in ("time", "group", "first", "second", dim) if key in frame]
        found[title] = frame[[*keys, *part.data_vars]].set_index(keys[0])
    return found


def method(comparison: xr.Dataset) -> str:
    attrs = comparison.attrs
    fitted = "were fitted as a natural cubic spline in" if attrs["trend"] else "were compared by"
    errors = (
        f"are clustered by {attrs['cluster']} ({attrs['n_clusters']:,} clusters; CR2)"
        if attrs["cluster"]
        else "take the rows to be independent (HC2)"
    )
    return (
        f"Mean weights {fitted} {attrs['by']}"
        + f", adjusted for {attrs['adjust']}" * bool(attrs["adjust"])
        + f". Standard errors {errors}, and differences have Bonferroni's correction."
    )


def findings(comparison: xr.Dataset) -> Iterator[str]:
    """How many components differ, and the largest difference of each."""
    dim, by = _component_dim(comparison), comparison.attrs["by"]
    if not comparison.sizes["pair"]:
        return
    frame = tables(comparison)["differences"].reset_index()
    clear = frame[frame["significant"]].sort_values("difference", key=abs, ascending=False)
    clear = clear.drop_duplicates(dim)
    verb = "change with" if comparison.attrs["trend"] else "differ by"
    yield f"{len(clear)} of {comparison.sizes[dim]} components clearly {verb} {by}."
    for row in clear.head(_SHOWN_FINDINGS).to_dict("records"):
        sign = np.sign(row["difference"])
        low, high = sorted(100 * sign * row[f"difference_{end}"] for end in ("low", "high"))
        yield (f"On {_shown(row['time'])}, " if "time" in row else "") + (
            f"{row[dim]} is {100 * abs(row['difference']):.1f} percentage points "
            f"{'higher' if sign > 0 else 'lower'} for {_shown(row['second'])} than for "
            f"{_shown(row['first'])} (95% interval {low:.1f} to {high:.1f})."
        )
    if len(clear) and (kept := comparison.attrs["kept_share"]) < 1 - _NOTICEABLE:
        yield (
            f"Noise draws the weights together, so true differences may be up to "
            f"{1 / kept - 1:.0%} larger. The intervals allow for that."
        )


def _draw_groups(ax: Axes, part: xr.Dataset, colour: str, offset: float, label: str) -> None:
    places = np.arange(part.sizes["group"]) + offset
    ax.hlines(places, 100 * part["low"], 100 * part["high"], color=colour)
    ax.plot(100 * part["mean"], places, "o", color=colour, markersize=4, label=label)


def _draw_trend(ax: Axes, part: xr.Dataset, colour: str, offset: float, label: str) -> None:
    x = part["group"].values
    ax.fill_between(x, 100 * part["low"], 100 * part["high"], color=colour, alpha=0.25, lw=0)
    ax.plot(x, 100 * part["mean"], color=colour, label=label)


def comparison(found: xr.Dataset, *, axes: Sequence[Axes] | None = None) -> Panels:
    """Each component's mean weight by group, or its trend, with the 95% interval.

    Parameters
    ----------
    found : Dataset
        From `compare`.
    axes : sequence of K matplotlib Axes, optional
        Where to draw each component. By default a new figure is made.

    Returns
    -------
    array of K matplotlib Axes
        What was drawn on.

    Examples
    --------
    >>> import networkx as nx
    >>> from simplexkit.adapters.network import mixed_membership
    >>> from simplexkit.adapters.results import compare
    >>> len(comparison(compare(mixed_membership(nx.karate_club_graph(), 2), "club")))
    2
    """
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    dim, is_trend = _component_dim(found), found.attrs["trend"]
    panels: Panels = style.panels(axes, found.sizes[dim])
    labels = [style.literal(short(_shown(g), _LABEL_WIDTH)) for g in found["group"].values]
    named = np.arange(0, len(labels), 1 + len(labels) // _LABELLED_GROUPS)
    draw = _draw_trend if is_trend else _draw_groups
    for k, ax in enumerate(panels):
        part = found.isel({dim: k})
        if "time" in part.dims:
            for t, date in enumerate(part["time"].values):
                draw(
                    ax,
                    part.isel(time=t),
                    style.colour(t),
                    0.6 * t / len(part["time"]),
                    _shown(date),
                )
        else:
            draw(ax, part, style.colour(k), 0, "")
        ax.set_title(textwrap.fill(style.literal(part["name"].item()), _LABEL_WIDTH), fontsize=10)
        if is_trend:
            ax.set(xlabel=style.literal(found.attrs["by"]), ylabel="mean weight, %", ylim=(0, None))
        else:
            ax.set(xlabel="mean weight, %", xlim=(0, None), ylim=(len(labels) - 0.3, -0.5))
            ax.set_yticks(named, [labels[i] for i in named], fontfamily=style.fonts_for(labels))
        if is_trend and found["group"].dtype.kind == "M":
            ax.xaxis.set_major_locator(dates := AutoDateLocator(minticks=2, maxticks=5))
            ax.xaxis.set_major_formatter(ConciseDateFormatter(dates))
        ax.tick_params(labelsize=8)
        ax.spines[["top", "right"]].set_visible(False)
    if "time" in found.dims:
        panels[0].legend(frameon=False, fontsize=7)
    return panels


def figure(found: xr.Dataset) -> Panels:
    """Without pyplot, and tall enough for its groups."""
    n_groups = 0 if found.attrs["trend"] else min(found.sizes["group"], _LABELLED_GROUPS)
    size = 2.6, max(2.2 * found.attrs["trend"], 1.1 + 0.16 * n_groups, 1.6)
    return comparison(found, axes=style.new_axes(*size, found.sizes[_component_dim(found)]))
