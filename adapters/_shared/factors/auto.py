"""The pipeline of method="auto" for tables of counts."""

import numpy as np
import scipy.sparse as sp

from simplexkit import barycentric
from simplexkit.extend import VertexStep

from ..count_cloud import count_cloud
from ..eigen import ROUGH, check_spectrum, scale_rows
from .likelihood import polish
from .score import Factors, ScaledCounts

_HUNT_STEPS = 15  # the counts have the last word, so the vertices need only be near
_BACKGROUND = 0.05  # of each starting topic: EM cannot revive a word that starts at zero


def refined_factors(counts: sp.csr_array, count: int, step: VertexStep) -> Factors:
    """Hunt among the terms, each as reliable as it is frequent, then polish on the counts.

    Documents are scaled to equal noise. Adding the mean frequency keeps a few rare words from
    taking a singular vector, and so a topic, for themselves.
    """
    by_document, frequency = counts.sum(axis=1) ** -0.5, counts.sum(axis=0)
    scaled = ScaledCounts(counts, by_document, (frequency + frequency.mean()) ** -0.5)
    values, vectors = scaled.term_vectors(count, ROUGH)
    check_spectrum(values, "count matrix", "components")
    cloud = count_cloud(
        scaled.transposed, scale_rows(by_document, scaled.times(vectors) / np.sqrt(values))
    )
    step = step.with_defaults(noise=cloud.noise, max_steps=_HUNT_STEPS)
    found = step.run(cloud.rows, count)
    loadings = barycentric(cloud.totals, cloud.section.lift(found.vertices), sum_to_one=False).T
    start = loadings / np.maximum(loadings.sum(axis=1, keepdims=True), np.finfo(float).tiny)
    topics, n_steps = polish(
        counts, (1 - _BACKGROUND) * start + _BACKGROUND * frequency / frequency.sum()
    )
    shares = (topics / topics.sum(axis=0)).T
    return Factors(topics, found.revised(shares, np.sqrt(topics), n_polish_steps=n_steps))
