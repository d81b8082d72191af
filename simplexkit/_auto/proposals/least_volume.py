"""The published simplex of least volume, which lets out the points that noise would."""

import numpy as np

from ..._methods.min_volume import least_volume
from ..._methods.problem import Hunt, Settings
from ..prepare.projections import Projection

_MOST_POINTS = 1000  # with more, the faces of the pseudo-points are as good and far quicker


def propose(projection: Projection, settings: Settings) -> Hunt | None:
    if len(projection.sample) > _MOST_POINTS:
        return None
    spreads = np.sqrt(np.average(projection.points**2, axis=0, weights=projection.sample.mass))
    return least_volume(projection.sample, spreads, projection.least_noise, settings.max_steps)
