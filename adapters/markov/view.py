"""How a chain's meta-states are summarised and drawn."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from simplexkit.extend import style

from .._shared.bars import leading_bars
from .._shared.domains import component_names, domain_of
from . import DOMAIN

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["reduced_chain", "state_distributions"]

_SHOWN_STATES = 10
_MAX_NUMBERED = 12  # meta-states whose probabilities still fit in their cells


def headline(result: xr.Dataset) -> str:
    steps = result.attrs["n_transitions"]
    return f"meta-states of {result.sizes['state']:,} states and {steps:,.0f} transitions"


def describe(result: xr.Dataset) -> dict[str, list[Any]]:
    return {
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


def figures(result: xr.Dataset, data: object) -> Iterator[tuple[str, "Axes"]]:
    yield "The reduced chain", reduced_chain(result, ax=style.new_axes(5.5, 4.5))
    panels = style.new_axes(2.4, 2.5, result.sizes["meta_state"])
    yield "Where each meta-state leads", state_distributions(result, axes=panels)[0]


def reduced_chain(result: xr.Dataset, *, ax: "Axes | None" = None) -> "Axes":
    """The probability of each step between meta-states."""
    domain_of(result, DOMAIN)
    chain, ax = result["reduced_chain"].values, style.axes_or_new(ax)
    image = ax.imshow(chain, vmin=0, cmap="Blues")
    ax.figure.colorbar(image, ax=ax, label="probability")
    if len(chain) <= _MAX_NUMBERED:
        ax.set(xticks=range(len(chain)), yticks=range(len(chain)))
        for (row, column), value in np.ndenumerate(chain):
            ink = "white" if value > chain.max() / 2 else "black"
            ax.text(column, row, f"{value:.2f}", ha="center", va="center", color=ink, fontsize=8)
    ax.set(xlabel="to meta-state", ylabel="from meta-state")
    return ax


def state_distributions(result: xr.Dataset, *, axes: Any = None) -> Any:
    """A bar chart of the states that each meta-state most often leads to."""
    domain_of(result, DOMAIN)
    laws, names = result["disaggregation"], component_names(result)
    return leading_bars(laws, names, _SHOWN_STATES, "% of its steps", axes)
