"""What every plot shares. matplotlib is imported only when a plot is drawn."""

from __future__ import annotations

from collections.abc import Iterable
from colorsys import hls_to_rgb
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.checks import warn
from .._base.types import Floats
from ..errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# From the colour-blind-safe palettes of Okabe and Ito, and of Paul Tol. Twelve colours cannot all
# be told apart by everyone, so plots also number the components or vary their lines.
_COLOURS = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#CC79A7",
    "#56B4E9",
    "#D55E00",
    "#332288",
    "#999933",
    "#882255",
    "#44AA99",
    "#DDCC77",
    "#000000",
)
_GOLDEN = (3 - 5**0.5) / 2
_LINES = ("-", "--", ":", "-.")
_COLOURS_PER_LINE = 6
GREY = "#777777"
_PANEL_INCHES = 2.6


def colour(component: int) -> str:
    """Beyond the palette, hues step by the golden angle, so that none comes twice."""
    if component < len(_COLOURS):
        return _COLOURS[component]
    parts = hls_to_rgb(component * _GOLDEN % 1, (0.32, 0.48, 0.64)[component % 3], 0.65)
    return "#" + "".join(f"{round(255 * part):02X}" for part in parts)


def line_style(component: int) -> str:
    return _LINES[component // _COLOURS_PER_LINE % len(_LINES)]


def literal(name: object) -> str:
    """A name that matplotlib will not take for mathematics."""
    return str(name).replace("$", r"\$")


def axes_or_new(ax: Axes | None, size: tuple[float, float] = (6.4, 4.8)) -> Axes:
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.subplots(figsize=size, layout="constrained")[1]


def number_badge(ax: Axes, component: int, position: Floats) -> None:
    box = {
        "boxstyle": "circle,pad=0.25",
        "facecolor": "white",
        "edgecolor": colour(component),
        "linewidth": 2,
    }
    ax.annotate(
        str(component), tuple(position), ha="center", va="center", fontsize=9, bbox=box, zorder=5
    )


def _grid_shape(count: int) -> tuple[int, int]:
    n_rows = -(-count // (4 if count <= 16 and count != 5 else 6))
    return n_rows, -(-count // n_rows)


def panels(axes: Any, count: int) -> Any:
    """At least one axes a component, as a flat array; spare ones are hidden."""
    if axes is None:
        import matplotlib.pyplot as plt

        n_rows, n_columns = _grid_shape(count)
        size = (_PANEL_INCHES * n_columns + 0.6, _PANEL_INCHES * n_rows)
        axes = plt.subplots(n_rows, n_columns, figsize=size, layout="constrained")[1]
    axes = np.ravel(axes)
    if len(axes) < count:
        raise InputError(
            f"This plot needs {count} axes, one for each component, but was given {len(axes)}."
        )
    for spare in axes[count:]:
        spare.set_axis_off()
    return axes[:count]


def new_axes(width: float, height: float, count: int | None = None) -> Any:
    """Axes for a report, made without pyplot, which would keep them and might want a screen.

    With a ``count``, that many panels of the given size.
    """
    from matplotlib.figure import Figure

    if count is None:
        return Figure((width, height), layout="constrained").subplots()
    n_rows, n_columns = _grid_shape(count)
    figure = Figure((width * n_columns + 0.8, height * n_rows), layout="constrained")
    return figure.subplots(n_rows, n_columns)


def fonts_for(texts: Iterable[str]) -> list[str]:
    """The usual font, and installed ones that have the glyphs it lacks. Warns if none has."""
    from matplotlib import font_manager, rcParams

    families, usual = (
        list(rcParams["font.family"]),
        font_manager.findfont(font_manager.FontProperties()),
    )
    missing = {ord(c) for text in texts for c in text if c.isprintable()}
    missing -= font_manager.get_font(usual).get_charmap().keys()
    for font in sorted(font_manager.fontManager.ttflist, key=lambda font: font.name):
        if missing and "Last Resort" not in font.name and font.name not in families:
            with suppress(RuntimeError, OSError):
                if covered := missing & font_manager.get_font(font.fname).get_charmap().keys():
                    families, missing = [*families, font.name], missing - covered
    if missing:
        warn(
            f"No installed font has characters such as {chr(min(missing))!r}, so plots show boxes "
            "for them. Install one, such as Noto Sans CJK, and delete matplotlib's font cache."
        )
    return families
