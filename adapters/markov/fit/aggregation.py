"""Soft state aggregation of a Markov chain."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import scipy.sparse as sp
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import (
    Bools,
    Count,
    Floats,
    Found,
    KnownRows,
    KnownWeights,
    Method,
    VertexStep,
    finish,
    single_threaded_blas,
)
from simplexkit.selection import VertexCount

from ..._shared.doubt import with_doubt
from ..._shared.eigen import scale_rows
from ..._shared.factors.auto import refined_factors
from ..._shared.factors.blocks import survey, with_rows
from ..._shared.factors.count import count_factors
from ..._shared.factors.likelihood import posterior_weights
from ..._shared.factors.score import ScaledCounts, anchors, leading_names, score_factors
from ..._shared.known import known_rows
from ..._shared.law import WeightLaw
from ..._shared.thinning import scatter_of_weights, thinned
from .. import DOMAIN
from .._chain import ChainLike, as_transitions

_N_ANCHORS = 5


def _observed(counts: sp.csr_array, count: int | None) -> tuple[sp.csr_array, Bools, Bools]:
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
        return posterior_weights(counts, laws, WeightLaw.of(settings))
    weights = np.maximum(scale_rows(1 / counts.sum(axis=1), counts @ np.linalg.pinv(laws)), 1e-300)
    shares: Floats = weights / weights.sum(axis=1, keepdims=True)
    return shares


def about_sinks(left: Bools) -> list[str]:
    caution = f"{np.sum(~left)} of {len(left)} states were never left. Their aggregation is NaN."
    return [] if left.all() else [caution]


def _fitted(
    matrix: sp.csr_array, count: int, step: VertexStep, known: KnownRows | None
) -> tuple[Floats, Found]:
    if step.is_auto:
        surveyed = with_rows(matrix, survey(matrix), known.rows) if known else survey(matrix)
        fit = refined_factors(matrix, surveyed, count, step, known)
    else:
        scaled = ScaledCounts(matrix, np.ones(matrix.shape[0]), matrix.sum(axis=0) ** -0.5)
        fit = score_factors(scaled, count, step)
    return fit.distributions, fit.found


def _reweighed(
    matrix: sp.csr_array, count: int, step: VertexStep, known: KnownRows | None, seed: int
) -> Floats:
    """The states' weights on meta-states that were fitted to half of the steps."""
    half = thinned(matrix, 0.5, seed, whole=known.rows if known else None)
    half, left, entered = _observed(half, count)
    laws, found = _fitted(half, count, step, known and known.among(left, "were never left"))
    weights = np.full((len(left), count), np.nan)
    weights[left] = weigh_states(matrix[left][:, entered], laws, found.settings)
    return weights


def choose_n_meta_states(counts: ChainLike) -> VertexCount:
    """Choose K by the singular values where they are clear, and else by held-out steps.

    Parameters
    ----------
    counts : Transitions, square matrix or trajectories
        The chain, in any form that `aggregate_states` takes.

    Returns
    -------
    VertexCount
        The choice is in ``n_vertices``, and other good ones are in ``alternatives``.

    Examples
    --------
    >>> import simplexkit as sk
    >>> counts = sk.simulate.chain(50_000, n_states=30, n_meta_states=3).counts
    >>> choose_n_meta_states(counts).n_vertices
    3
    """
    return count_factors(_observed(as_transitions(counts).counts, None)[0])


@single_threaded_blas()
def aggregate_states(
    counts: ChainLike,
    n_meta_states: Count = None,
    *,
    method: Method = "auto",
    n_resamples: int = 0,
    known_weights: KnownWeights | None = None,
) -> xr.Dataset:
    """Describe a chain by K meta-states, through one of which each step passes.

    The model is that the transition matrix is ``aggregation @ disaggregation``. It is identified
    if each meta-state has an anchor: a state that is entered from that meta-state alone.

    Parameters
    ----------
    counts : Transitions, square matrix or DataFrame, or one or several trajectories
        A matrix counts the steps from each row's state to each column's. A list of lists that is
        square and numeric is a matrix; `count_transitions` takes it for trajectories.
    n_meta_states : int or "auto"
        By default that of the estimator given as ``method``, or else "auto".
    method : str or estimator
        "auto", or the vertex step for the published algorithm.
    n_resamples : int
        If not zero, repeat the whole fit this many times, each on half of the steps.
    known_weights : array, frame or mapping, optional
        The aggregation of some states: an (n, K) array whose other rows are NaN, a frame indexed by
        name, or a mapping from name to label. The meta-states come in that order, with those names.

    Returns
    -------
    Dataset
        ``aggregation(state, meta_state)``, NaN for a state that was never left;
        ``disaggregation(meta_state, state)``; ``anchor_states(meta_state, rank)``;
        ``reduced_chain(meta_state, next_meta_state)``; and ``visits(state)``.

    References
    ----------
    Duan, Ke and Wang, "State aggregation learning from Markov transition data", NeurIPS 2019.

    Examples
    --------
    >>> import simplexkit as sk
    >>> counts = sk.simulate.chain(50_000, n_states=30, n_meta_states=3).counts
    >>> aggregate_states(counts, 3)["aggregation"].shape
    (30, 3)
    """
    step, chain = VertexStep.of(method, n_resamples), as_transitions(counts)
    count, evidence = step.count("n_meta_states", n_meta_states), None
    known = known_rows(known_weights, chain.states, step)
    count = known.count(count) if known else count
    matrix, left, entered = _observed(chain.counts, count)
    if count is None:
        evidence = count_factors(matrix)
        count = evidence.n_vertices
    known, once = known and known.among(left, "were never left"), replace(step, n_resamples=0)
    fitted, found = _fitted(matrix, count, once, known)
    weights = weigh_states(matrix, fitted, found.settings)
    if step.n_resamples:
        again = partial(_reweighed, matrix, count, once, known)
        found = replace(found, uncertainty=scatter_of_weights(weights, again, step.n_resamples))
    aggregation, laws = np.full((len(left), count), np.nan), np.zeros((count, len(left)))
    aggregation[left], laws[:, entered] = weights, fitted
    flow = matrix.sum(axis=1) @ weights
    # A state that was never left is taken to lead on as states do on the whole.
    reduced = laws @ np.where(left[:, None], aggregation, flow / flow.sum())
    purest = leading_names(anchors(laws * flow[:, None]), chain.states, _N_ANCHORS)
    result = xr.Dataset(
        {
            "aggregation": (("state", "meta_state"), aggregation),
            "disaggregation": (("meta_state", "state"), laws),
            "anchor_states": (("meta_state", "rank"), purest),
            "reduced_chain": (("meta_state", "next_meta_state"), reduced),
            "visits": ("state", chain.counts.sum(axis=1)),
        },
        {"state": chain.states, "next_meta_state": np.arange(count)},
    )
    result = with_doubt(result, "aggregation", result["visits"], laws)
    settings = {
        "read": " ".join(chain.notes) or None,
        "n_meta_states": count,
        "lag": chain.lag,
        "n_transitions": float(matrix.sum()),
    }
    return finish(
        DOMAIN, result, replace(found, count=evidence).warning(*about_sinks(left)), settings
    )
