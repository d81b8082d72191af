"""Bar charts of distributions."""

from typing import Any

import numpy as np
import xarray as xr

from simplexkit.extend import style

_LONGEST_LABEL = 24


def leading_bars(laws: xr.DataArray, titles: list[str], count: int, unit: str, axes: Any) -> Any:
    """A panel for each row of ``laws``, with its most probable columns."""
    axes, names = style.panels(axes, len(laws)), laws[laws.dims[1]].values
    for k, (ax, title, law) in enumerate(zip(axes, titles, laws.values, strict=True)):
        best = np.argsort(-law, kind="stable")[:count]
        labels = [style.literal(name)[:_LONGEST_LABEL] for name in names[best]]
        ax.barh(range(len(best)), 100 * law[best], color=style.colour(k), tick_label=labels)
        ax.invert_yaxis()
        ax.set_title(style.literal(title), fontsize=10)
        ax.set_xlabel(unit, fontsize=8)
        ax.tick_params(labelsize=9, left=False)
        ax.spines[["top", "right"]].set_visible(False)
    return axes
