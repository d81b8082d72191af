"""Plots of the adapters' results. Each draws on given or new axes, and returns them."""

from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np
import scipy.sparse as sp
import xarray as xr

from simplexkit._style import GREY, axes_or_new, colour, line_style, literal, number_badge
from simplexkit._types import Floats
from simplexkit.errors import InputError

from ._dataset import check_kind, component_names
from .hyperspectral._layout import wavelengths
from .network._write import fitted_graph

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["abundance_maps", "endmember_spectra", "membership_graph", "top_words"]

_MAX_MAP_SIDE = 600  # pixels; a panel shows no more
_MAX_SPRING_NODES = 1500  # a force layout is quadratic
_MAX_NODES, _MAX_EDGES = 5000, 8000
_PANEL_INCHES = 2.6


def grid_shape(count: int) -> tuple[int, int]:
    n_rows = -(-count // (4 if count <= 16 and count != 5 else 6))
    return n_rows, -(-count // n_rows)


def _panels(axes: Any, count: int) -> Any:
    """At least one axes a component, as a flat array; spare ones are hidden."""
    if axes is None:
        import matplotlib.pyplot as plt

        n_rows, n_columns = grid_shape(count)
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


def endmember_spectra(result: xr.Dataset, *, ax: "Axes | None" = None) -> "Axes":
    """Each endmember against wavelength, with two standard errors around it if they are known."""
    check_kind(result, "cube")
    spectra, ax = result["endmembers"], axes_or_new(ax, (8, 4))
    measured = wavelengths(spectra, spectra.dims[1])
    x = np.arange(spectra.shape[1]) if measured is None else measured.values
    order = np.argsort(x, kind="stable")
    for k, name in enumerate(component_names(result)):
        values = spectra.values[k, order]
        ax.plot(x[order], values, color=colour(k), linestyle=line_style(k), label=literal(name))
        if "endmember_errors" in result:
            margin = 2 * result["endmember_errors"].values[k, order]
            ax.fill_between(
                x[order], values - margin, values + margin, color=colour(k), alpha=0.25, linewidth=0
            )
    units = (
        ""
        if measured is None or "units" not in measured.attrs
        else f" ({literal(measured.attrs['units'])})"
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

    check_kind(result, "cube")
    maps = result["abundances"]
    step = -(-max(maps.shape[1:]) // _MAX_MAP_SIDE)
    axes, scale = _panels(axes, len(maps)), colormaps["viridis"].with_extremes(bad="#cccccc")
    for ax, name, values in zip(
        axes, component_names(result), maps[:, ::step, ::step].values, strict=True
    ):
        image = ax.imshow(values, vmin=0, vmax=1, cmap=scale, interpolation="nearest")
        ax.set_title(literal(name), fontsize=10)
        ax.set_axis_off()
    axes[0].figure.colorbar(image, ax=list(axes), shrink=0.8, label="abundance")
    return axes


def _positions(links: sp.csr_array, memberships: Floats) -> Floats:
    """Communities around a circle with nodes between them, relaxed by springs if there are few."""
    n, count = memberships.shape
    angles = 2 * np.pi * np.arange(count) / count
    jitter = np.random.default_rng(0).normal(scale=min(0.12, 0.7 / count), size=(n, 2))
    positions: Floats = memberships @ np.column_stack([np.cos(angles), np.sin(angles)]) + jitter
    if n > _MAX_SPRING_NODES:
        return positions
    graph = nx.from_scipy_sparse_array(links.sign())
    relaxed = nx.spring_layout(graph, pos=dict(enumerate(positions)), iterations=30, seed=0)
    return np.array([relaxed[node] for node in range(n)])


def membership_graph(result: xr.Dataset, graph: Any, *, ax: "Axes | None" = None) -> "Axes":
    """The graph, each node in its main community's colour and paler the more mixed it is.

    Of a large graph, an even sample of the nodes is drawn, placed by membership.
    """
    from matplotlib.collections import LineCollection
    from matplotlib.colors import to_rgb

    check_kind(result, "network")
    fitted = np.flatnonzero(result["memberships"].notnull().all("community"))
    shown = fitted[:: -(-len(fitted) // _MAX_NODES)]
    memberships, links = (
        result["memberships"].values[shown],
        fitted_graph(result, graph).adjacency[shown][:, shown],
    )
    positions, main, count = (
        _positions(links, memberships),
        memberships.argmax(axis=1),
        memberships.shape[1],
    )
    pairs = np.column_stack(sp.triu(links, format="coo").coords)
    pairs = pairs[:: max(1, -(-len(pairs) // _MAX_EDGES))]
    ax = axes_or_new(ax, (6.4, 6))
    faintness = float(np.clip(12 / np.sqrt(len(pairs) + 1), 0.06, 0.5))
    ax.add_collection(
        LineCollection(
            list(positions[pairs]), colors=GREY, linewidths=0.4, alpha=faintness, zorder=1
        )
    )
    strength = 0.25 + 0.75 * (memberships.max(axis=1, keepdims=True) - 1 / count) / (1 - 1 / count)
    tints = 1 - strength * (1 - np.array([to_rgb(colour(k)) for k in range(count)])[main])
    size = float(np.clip(12_000 / len(shown), 5, 90))
    ax.scatter(
        positions[:, 0],
        positions[:, 1],
        s=size,
        c=tints.clip(0, 1),
        edgecolors=GREY,
        linewidths=0.2,
        zorder=2,
    )
    for k in np.unique(main):
        number_badge(ax, int(k), np.average(positions, axis=0, weights=memberships[:, k] ** 4))
    if len(shown) < len(fitted):
        ax.set_title(f"{len(shown):,} of {len(fitted):,} nodes", fontsize=10)
    ax.set_axis_off()
    return ax


def top_words(result: xr.Dataset, *, n_words: int = 10, axes: Any = None) -> Any:
    """A bar chart of each topic's most probable words."""
    check_kind(result, "topics")
    axes, terms = _panels(axes, result.sizes["topic"]), result["term"].values
    for k, (ax, name, topic) in enumerate(
        zip(axes, component_names(result), result["topics"].values, strict=True)
    ):
        best = np.argsort(-topic, kind="stable")[:n_words]
        ax.barh(
            range(len(best)),
            100 * topic[best],
            color=colour(k),
            tick_label=[literal(term)[:24] for term in terms[best]],
        )
        ax.invert_yaxis()
        ax.set_title(literal(name), fontsize=10)
        ax.set_xlabel("% of the topic's words", fontsize=8)
        ax.tick_params(labelsize=9, left=False)
        ax.spines[["top", "right"]].set_visible(False)
    return axes
