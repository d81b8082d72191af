"""Soft state aggregation of a Markov chain."""

from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr

from simplexkit.extend import (
    Count,
    KnownWeights,
    Method,
    VertexStep,
    finish,
    single_threaded_blas,
)
from simplexkit.selection import VertexCount

from .._shared.counts.factors.count import count_factors
from .._shared.counts.factors.score import anchors, leading_names
from .._shared.counts.thinning import scatter_of_weights
from .._shared.results.bookkeeping import Variables, alone_in_shares
from .._shared.results.details import DetailsLike, joined_details, with_details
from .._shared.results.known_weights import known_rows, settled_count
from . import DOMAIN
from .apply import weighed_states
from .fit.learn import about_sinks, learn, observed, weights_from_half
from .inputs.chain import ChainLike, as_transitions

_N_ANCHORS = 5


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
    return count_factors(observed(as_transitions(counts).counts, None)[0])


@single_threaded_blas()
def aggregate_states(
    counts: ChainLike,
    n_meta_states: Count = None,
    *,
    method: Method = "auto",
    n_resamples: int = 0,
    known_weights: KnownWeights | None = None,
    details: DetailsLike | None = None,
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
    details : frame, mapping of columns, or path of a table, optional
        More about the states, joined by name as by `add_details`. They become coordinates.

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
    about = joined_details(chain.states, {}, details)
    known, count = (
        known_rows(known_weights, chain.states, step),
        step.count("n_meta_states", n_meta_states),
    )
    matrix, left, entered = observed(chain.counts, known.count(count) if known else count)
    count, evidence = settled_count(count, known, lambda: count_factors(matrix))
    known, once = known and known.among(left, "were never left"), replace(step, n_resamples=0)
    laws = np.zeros((count, len(left)))
    laws[:, entered], found = learn(matrix, count, once, known)
    result = weighed_states(chain.counts, laws, chain.states, found.settings)
    aggregation = result["aggregation"].values
    if step.n_resamples:
        again = partial(weights_from_half, matrix, count, once, known)
        found = replace(
            found, uncertainty=scatter_of_weights(aggregation[left], again, step.n_resamples)
        )
    flow = matrix.sum(axis=1) @ aggregation[left]
    # A state that was never left is taken to lead on as states do on the whole.
    reduced = laws @ np.where(left[:, None], aggregation, flow / flow.sum())
    purest = leading_names(anchors(laws * flow[:, None]), chain.states, _N_ANCHORS)
    result = result.assign(
        anchor_states=(("meta_state", "rank"), purest),
        reduced_chain=(("meta_state", "next_meta_state"), reduced),
    ).assign_coords(next_meta_state=np.arange(count))
    settings = {
        "read": " ".join(chain.notes) or None,
        "layout": chain.layout,
        "n_meta_states": count,
        "lag": chain.lag,
        "n_transitions": float(matrix.sum()),
    }
    found = found.warning(
        *Variables("state", chain.states, are_rows_too=True).cautions(
            alone_in_shares(laws), chain.counts
        )
    )
    result = finish(
        DOMAIN, result, replace(found, count=evidence).warning(*about_sinks(left)), settings
    )
    return with_details(result, "state", about)
