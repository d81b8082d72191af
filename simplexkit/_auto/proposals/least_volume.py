"""The published simplex of least volume, which lets out the points that noise would."""

import numpy as np

from ..._methods.min_volume import least_volume
from ..._methods.problem import Hunt, Settings
from ..views import View

_MOST_POINTS = 1000  # with more, the faces of the pseudo-points are as good and far quicker


def propose(view: View, settings: Settings) -> Hunt | None:
    if len(view.sample) > _MOST_POINTS:
        return None
    spreads = np.sqrt(np.average(view.points**2, axis=0, weights=view.sample.mass))
    return least_volume(view.sample, spreads, view.least_noise, settings.max_steps)
