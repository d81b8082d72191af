"""pp-SPA as published, on the points of a view."""

from dataclasses import replace

import numpy as np

from ..._methods.pp_spa import TooFewSurvivorsError, pseudo_spa
from ..._methods.problem import Hunt, Settings
from ..._passes.denoise import PUBLISHED_MIN_NEIGHBORS, PUBLISHED_RADIUS_SHARE
from ..._passes.weights import row_squares
from ..views import PROPOSED_POINTS, View, thinned


def propose(view: View, settings: Settings) -> Hunt | None:
    height, unit = np.sqrt(row_squares(view.points).max()), view.unit
    radius = PUBLISHED_RADIUS_SHARE * height if settings.radius is None else settings.radius / unit
    neighbors = settings.min_neighbors or PUBLISHED_MIN_NEIGHBORS
    few = thinned(view.sample, PROPOSED_POINTS)
    few = replace(few, inflation=few.inflation * view.sample.inflation.sum() / len(few))
    least = neighbors * min(1.0, few.rows.weight.min())
    try:
        found = pseudo_spa(few, view.n_vertices, radius, least, height)
    except TooFewSurvivorsError:
        return None
    return Hunt(
        found.vertices,
        radius=float(radius * unit),
        min_neighbors=neighbors,
        n_pruned=found.n_pruned,
    )
