"""Plots of the engine's results. Each draws on the axes given, or on new ones, and returns them."""

from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from ._base.types import Matrix
from ._extend.style import GREY, axes_or_new, colour, number_badge
from ._rows.blocks import loaded
from ._rows.denoise import pseudo_points
from ._rows.inputs import as_points, as_vertices
from ._stats.vertex_count import VertexCount
from ._weights.solver import WeightSolver

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from xarray import Dataset

    from .estimator import VertexHunter

__all__ = ["count_evidence", "simplex"]

_MAX_POINTS = 200_000  # read for a plot, evenly spaced
_MAX_DOTS = 5000  # drawn one by one; more are shown as a density
_MAX_PSEUDO_POINTS = 1500


def simplex(
    X: Matrix,
    vertices: "Matrix | VertexHunter",
    *,
    radius: float | None = None,
    truth: Matrix | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the points and their simplex, seen along its two longest axes.

    Parameters
    ----------
    X : array of shape (n, d)
        The points, one in each row.
    vertices : array of shape (K, d), or a fitted VertexHunter
        The simplex.
    radius : float, optional
        With it, the denoised points of a sample are drawn too. By default it is the hunter's.
    truth : array of shape (K, d), optional
        A second simplex, drawn dashed for comparison. The view is then along its axes.
    ax : matplotlib Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib Axes
        What was drawn on.
    """
    from matplotlib.collections import LineCollection
    from matplotlib.colors import LinearSegmentedColormap

    radius = getattr(vertices, "radius_", None) if radius is None else radius
    X, vertices = as_points(X), as_vertices(getattr(vertices, "vertices_", vertices))
    sample = X[:: -(-X.shape[0] // _MAX_POINTS)]
    solver = WeightSolver(vertices if truth is None else as_vertices(truth))
    offsets = loaded(sample) - solver.origin
    points, corners = offsets @ solver.axes.T, (vertices - solver.origin) @ solver.axes.T
    view = points[:, :2]
    if len(solver.axes) == 1:  # a segment: show the distance from it upwards
        beside = np.linalg.norm(offsets - points @ solver.axes, axis=1)
        view, corners = np.column_stack([points, beside]), np.pad(corners, ((0, 0), (0, 1)))

    ax = axes_or_new(ax)
    if len(view) <= _MAX_DOTS:
        size = float(np.clip(5000 / len(view), 7, 25))
        ax.scatter(
            view[:, 0], view[:, 1], size, color=GREY, alpha=0.4, linewidths=0, label="points"
        )
    else:
        greys = LinearSegmentedColormap.from_list("density", ["#e4e4e4", "#333333"])
        ax.hexbin(*view.T, gridsize=90, bins="log", cmap=greys, linewidths=0)
    if radius:
        means = pseudo_points(points[:: -(-len(points) // _MAX_PSEUDO_POINTS)], radius)[0]
        means = np.pad(means, ((0, 0), (0, 1)))
        ax.scatter(
            means[:, 0],
            means[:, 1],
            s=5,
            color=colour(1),
            alpha=0.7,
            linewidths=0,
            label="pseudo-points",
        )
    edges = [np.array(pair) for pair in combinations(corners[:, :2], 2)]
    ax.add_collection(
        LineCollection(
            edges, colors=colour(0), linewidths=min(2, 6 / len(corners)), label="simplex"
        )
    )
    if truth is not None:
        other = np.pad(solver.corners, ((0, 0), (0, 1)))
        edges = [np.array(pair) for pair in combinations(other[:, :2], 2)]
        ax.add_collection(LineCollection(edges, colors=colour(5), linestyles="--", label="truth"))
    for k, corner in enumerate(corners[:, :2]):
        number_badge(ax, k, corner)
    ax.autoscale_view()
    ax.set_aspect("equal", adjustable="datalim")
    second = "second axis of the simplex" if len(solver.axes) > 1 else "distance from the segment"
    ax.set(xlabel="first axis of the simplex", ylabel=second)
    ax.legend(frameon=False, markerscale=2.5)
    return ax


def _count_curve(count: VertexCount, ax: "Axes") -> "Axes":
    from matplotlib.ticker import MaxNLocator

    assert count.candidates is not None
    assert count.curve is not None
    ax.plot(count.candidates, count.curve, ".-", color=GREY)
    for label, chosen, fill in (
        ("chosen", [count.n_vertices], colour(0)),
        ("also good", count.alternatives, "white"),
    ):
        at = np.isin(count.candidates, chosen)
        ax.plot(
            count.candidates[at],
            count.curve[at],
            "o",
            color=colour(0),
            markerfacecolor=fill,
            markersize=9,
            label=label,
        )
    ax.set(xlabel="number of components", ylabel=count.criterion, title=f"K = {count.advice}")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.legend(frameon=False)
    return ax


def count_evidence(count: "VertexCount | Dataset", *, ax: "Axes | None" = None) -> "Axes":
    """Draw the evidence for K.

    Parameters
    ----------
    count : VertexCount or Dataset
        A choice of K, or a result in which K was chosen.
    ax : matplotlib Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib Axes
        What was drawn on.
    """
    from matplotlib.ticker import MaxNLocator

    count = count if isinstance(count, VertexCount) else VertexCount.from_result(count)
    if count.by_fit:
        return _count_curve(count, axes_or_new(ax, (6.4, 3.6)))
    ax, candidates = axes_or_new(ax, (6.4, 3.6)), 2 + np.arange(len(count.values))
    values = np.maximum(count.values, count.threshold / 1e3)  # exact zeros have no logarithm
    kept = candidates <= count.n_vertices
    ax.plot(candidates[kept], values[kept], "o", color=colour(0), label="counted")
    ax.plot(
        candidates[~kept], values[~kept], "o", color=GREY, fillstyle="none", label="not counted"
    )
    ax.axhline(count.threshold, color=colour(5), linestyle="--", label="noise stays below")
    title = f"K = {count.n_vertices}" + (" (weak evidence)" if count.weak else "")
    scale = "log" if values.max() > 10 * values.min() else "linear"
    ax.set(
        yscale=scale,
        xlabel="number of components that the value speaks for",
        ylabel=count.rule,
        title=title,
    )
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.legend(frameon=False)
    return ax
