"""Calibration: ridge regressions of the known weights on principal components, averaged.

All the rows give the planes, and the known ones only place the simplex in those. That is why a few
are enough.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from ..._base.arrays import row_squares, with_ones
from ..._base.types import Floats
from ..._kernels.least_squares import solve_rows
from ..._rows.sketch import weighted_quantile
from ..._weights.gaps import GapFiller
from ..._weights.linear_map import LinearWeightMap, onto_simplex
from ..._weights.solver import WeightSolver
from ..prepare.axes import Axes
from ..prepare.inliers import Inliers

_EXTRA_AXES = 3  # for what varies beside the weights, such as temperature or a batch
_RIDGE = 1e-3, 3e-3  # on the plane's axes and on those, in units of the plane's thinnest spread
_LEAST_SPARE = 0.05  # one minus a known row's leverage
_BULK_SHARE = 0.9
_SHARPNESS = 2.0  # the power of its squared error by which a map loses its say


@dataclass(frozen=True)
class _Map:
    matrix: Floats  # (d + 1, K)
    left_out: Floats  # the known rows' weights, each as predicted without it
    error: float  # their mean squared error, as far as it can be told


def _regressions(axes: Axes, values: Floats, weights: Floats) -> Iterator[_Map]:
    k, n_real = weights.shape[1], int(np.sum(axes.variances > 1e-12 * axes.variances[0]))
    for rank in range(k - 1, max(k, min(k + _EXTRA_AXES, n_real + 1, len(values) - 1))):
        scores = (axes.directions[:rank] / axes.scale).T / np.sqrt(axes.variances[k - 2])
        to_design = np.block([[scores, 0 * scores[:, :1]], [-axes.mean @ scores, np.ones(1)]])
        design = with_ones(values) @ to_design
        ridge = np.diag(np.r_[np.repeat(_RIDGE, [k - 1, rank - k + 1]), 0])
        solution = np.linalg.solve(design.T @ design + ridge, design.T)
        missed = weights - design @ (solution @ weights)
        spare = 1 - np.einsum("ij,ji->i", design, solution)[:, None]
        # A row that alone fixes some direction cannot be predicted, which is no fault of this map.
        error = float(np.mean((missed / np.maximum(spare, _LEAST_SPARE)) ** 2))
        yield _Map(to_design @ (solution @ weights), weights - missed / spare, error)


def _blind(vertices: Floats, scale: Floats, values: Floats, weights: Floats) -> _Map:
    """A simplex that was found without the known rows needs them only for its order."""
    solver = WeightSolver(vertices / scale)
    slopes = solver.axes.T @ solver.inverse
    matrix = np.vstack([slopes / scale[:, None], 1 / len(vertices) - solver.origin @ slopes])
    order = linear_sum_assignment(cdist(weights.T, (with_ones(values) @ matrix).T, "sqeuclidean"))[
        1
    ]
    predicted = onto_simplex(with_ones(values) @ matrix[:, order])
    return _Map(matrix[:, order], predicted, float(np.mean((predicted - weights) ** 2)))


def _vertices_above(floor: Floats, design: Floats, root: Floats, values: Floats) -> Floats:
    """By bounded least squares. Clipped ones could rebuild the rows worse than their mean does."""
    vertices: Floats = np.linalg.lstsq(design, root * values)[0]
    if (low := (vertices < floor).any(axis=0)).any():
        targets = (root * (values[:, low] - floor[low])).T @ design
        raised = solve_rows(design.T @ design, targets, np.zeros_like(targets), False)[0]
        vertices[:, low] = floor[low] + raised.T
    return vertices


def _gap_filler(axes: Axes, k: int) -> GapFiller:
    """Probabilistic PCA, on all the axes that a regression may have used."""
    rank = max(min(k - 1 + _EXTRA_AXES, len(axes.variances) - 1), 1)
    noise = max(
        axes.variances[rank:].sum() / max(axes.n_beyond(rank), 1), 1e-10 * axes.variances[0]
    )
    signal = np.sqrt(np.maximum(axes.variances[:rank] / noise - 1, 0))
    return GapFiller(
        axes.mean, axes.scale * np.sqrt(noise), signal[:, None] * axes.directions[:rank]
    )


def calibrate(
    inliers: Inliers,
    values: Floats,
    weights: Floats,
    simplices: list[tuple[Floats, Floats]],
    floor: Floats,
) -> tuple[LinearWeightMap, Floats]:
    """The map, and each known row's weights as predicted without it.

    ``simplices`` are blind answers, each as its vertices and the scale of the columns. No vertex
    lies below ``floor``.
    """
    scalings, noise, k = [inliers.axes], inliers.column_noise, weights.shape[1]
    if noise is not None:
        scalings += [inliers.axes.rescaled(scale) for scale in (noise, np.maximum(noise, 1))]
    maps = [
        found
        for axes in [*scalings, inliers.axes.standardized]
        for found in _regressions(axes, values, weights)
    ]
    maps += [_blind(*simplex, values, weights) for simplex in simplices]
    points, mass = with_ones(inliers.sample.rows.values), inliers.sample.mass

    def loss(found: _Map) -> float:
        """A good map also leaves few of the other rows outside the simplex."""
        free = points @ found.matrix
        squares = row_squares(free - onto_simplex(free))
        # Winsorised, or one contaminated row would veto every map but the blind ones.
        outside = np.average(
            squares.clip(max=weighted_quantile(squares, mass, _BULK_SHARE)), weights=mass
        )
        return float(found.error + outside + 1e-12)

    losses = np.array([loss(found) for found in maps])
    odds = (losses.min() / losses) ** _SHARPNESS
    matrix = np.average([found.matrix for found in maps], axis=0, weights=odds)
    left_out = np.average([found.left_out for found in maps], axis=0, weights=odds)
    root = np.sqrt(mass)[:, None]
    vertices = _vertices_above(floor, root * (points @ matrix), root, points[:, :-1])
    linear_map = LinearWeightMap(
        matrix, vertices, _gap_filler(scalings[min(1, len(scalings) - 1)], k)
    )
    return linear_map, onto_simplex(left_out) if len(values) > k else left_out * np.nan


def vertices_of(
    values: Floats, weights: Floats
) -> tuple[Floats, Callable[[Floats, Floats | None], Floats]]:
    """The vertices that known rows imply, where they have only some of the components.

    Also a function of all the vertices, those first, and the columns' scale. It gives each known
    row's weights when the others alone imply those vertices.
    """
    inverse = np.linalg.pinv(weights)
    given = inverse @ values

    def left_out(vertices: Floats, scale: Floats | None) -> Floats:
        predicted, unit = np.empty((len(values), len(vertices))), 1 if scale is None else scale
        for i, (row, own) in enumerate(zip(values, weights, strict=True)):
            spare, moved = 1 - own @ inverse[:, i], vertices.copy()
            if spare < 1e-6:  # it alone shows a vertex
                return predicted * np.nan
            moved[: len(given)] -= np.outer(inverse[:, i], row - own @ given) / spare
            predicted[i] = WeightSolver(moved / unit).solve(row[None] / unit)[0]
        return predicted

    return given, left_out
