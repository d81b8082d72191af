"""How a chain's meta-states are summarised and drawn."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from simplexkit.extend import style

from .._shared.counts.weight_sd import with_weight_sd
from .._shared.data.domains import component_names, domain_of
from .._shared.data.types import Panels
from .._shared.display import page
from .._shared.display.bars import heat_map, leading_bars
from .._shared.display.summary import some
from .._shared.results.details import row_labels
from . import DOMAIN
from .inputs.counts import Transitions

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["reduced_chain", "state_distributions"]

_SHOWN_STATES = 10
MODEL = "Each step is modelled as passing through one of the meta-states."
FIGURES = {
    "held_out_gain": (
        "held-out gain",
        ".3f",
        "How much better unseen steps are predicted than by the states' overall frequencies, in "
        "log-likelihood for each step. Zero is no better.",
    ),
}
SUMMED = ("next_meta_state",)
DETAILS = ("near_pure",)


def after_merging(result: xr.Dataset) -> xr.Dataset:
    result = with_weight_sd(
        result, "aggregation", result["visits"], result["disaggregation"].values
    )
    return result.assign_attrs(n_meta_states=result.sizes["meta_state"])


def methods(result: xr.Dataset) -> Iterator[str]:
    yield f"A step spans {result.attrs.get('lag', 1)} place(s) of a trajectory."


def headline(result: xr.Dataset) -> str:
    steps = result.attrs["n_transitions"]
    return f"meta-states of {result.sizes['state']:,} states and {steps:,.0f} transitions"


def contents(chain: Transitions) -> str:
    return (
        f"{len(chain.states):,} states ({some(chain.states)}) and {chain.counts.sum():,.0f} "
        "transitions"
    )


def finding(result: xr.Dataset) -> str:
    return (
        f"The steps among {result.sizes['state']:,} states pass through "
        f"{result.sizes['meta_state']} meta-states"
    )


def explore(result: xr.Dataset, data: object) -> Iterator[dict[str, object]]:
    states, laws = result["state"].values, result["disaggregation"].values
    leading = np.argsort(-laws, axis=1, kind="stable")[:, :_SHOWN_STATES]
    yield page.cards(
        "Pick a meta-state",
        component_names(result),
        (
            [page.bars("Where it leads", states[best], law[best]), page.items("Anchor states", own)]
            for law, best, own in zip(laws, leading, result["anchor_states"].values, strict=True)
        ),
    )
    yield page.finder(
        "state", row_labels(result), result["aggregation"].values, result["visits"].values
    )


def describe(result: xr.Dataset) -> dict[str, list[object]]:
    flow = result["visits"].values @ np.nan_to_num(result["aggregation"].values)
    return {
        "share": (flow / flow.sum()).tolist(),  # of the steps, however few states they leave
        "stays": np.diag(result["reduced_chain"].values).tolist(),
        "anchor_states": [list(map(str, row)) for row in result["anchor_states"].values],
    }


def arrange_table(result: xr.Dataset, name: str, frame: pd.DataFrame) -> pd.DataFrame:
    """A step goes from a row to a column."""
    return (
        frame.T.rename_axis("meta_state").set_axis(frame.columns, axis=1)
        if name == "reduced_chain"
        else frame
    )


def figures(result: xr.Dataset, data: object) -> Iterator[tuple[str, Axes]]:
    yield "The reduced chain", reduced_chain(result, ax=style.new_axes(5.5, 4.5))
    panels = style.new_axes(2.4, 2.5, result.sizes["meta_state"])
    yield "Where each meta-state leads", state_distributions(result, axes=panels)[0]


def reduced_chain(result: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """The probability of each step between meta-states.

    Parameters
    ----------
    result : Dataset
        The result of a fit.
    ax : matplotlib Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib Axes
        What was drawn on.
    """
    domain_of(result, DOMAIN)
    return heat_map(
        result["reduced_chain"].values, ("from meta-state", "to meta-state"), "probability", ax
    )


def state_distributions(result: xr.Dataset, *, axes: Sequence[Axes] | None = None) -> Panels:
    """A bar chart of the states that each meta-state most often leads to.

    Parameters
    ----------
    result : Dataset
        The result of a fit.
    axes : sequence of K matplotlib Axes, optional
        Where to draw each component. By default a new figure is made.

    Returns
    -------
    array of K matplotlib Axes
        What was drawn on.
    """
    domain_of(result, DOMAIN)
    laws, names = result["disaggregation"], component_names(result)
    return leading_bars(laws, names, _SHOWN_STATES, "% of its steps", axes)
