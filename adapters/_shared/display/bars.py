"""Charts that several domains draw."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from simplexkit.extend import Floats, style

from ..data.names import short
from ..data.types import Panels

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LONGEST_LABEL = 24
_MAX_NUMBERED = 12  # components whose values still fit in their cells


def leading_bars(
    laws: xr.DataArray, titles: list[str], count: int, unit: str, axes: Sequence[Axes] | None
) -> Panels:
    """A panel for each row of ``laws``, with its most probable columns."""
    panels: Panels = style.panels(axes, len(laws))
    names = laws[laws.dims[1]].values
    leading = np.argsort(-laws.values, axis=1, kind="stable")[:, :count]
    fonts = style.fonts_for(map(str, names[leading].ravel()))
    for k, (ax, title, law, best) in enumerate(
        zip(panels, titles, laws.values, leading, strict=True)
    ):
        labels = [style.literal(short(name, _LONGEST_LABEL)) for name in names[best]]
        ax.barh(range(len(best)), 100 * law[best], color=style.colour(k), tick_label=labels)
        ax.invert_yaxis()
        ax.tick_params(axis="y", labelfontfamily=fonts)
        ax.set_title(textwrap.fill(style.literal(title), _LONGEST_LABEL), fontsize=10)
        ax.set_xlabel(unit, fontsize=8)
        ax.tick_params(labelsize=9, left=False)
        ax.spines[["top", "right"]].set_visible(False)
    return panels


def heat_map(matrix: Floats, titles: tuple[str, str], unit: str, ax: Axes | None) -> Axes:
    """A K-by-K matrix; ``titles`` are those of its rows and its columns."""
    ax = style.axes_or_new(ax)
    ax.figure.colorbar(ax.imshow(matrix, vmin=0, cmap="Blues"), ax=ax, label=unit)
    if len(matrix) <= _MAX_NUMBERED:
        ax.set(xticks=range(len(matrix)), yticks=range(len(matrix)))
        for (row, column), value in np.ndenumerate(matrix):
            ink = "white" if value > matrix.max() / 2 else "black"
            ax.text(column, row, f"{value:.2f}", ha="center", va="center", color=ink, fontsize=8)
    ax.set(ylabel=titles[0], xlabel=titles[1])
    return ax
