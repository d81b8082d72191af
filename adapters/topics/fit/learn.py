"""From counts to topics, and the rule that weighs a document by them."""

import numpy as np
import scipy.sparse as sp

from simplexkit.errors import InputError
from simplexkit.extend import Bools, Floats, Found, KnownRows, VertexStep, is_lazy, warn

from ..._shared.counts.factors.auto import refined_factors
from ..._shared.counts.factors.blocks import Survey, gathered, survey
from ..._shared.counts.factors.score import ScaledCounts, mean_frequencies, score_factors
from ..._shared.counts.thinning import thinned
from ..._shared.counts.weight_prior import WeightPrior
from ..._shared.data.types import Counts
from .weights import Weigher


def check_size(survey: Survey, count: int | None) -> None:
    n_documents, n_terms = len(survey.rows), int(np.count_nonzero(survey.sample.sum(axis=0)))
    if min(n_documents, n_terms) < (count or 2):
        raise InputError(
            f"The corpus has {n_documents} document(s) with words and {n_terms} term(s) in use "
            f"(n_samples={n_documents}, n_features={n_terms}), too few for {count or 2} topics. "
            "Ask for fewer, or add documents."
        )


def gathered_in_use(counts: Counts, used: Bools) -> sp.csr_array:
    """In memory, without empty documents and unused terms."""
    if is_lazy(counts):
        warn("A published method needs all the counts at once, so they were gathered in memory.")
    held = gathered(counts)
    filled = np.diff(held.indptr) > 0
    held = held if filled.all() else held[filled]
    return held if used.all() else held[:, used]


def as_published(counts: sp.csr_array) -> ScaledCounts:
    return ScaledCounts(counts, 1 / counts.sum(axis=1), mean_frequencies(counts) ** -0.5)


def learn(
    counts: Counts, surveyed: Survey, count: int, step: VertexStep, known: KnownRows | None
) -> tuple[Weigher, Found]:
    used = surveyed.totals > 0
    if step.is_auto:
        fit = refined_factors(counts, surveyed, count, step, known)
    else:
        fit = score_factors(as_published(gathered_in_use(counts, used)), count, step)
    topics = np.zeros((count, len(used)))
    topics[:, used], law = fit.distributions, WeightPrior.of(fit.found.settings)
    rule = "posterior" if law.concentration else "likelihood" if step.is_auto else "least squares"
    return Weigher(topics, surveyed.frequencies / surveyed.n_filled, rule, law), fit.found


def weights_from_half(
    counts: sp.csr_array, count: int, step: VertexStep, known: KnownRows | None, seed: int
) -> Floats:
    """The documents' weights on topics that were fitted to half of their words."""
    half = thinned(counts, 0.5, seed, whole=known.rows if known else None)
    check_size(surveyed := survey(half), count)
    return learn(half, surveyed, count, step, known)[0](0, counts)[:, :-1]
