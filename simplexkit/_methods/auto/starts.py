"""Starting simplices for the refinement: pp-SPA at two tunings, and cluster centres."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..._kmeans import cluster_centres
from ..._passes.denoise import PUBLISHED_MIN_NEIGHBORS, PUBLISHED_RADIUS_SHARE
from ..._passes.sketch import Sketch, weighted_quantile
from ..._passes.weights import WeightSolver, row_squares
from ..._types import Floats
from ..pp_spa import TooFewSurvivorsError, pseudo_spa

_NOISE_RADII = 2.5 / np.sqrt(2)  # times the noise's norm: a ball holds most of a pure cluster
_CLUSTER_NOISE_SHARE = 0.5  # of the spread within clusters, taken for noise when none is known
_BULK = 0.97  # the share of the mass that sets the cloud's size, so that outliers do not
_CROWD = 0.005  # of the points: the wide start ignores anything sparser
_SKEW_STEPS = 30
_GROWTH, _MAX_GROWTHS = 1.5, 6  # how the radius is raised when too much is pruned


@dataclass(frozen=True)
class Start:
    name: str
    vertices: Floats
    radius: float | None = None
    min_neighbors: int | None = None
    n_pruned: int = 0


def _pp_spa(name: str, sketch: Sketch, radius: float, least: int, height: float) -> Iterator[Start]:
    n_vertices = sketch.rows.values.shape[1] + 1
    counted = replace(sketch, rows=replace(sketch.rows, weight=np.ones(len(sketch))))
    for _ in range(_MAX_GROWTHS):
        try:
            found = pseudo_spa(counted, n_vertices, radius, least, height)
        except TooFewSurvivorsError:
            radius *= _GROWTH
        else:
            yield Start(name, found.vertices, radius, least, found.n_pruned)
            return


def skewed_start(sketch: Sketch, near: Floats, concentration: float) -> Start:
    """The simplex with the cloud's covariance whose vertices lie where the cloud is most skewed.

    Highly mixed points look almost Gaussian, and only their skew tells a simplex from the same one
    turned round. This is the tensor power method, held to a regular simplex in whitened axes.
    """
    points, mass = sketch.rows.values, sketch.mass / sketch.mass.sum()
    mean = mass @ points
    variances, axes = np.linalg.eigh(((points - mean).T * mass) @ (points - mean))
    colour = axes * np.sqrt(np.maximum(variances, np.finfo(float).eps * variances[-1]))
    white, n_vertices = np.linalg.solve(colour, (points - mean).T).T, len(near)

    def turn(corners: Floats) -> Floats:
        for _ in range(_SKEW_STEPS):
            left, _, right = np.linalg.svd(corners - corners.mean(axis=0), full_matrices=False)
            regular: Floats = left @ right
            corners = ((white @ regular.T).T ** 2 * mass) @ white
        return regular

    guess = np.linalg.solve(colour, (near - mean).T).T
    best = max(turn(guess), turn(-guess), key=lambda c: np.sum(mass @ (white @ c.T) ** 3))
    size = np.sqrt(n_vertices * (n_vertices * concentration + 1))
    return Start("skewness", mean + size * best @ colour.T)


def candidate_starts(
    sketch: Sketch, variance: float | None, radius: float | None, min_neighbors: int | None
) -> list[Start]:
    """The first is pp-SPA with the user's tuning, or with a radius that follows the noise."""
    points, mass = sketch.rows.values, sketch.mass
    dimension = points.shape[1]
    norms = np.sqrt(row_squares(points))
    height = weighted_quantile(norms, mass, _BULK) or float(norms.max())
    near = norms <= 2 * height
    near |= near.sum() <= dimension
    centres = cluster_centres(points[near], mass[near], dimension + 1)
    if variance is None:
        within = np.min([row_squares(points[near] - centre) for centre in centres], axis=0)
        variance = _CLUSTER_NOISE_SHARE * float(np.average(within, weights=mass[near])) / dimension
    if radius is None:
        radius = float(_NOISE_RADII * np.sqrt(variance * dimension))
    crowd = max(PUBLISHED_MIN_NEIGHBORS, int(_CROWD * sketch.inflation.sum() / dimension))
    starts = [
        *_pp_spa("pp-spa", sketch, radius, min_neighbors or PUBLISHED_MIN_NEIGHBORS, height),
        *_pp_spa("wide pp-spa", sketch, PUBLISHED_RADIUS_SHARE * height, crowd, height),
        Start("k-means", centres),
    ]
    starts = [start for start in starts if WeightSolver(start.vertices).independent]
    return starts or list(_pp_spa("spa", sketch, 0.0, 1, height))
