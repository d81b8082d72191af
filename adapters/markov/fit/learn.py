"""From counts of steps to meta-states, and a state's weights on them."""

from collections.abc import Mapping

import numpy as np
import scipy.sparse as sp

from simplexkit.errors import InputError
from simplexkit.extend import Bools, Floats, Found, KnownRows, VertexStep

from ..._shared.counts.eigen import scale_rows
from ..._shared.counts.factors.auto import refined_factors
from ..._shared.counts.factors.blocks import survey, with_rows
from ..._shared.counts.factors.likelihood import posterior_weights
from ..._shared.counts.factors.score import ScaledCounts, score_factors
from ..._shared.counts.thinning import thinned
from ..._shared.counts.weight_prior import WeightPrior


def observed(counts: sp.csr_array, count: int | None) -> tuple[sp.csr_array, Bools, Bools]:
    """The counts from the states that were ever left to those that were ever entered."""
    left, entered = counts.sum(axis=1) > 0, counts.sum(axis=0) > 0
    if min(left.sum(), entered.sum()) < (count or 2):
        raise InputError(
            f"The chain leaves {left.sum()} state(s) and enters {entered.sum()}, too few for "
            f"{count or 2} meta-states. Ask for fewer, or add steps."
        )
    return counts[left][:, entered], left, entered


def weigh_states(counts: sp.csr_array, laws: Floats, settings: Mapping[str, float]) -> Floats:
    """If the fit's settings have no prior, by the published least squares, cut off at zero."""
    if "weight_prior" in settings:
        return posterior_weights(counts, laws, WeightPrior.of(settings))
    weights = np.maximum(scale_rows(1 / counts.sum(axis=1), counts @ np.linalg.pinv(laws)), 1e-300)
    shares: Floats = weights / weights.sum(axis=1, keepdims=True)
    return shares


def about_sinks(left: Bools) -> list[str]:
    caution = f"{np.sum(~left)} of {len(left)} states were never left. Their aggregation is NaN."
    return [] if left.all() else [caution]


def learn(
    matrix: sp.csr_array, count: int, step: VertexStep, known: KnownRows | None
) -> tuple[Floats, Found]:
    if step.is_auto:
        surveyed = with_rows(matrix, survey(matrix), known.rows) if known else survey(matrix)
        fit = refined_factors(matrix, surveyed, count, step, known)
    else:
        scaled = ScaledCounts(matrix, np.ones(matrix.shape[0]), matrix.sum(axis=0) ** -0.5)
        fit = score_factors(scaled, count, step)
    return fit.distributions, fit.found


def weights_from_half(
    matrix: sp.csr_array, count: int, step: VertexStep, known: KnownRows | None, seed: int
) -> Floats:
    """The states' weights on meta-states that were fitted to half of the steps."""
    half = thinned(matrix, 0.5, seed, whole=known.rows if known else None)
    half, left, entered = observed(half, count)
    laws, found = learn(half, count, step, known and known.among(left, "were never left"))
    weights = np.full((len(left), count), np.nan)
    weights[left] = weigh_states(matrix[left][:, entered], laws, found.settings)
    return weights
