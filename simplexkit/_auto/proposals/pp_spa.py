"""pp-SPA as published, on the points of a projection."""

from dataclasses import replace

import numpy as np

from ..._base.arrays import row_squares
from ..._methods.pp_spa import TooFewSurvivorsError, pseudo_spa
from ..._methods.problem import Hunt, Settings
from ..._rows.denoise import PUBLISHED_MIN_NEIGHBORS, PUBLISHED_RADIUS_SHARE
from ..prepare.projections import MAX_PAIRWISE_POINTS, Projection, subsample


def propose(projection: Projection, settings: Settings) -> Hunt | None:
    height, unit = np.sqrt(row_squares(projection.points).max()), projection.distance_unit
    radius = PUBLISHED_RADIUS_SHARE * height if settings.radius is None else settings.radius / unit
    neighbors = settings.min_neighbors or PUBLISHED_MIN_NEIGHBORS
    few = subsample(projection.sample, MAX_PAIRWISE_POINTS)
    few = replace(few, inflation=few.inflation * projection.sample.inflation.sum() / len(few))
    least = neighbors * min(1.0, few.rows.weight.min())
    try:
        found = pseudo_spa(few, projection.n_vertices, radius, least, height)
    except TooFewSurvivorsError:
        return None
    return Hunt(
        found.vertices,
        radius=float(radius * unit),
        min_neighbors=neighbors,
        n_pruned=found.n_pruned,
    )
