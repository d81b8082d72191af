"""The pipeline of method="auto" for corpora."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from simplexkit._weights import barycentric
from simplexkit.diagnostics import revised

from .._counts import check_spectrum, count_cloud
from .._eigen import ROUGH, scale_rows
from .._hunting import VertexStep
from ._likelihood import polish
from ._score import ScaledCounts, Topics

_HUNT_STEPS = 15  # the counts have the last word, so the vertices need only be near
_BACKGROUND = 0.05  # of each starting topic: EM cannot revive a word that starts at zero


def refined_score(counts: sp.csr_array, count: int, step: VertexStep) -> Topics:
    """Hunt among the terms, each as reliable as it is frequent, then polish on the counts.

    Documents are scaled to equal noise. Adding the mean frequency keeps a few rare words from
    taking a singular vector, and so a topic, for themselves.
    """
    by_document, frequency = counts.sum(axis=1) ** -0.5, counts.sum(axis=0)
    scaled = ScaledCounts(counts, by_document, (frequency + frequency.mean()) ** -0.5)
    values, vectors = scaled.term_vectors(count, ROUGH)
    check_spectrum(values, "count matrix", "topics")
    cloud = count_cloud(
        scaled.transposed, scale_rows(by_document, scaled.times(vectors) / np.sqrt(values))
    )
    step = step.with_defaults(noise=cloud.noise, max_steps=_HUNT_STEPS)
    found = step.run(cloud.rows, count)
    assert found.diagnostics is not None
    loadings = barycentric(cloud.totals, cloud.section.lift(found.vertices), sum_to_one=False).T
    start = loadings / np.maximum(loadings.sum(axis=1, keepdims=True), np.finfo(float).tiny)
    topics, n_steps = polish(
        counts, (1 - _BACKGROUND) * start + _BACKGROUND * frequency / frequency.sum()
    )
    uncertainty = step.uncertainty(cloud.rows, found)
    found = replace(
        found,
        settings={**found.settings, "n_polish_steps": n_steps},
        diagnostics=revised(found.diagnostics, (topics / topics.sum(axis=0)).T, np.sqrt(topics)),
    )
    return Topics(topics, found, uncertainty)
