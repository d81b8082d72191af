"""The plots of an unmixed scene."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import Bools, Floats, style

from .._shared.data.domains import component_names, domain_of
from .._shared.data.types import Panels
from .._shared.display import page
from . import DOMAIN
from .inputs.areas import pixel_metres
from .inputs.layout import axis_label, wavelengths

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_GAP, _NEARBY_BANDS = 3.0, 9  # times the usual spacing, among so many bands
_TITLE_WIDTH = 24  # characters
_NAMED_SAMPLES = 60  # along an axis
_MAX_MAP_SIDE = 600  # pixels; a panel shows no more


def last_date(result: xr.Dataset) -> xr.Dataset:
    """The last date of a stack, which the maps show."""
    return result.isel(time=-1) if "time" in result.dims else result


def band_gaps(x: Floats) -> Bools:
    """Where sorted bands leave a gap before them, across which no line should be drawn."""
    steps = np.diff(x, prepend=x[0])
    usual = pd.Series(steps).rolling(_NEARBY_BANDS, 1, center=True).median().to_numpy()
    gaps: Bools = (steps > _GAP * usual) & (usual > 0) & (len(x) > 2 * _NEARBY_BANDS)
    return gaps


def distance_label(metres: float) -> str:
    return f"{metres / 1000:.3g} km" if metres >= 1000 else f"{metres:.3g} m"


def _scale_bar(ax: Axes, maps: xr.DataArray, step: int) -> None:
    """In metres where the place is known, and else in pixels."""
    from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

    metres = pixel_metres(maps)
    quarter = max(maps.shape[-1] / 4, 1) * (metres or 1)
    power = 10 ** np.floor(np.log10(quarter))
    length = max(digit * power for digit in (1, 2, 5) if digit * power <= quarter)
    label = distance_label(length) if metres else f"{length:g} pixels"
    bar = AnchoredSizeBar(
        ax.transData,
        length / (metres or 1) / step,
        label,
        "lower left",
        pad=0.2,
        fontproperties={"size": 7},
    )
    ax.add_artist(bar)


def figures(result: xr.Dataset, data: object) -> Iterator[tuple[str, Axes]]:
    yield "Endmembers", endmember_spectra(result, ax=style.new_axes(9, 4))
    if "sample" in result.dims:
        yield "Each sample's abundances", _sample_bars(result, style.new_axes(9, 3.6))
        yield "What was missed", residual_map(result, ax=style.new_axes(9, 3))
        return
    if not result["residual"].size:
        return
    panels = style.new_axes(2.4, 2.5, result.sizes["endmember"])
    yield (
        "Abundances" + " on the last date" * ("time" in result.dims),
        abundance_maps(result, axes=panels)[0],
    )
    if "change" in result:
        panels = style.new_axes(2.4, 2.5, result.sizes["endmember"])
        yield f"Change from {result['period'].values[-1]}", change_maps(result, axes=panels)[0]
    yield "What was missed", residual_map(result, ax=style.new_axes(5.5, 4.2))


def _name_samples(result: xr.Dataset, ax: Axes) -> None:
    names = result["sample"].values
    shown = np.arange(0, len(names), 1 + len(names) // _NAMED_SAMPLES)
    ax.set_xticks(
        shown, [style.literal(page.short(name)) for name in names[shown]], rotation=90, fontsize=7
    )
    ax.set(xlabel="sample", xlim=(-0.5, len(names) - 0.5))


def _sample_bars(result: xr.Dataset, ax: Axes) -> Axes:
    tops, edges = (
        result["abundances"].values.cumsum(axis=0),
        np.arange(result.sizes["sample"] + 1) - 0.5,
    )
    for k, name in reversed(list(enumerate(component_names(result)))):
        ax.stairs(
            np.nan_to_num(tops[k]),
            edges,
            fill=True,
            color=style.colour(k),
            label=style.literal(name),
        )
    ax.set(ylabel="abundance", ylim=(0, 1))
    ax.legend(frameon=False, fontsize=8, loc="upper left", bbox_to_anchor=(1, 1))
    _name_samples(result, ax)
    return ax


def endmember_spectra(result: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """Each endmember against wavelength, with two standard errors around it if they are known.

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
    spectra, ax = result["endmembers"], style.axes_or_new(ax, (8, 4))
    measured = wavelengths(spectra, spectra.dims[1])
    x = np.arange(spectra.shape[1]) if measured is None else measured.values
    order = np.argsort(x, kind="stable")
    gaps = np.flatnonzero(band_gaps(x[order]))
    x, order = np.insert(x[order].astype(float), gaps, np.nan), np.insert(order, gaps, 0)
    for k, name in enumerate(component_names(result)):
        values = spectra.values[k, order]
        ax.plot(
            x,
            values,
            color=style.colour(k),
            linestyle=style.line_style(k),
            label=style.literal(name),
        )
        if "endmember_errors" in result:
            margin = 2 * result["endmember_errors"].values[k, order]
            ax.fill_between(
                x,
                values - margin,
                values + margin,
                color=style.colour(k),
                alpha=0.25,
                linewidth=0,
            )
    ax.set(xlabel=style.literal(axis_label(spectra, spectra.dims[1])), ylabel="value")
    ax.legend(
        frameon=False,
        fontsize=8,
        loc="upper left",
        bbox_to_anchor=(1, 1),
        ncols=-(-len(spectra) // 16),
    )
    return ax


def abundance_maps(result: xr.Dataset, *, axes: Sequence[Axes] | None = None) -> Panels:
    """A map for each endmember, on one scale from 0 to 1. Masked pixels are grey.

    For a table of spectra, a line along its rows.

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
    maps = last_date(result)["abundances"]
    panels: Panels = style.panels(axes, len(maps))
    if "sample" in result.dims:
        for k, (ax, name) in enumerate(zip(panels, component_names(result), strict=True)):
            ax.plot(maps.values[k], color=style.colour(k))
            ax.set(title=style.literal(name), xlabel="row", ylim=(0, 1))
        return panels
    return _draw_maps(result, maps, panels, "viridis", (0, 1), "abundance")


def change_maps(
    result: xr.Dataset, *, period: int = -1, axes: Sequence[Axes] | None = None
) -> Panels:
    """A map of each endmember's gain or loss between two dates, where that exceeds the noise.

    Parameters
    ----------
    result : Dataset
        The result of `unmix` for a stack of dates.
    period : int
        Which of the periods between its dates. By default, the last.
    axes : sequence of K matplotlib Axes, optional
        Where to draw each component. By default a new figure is made.

    Returns
    -------
    array of K matplotlib Axes
        What was drawn on.

    Examples
    --------
    >>> import simplexkit as sk
    >>> from simplexkit.adapters.hyperspectral import unmix
    >>> cube = sk.simulate.cube((20, 30), n_endmembers=3, n_bands=40).cube
    >>> stack = xr.DataArray([cube, cube[::-1]], dims=("time", "y", "x", "band"))
    >>> len(change_maps(unmix(stack, 3)))
    3
    """
    domain_of(result, DOMAIN)
    if "change" not in result:
        raise InputError("This result has one date. Unmix a stack with a time dimension.")
    maps = (result["change"] * result["changed"]).isel(period=period)
    return _draw_maps(
        result, maps, style.panels(axes, len(maps)), "BrBG", (-1, 1), "change in abundance"
    )


def _draw_maps(
    result: xr.Dataset,
    maps: xr.DataArray,
    panels: Panels,
    colours: str,
    ends: tuple[int, int],
    meaning: str,
) -> Panels:
    from matplotlib import colormaps

    step = -(-max(maps.shape[1:]) // _MAX_MAP_SIDE)
    scale = colormaps[colours].with_extremes(bad="#cccccc")
    for ax, name, values in zip(
        panels, component_names(result), maps[:, ::step, ::step].values, strict=True
    ):
        image = ax.imshow(values, vmin=ends[0], vmax=ends[1], cmap=scale, interpolation="nearest")
        ax.set_title(textwrap.fill(style.literal(name), _TITLE_WIDTH), fontsize=10)
        ax.set_axis_off()
    _scale_bar(panels[0], maps, step)
    panels[0].figure.colorbar(image, ax=list(panels), shrink=0.8, label=meaning)
    return panels


def residual_map(result: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """Each pixel's misfit. A shape that stands out is a material that has no endmember.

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
    from matplotlib import colormaps

    domain_of(result, DOMAIN)
    misfit, ax = last_date(result)["residual"], style.axes_or_new(ax)
    if misfit.ndim == 1:
        ax.plot(misfit.values, "o", markersize=3, color=style.GREY)
        ax.set(ylabel="RMSE", ylim=(0, None))
        _name_samples(result, ax)
        return ax
    step = -(-max(misfit.shape) // _MAX_MAP_SIDE)
    scale = colormaps["magma"].with_extremes(bad="#cccccc")
    image = ax.imshow(misfit[::step, ::step].values, vmin=0, cmap=scale, interpolation="nearest")
    ax.figure.colorbar(image, ax=ax, shrink=0.8, label="RMSE, in the data's units")
    _scale_bar(ax, misfit, step)
    ax.set_axis_off()
    return ax
