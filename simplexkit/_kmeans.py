"""Repeatable k-means, for starting points."""

import warnings

from sklearn.cluster import KMeans
from sklearn.exceptions import ConvergenceWarning

from ._passes.threads import single_threaded_openmp
from ._types import Floats

_RESTARTS = 6  # enough that two clusters are rarely merged in the best of them


def cluster_centres(points: Floats, weight: Floats, count: int) -> Floats:
    with single_threaded_openmp(), warnings.catch_warnings():  # threads would reorder its sums
        warnings.simplefilter("ignore", ConvergenceWarning)  # repeated centres are checked for
        model = KMeans(count, n_init=_RESTARTS, random_state=0).fit(points, sample_weight=weight)
    centres: Floats = model.cluster_centers_
    return centres
