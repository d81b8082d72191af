"""How an unmixed scene is summarised and drawn."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import Bools, Floats, Matrix, style

from .._shared.data.domains import component_names, domain_of
from .._shared.data.types import Panels
from .._shared.display import page
from .._shared.results.details import row_labels
from . import DOMAIN
from ._zones import observations as observations
from ._zones import read_zones as read_zones
from .inputs.areas import pixel_metres
from .inputs.decode import decoded
from .inputs.layout import as_cube, axis_label, wavelengths
from .inputs.stack import date_names, is_stack

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["abundance_maps", "change_maps", "endmember_spectra", "residual_map"]

MODEL = "Each spectrum is modelled as a linear mixture of pure spectra, the endmembers."
FIGURES = {
    "variance_explained": (
        "variance explained",
        ".1%",
        "Of all the pixels' variation, noise included.",
    ),
    "rmse": ("RMSE", "", "The typical misfit in one band, in the data's units."),
}
SUMMED = ("cover", "change", "cover_change")
EXAMPLES = ("member",)
NAMING = ("member_class",)
_ABUNDANCE_MODELS = {
    "linear": "Abundances were fitted by least squares, are not negative, and sum to one.",
    "scaled": "Abundances were fitted by non-negative least squares, and divided by their sum.",
    "normalized": "Abundances were fitted by non-negative least squares on endmembers of unit "
    "length, and divided by their sum.",
}
_GAP, _NEARBY_BANDS = 3.0, 9  # times the usual spacing, among so many bands
DETAILS = ("share", "near_pure")
_EXPLORED_BANDS = 120
_TITLE_WIDTH = 24  # characters
_NAMED_SAMPLES = 60  # along an axis
_MAX_MAP_SIDE = 600  # pixels; a panel shows no more


def after_merging(result: xr.Dataset) -> xr.Dataset:
    """Gains and losses of one part can be those of another, so they are not known."""
    unknown = [name for name in ("gained", "lost", "exceeds_noise") if name in result]
    return result.drop_vars(unknown).assign_attrs(n_endmembers=result.sizes["endmember"])


def methods(result: xr.Dataset) -> Iterator[str]:
    attrs = result.attrs
    if "n_scenes" in attrs:
        yield f"The endmembers are common to {attrs['n_scenes']} scenes or dates."
    if "preprocess" in attrs:
        yield f"Each spectrum was first corrected by: {attrs['preprocess'].replace(',', ', ')}."
    if "baseline" in attrs:
        yield f"Baselines were removed by {attrs['baseline']}."
    is_calibrated = "readout" in result and attrs["model"] == "linear"
    yield (
        "Abundances came from a regression on the known pixels."
        if is_calibrated
        else _ABUNDANCE_MODELS[attrs["model"]]
    )
    if attrs.get("shade"):
        yield "A fraction of shade was fitted too."
    if attrs.get("smooth"):
        yield "The maps were smoothed by adaptive weights (Polzehl and Spokoiny 2000)."


def remarks(result: xr.Dataset) -> Iterator[str]:
    if "exceeds_noise" not in result:
        return
    for period, table in result[["cover_change", "exceeds_noise", "changed_share"]].groupby(
        "period"
    ):
        moves = zip(
            component_names(result),
            table["cover_change"].values[0],
            table["exceeds_noise"].values[0],
            strict=True,
        )
        clear = [f"{name} {100 * change:+.1f}" for name, change, is_clear in moves if is_clear]
        yield (
            f"From {period}, {table['changed_share'].item():.1%} of the pixels changed by more "
            "than their noise. "
            + (
                f"Cover changed, in percentage points: {', '.join(clear)}."
                if clear
                else "No cover clearly changed."
            )
        )


def _latest(result: xr.Dataset) -> xr.Dataset:
    """The last date of a stack, which the maps show."""
    return result.isel(time=-1) if "time" in result.dims else result


def _gaps(x: Floats) -> Bools:
    """Where sorted bands leave a gap before them, across which no line should be drawn."""
    steps = np.diff(x, prepend=x[0])
    usual = pd.Series(steps).rolling(_NEARBY_BANDS, 1, center=True).median().to_numpy()
    gaps: Bools = (steps > _GAP * usual) & (usual > 0) & (len(x) > 2 * _NEARBY_BANDS)
    return gaps


def _distance(metres: float) -> str:
    return f"{metres / 1000:.3g} km" if metres >= 1000 else f"{metres:.3g} m"


def _scale_bar(ax: Axes, maps: xr.DataArray, step: int) -> None:
    """In metres where the place is known, and else in pixels."""
    from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

    metres = pixel_metres(maps)
    quarter = max(maps.shape[-1] / 4, 1) * (metres or 1)
    power = 10 ** np.floor(np.log10(quarter))
    length = max(digit * power for digit in (1, 2, 5) if digit * power <= quarter)
    label = _distance(length) if metres else f"{length:g} pixels"
    bar = AnchoredSizeBar(
        ax.transData,
        length / (metres or 1) / step,
        label,
        "lower left",
        pad=0.2,
        fontproperties={"size": 7},
    )
    ax.add_artist(bar)


def headline(result: xr.Dataset) -> str:
    rows = "spectra" if "sample" in result.dims else "pixels"
    n_rows, n_bands = result.attrs["n_pixels_used"], result.attrs["n_bands_used"]
    return f"endmembers of {n_rows:,} {rows} and {n_bands} bands"


def contents(cube: xr.DataArray) -> str:
    axis = wavelengths(cube, "band")
    span = (
        ""
        if axis is None
        else (
            f", from {axis.values.min():g} to {axis.values.max():g} {axis.attrs.get('units', '')}"
        ).rstrip()
    )
    size = (
        f"{len(cube):,} spectra"
        if "table" in cube.attrs
        else f"{cube.shape[0]:,} rows of {cube.shape[1]:,} pixels"
    )
    return f"{size} in {cube.shape[2]} bands{span}"


def finding(result: xr.Dataset) -> str:
    whole = "these spectra's" if "sample" in result.dims else "the scene's"
    return (
        f"{result.sizes['endmember']} endmembers explain "
        f"{max(result.attrs['variance_explained'], 0):.1%} of {whole} variance"
    )


def names(result: xr.Dataset) -> list[str] | None:
    """Numbered endmembers also get the name of their closest match in a library."""
    if "library_matches" not in result or result["endmember"].dtype.kind not in "iu":
        return None
    closest = zip(result["endmember"].values, result["library_matches"].values[:, 0], strict=True)
    return [f"endmember_{number} ({name})" for number, name in closest]


def describe(result: xr.Dataset) -> dict[str, list[object]]:
    covers = {}
    if "cover" in result:
        dates = (
            [f"cover {d}" for d in date_names(result["time"].values)]
            if "time" in result.dims
            else ["cover"]
        )
        covers = dict(zip(dates, np.atleast_2d(result["cover"]).tolist(), strict=True))
    columns = covers | {"mean_value": np.nanmean(result["endmembers"].values, axis=1).tolist()}
    if "purest_row" in result:
        places = zip(
            result["purest_row"].values[:, 0], result["purest_column"].values[:, 0], strict=True
        )
        columns["purest"] = [
            str(result["sample"].values[row])
            if "sample" in result.dims
            else f"row {row}, column {column}"
            for row, column in places
        ]
    if "library_matches" in result:
        matches = zip(
            result["library_matches"].values, result["library_angles"].values, strict=True
        )
        columns["closest"] = [
            [f"{name} ({angle:.1f}°)" for name, angle in zip(*row, strict=True)] for row in matches
        ]
    return columns


def explore(result: xr.Dataset, data: Matrix | None) -> Iterator[dict[str, object]]:
    if "sample" in result.dims:
        yield page.finder("sample", row_labels(result), result["abundances"].values.T)
    if "sample" in result.dims or not result["residual"].size:
        return
    result, data = _latest(result), None if is_stack(data) else data
    spectra, maps = (
        result["endmembers"],
        result[[n for n in ("abundances", "residual", "brightness", "shade") if n in result]],
    )
    axis = wavelengths(spectra, spectra.dims[1])
    x = np.arange(spectra.shape[1]) if axis is None else np.nan_to_num(axis.values)
    order, stride = np.argsort(x, kind="stable"), -(-len(x) // _EXPLORED_BANDS)
    bands, metres = order[::stride], pixel_metres(result["residual"])
    n_gaps = np.cumsum(_gaps(x[order]) | np.isnan(spectra.values[0, order]))[::stride]
    (height, width), most = (
        maps["residual"].shape,
        page.IMAGE_BYTES // (len(bands) + len(spectra) + 3),
    )
    step = next(
        s for s in range(1, max(height, width) + 1) if -(-height // s) * -(-width // s) <= most
    )
    maps = maps.isel(dict.fromkeys(maps["residual"].dims, slice(None, None, step))).compute()
    cube = None if data is None else decoded(as_cube(data))
    measured = None
    if cube is not None and cube.shape == (height, width, len(x)):
        hidden = maps["residual"].isnull().values[..., None] | spectra[0, bands].isnull().values
        values = np.where(hidden, np.nan, cube[::step, ::step].values[..., bands])
        # Each pixel has a scale of its own, or a dark one would be a staircase.
        exponents = np.frexp(np.nan_to_num(np.abs(values), posinf=0).max(axis=2, keepdims=True))[1]
        measured = [page.packed(np.ldexp(values, -exponents)), page.packed(1.0 * exponents)]
    normalized = result.attrs["model"] == "normalized"
    yield {
        "kind": "image",
        "title": "Point at a pixel",
        "height": maps["residual"].shape[0],
        "width": maps["residual"].shape[1],
        "step": step,
        "axis": x[bands].tolist(),
        "breaks": (np.diff(n_gaps, prepend=0) > 0).tolist(),
        "extent": f"The map is {_distance(metres * width) if metres else f'{width} pixels'} wide.",
        "unit": axis_label(spectra, spectra.dims[1]),
        "endmembers": page.packed(spectra.values[:, bands]),
        "lengths": np.sqrt(np.nansum(spectra.values**2, axis=1)).tolist()
        if normalized
        else [1] * len(spectra),
        "shares": page.packed(np.moveaxis(maps["abundances"].values, 0, -1)),
        "residual": page.packed(maps["residual"].values),
        "scale": page.packed(
            maps.get("brightness", 1 - maps.get("shade", 0 * maps["residual"].fillna(0))).values
        ),
        "spectra": measured,
    }


def arrange_table(result: xr.Dataset, name: str, frame: pd.DataFrame) -> pd.DataFrame:
    spectra = result["endmembers"]
    if name == "cover_change":
        known = [each for each in (name, "gained", "lost", "exceeds_noise") if each in result]
        named = (
            result[known].reset_coords(drop=True).assign_coords(endmember=component_names(result))
        )
        return named.to_dataframe(["period", "endmember"])
    if name != "endmembers" or (axis := wavelengths(spectra, spectra.dims[1])) is None:
        return frame
    return frame.set_axis(
        pd.Index(axis.values, name=axis_label(spectra, spectra.dims[1]).split()[0])
    )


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
    gaps = np.flatnonzero(_gaps(x[order]))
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
    maps = _latest(result)["abundances"]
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
    misfit, ax = _latest(result)["residual"], style.axes_or_new(ax)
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
