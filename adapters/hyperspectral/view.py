"""How an unmixed scene is summarised and drawn."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from simplexkit.extend import style

from .._shared.domains import component_names, domain_of
from . import DOMAIN
from ._layout import wavelengths

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["abundance_maps", "endmember_spectra"]

_MAX_MAP_SIDE = 600  # pixels; a panel shows no more


def headline(result: xr.Dataset) -> str:
    return "endmembers of {n_pixels_used:,} pixels and {n_bands_used} bands".format_map(
        result.attrs
    )


def describe(result: xr.Dataset) -> dict[str, list[Any]]:
    return {"mean_value": np.nanmean(result["endmembers"].values, axis=1).tolist()}


def arrange_table(result: xr.Dataset, name: str, frame: pd.DataFrame) -> pd.DataFrame:
    if name != "endmembers" or "wavelength" not in result[name].coords:
        return frame
    return frame.set_axis(pd.Index(result["wavelength"].values, name="wavelength"))


def figures(result: xr.Dataset, data: object) -> Iterator[tuple[str, "Axes"]]:
    yield "Endmembers", endmember_spectra(result, ax=style.new_axes(9, 4))
    panels = style.new_axes(2.4, 2.5, result.sizes["endmember"])
    yield "Abundances", abundance_maps(result, axes=panels)[0]


def endmember_spectra(result: xr.Dataset, *, ax: "Axes | None" = None) -> "Axes":
    """Each endmember against wavelength, with two standard errors around it if they are known."""
    domain_of(result, DOMAIN)
    spectra, ax = result["endmembers"], style.axes_or_new(ax, (8, 4))
    measured = wavelengths(spectra, spectra.dims[1])
    x = np.arange(spectra.shape[1]) if measured is None else measured.values
    order = np.argsort(x, kind="stable")
    for k, name in enumerate(component_names(result)):
        values = spectra.values[k, order]
        ax.plot(
            x[order],
            values,
            color=style.colour(k),
            linestyle=style.line_style(k),
            label=style.literal(name),
        )
        if "endmember_errors" in result:
            margin = 2 * result["endmember_errors"].values[k, order]
            ax.fill_between(
                x[order],
                values - margin,
                values + margin,
                color=style.colour(k),
                alpha=0.25,
                linewidth=0,
            )
    units = (
        ""
        if measured is None or "units" not in measured.attrs
        else f" ({style.literal(measured.attrs['units'])})"
    )
    ax.set(xlabel="band" if measured is None else f"wavelength{units}", ylabel="value")
    ax.legend(
        frameon=False,
        fontsize=8,
        loc="upper left",
        bbox_to_anchor=(1, 1),
        ncols=-(-len(spectra) // 16),
    )
    return ax


def abundance_maps(result: xr.Dataset, *, axes: Any = None) -> Any:
    """A map for each endmember, on one scale from 0 to 1. Masked pixels are grey."""
    from matplotlib import colormaps

    domain_of(result, DOMAIN)
    maps = result["abundances"]
    step = -(-max(maps.shape[1:]) // _MAX_MAP_SIDE)
    axes, scale = style.panels(axes, len(maps)), colormaps["viridis"].with_extremes(bad="#cccccc")
    for ax, name, values in zip(
        axes, component_names(result), maps[:, ::step, ::step].values, strict=True
    ):
        image = ax.imshow(values, vmin=0, vmax=1, cmap=scale, interpolation="nearest")
        ax.set_title(style.literal(name), fontsize=10)
        ax.set_axis_off()
    axes[0].figure.colorbar(image, ax=list(axes), shrink=0.8, label="abundance")
    return axes
