"""The published hunting methods. Each maps a `Problem` to a `Hunt`."""

from collections.abc import Callable
from functools import partial

from .._problem import Hunt, Problem
from .n_findr import hunt_n_findr
from .pp_spa import hunt_pp_spa
from .robust_spa import hunt_robust_spa
from .smoothed_spa import hunt_smoothed_spa
from .spa import hunt_spa

PUBLISHED: dict[str, Callable[[Problem], Hunt]] = {
    "pp-spa": partial(hunt_pp_spa, project=True),
    "spa": partial(hunt_spa, project=False),
    "p-spa": partial(hunt_spa, project=True),
    "d-spa": partial(hunt_pp_spa, project=False),
    "robust-spa": hunt_robust_spa,
    "smoothed-spa": hunt_smoothed_spa,
    "n-findr": hunt_n_findr,
}
