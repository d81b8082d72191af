"""The multinomial likelihood of the counts: polishing topics, and weighing documents."""

import math

import numpy as np
import scipy.sparse as sp

from simplexkit.extend import Floats, Ints, kernel, parallel_map, slices

_ENTRIES_PER_TASK, _MAX_TASKS = 100_000, 16  # each task holds its own terms-by-topics total
_TINY = 1e-12  # keeps probabilities off zero, where EM sticks and arithmetic turns slow
_WARM_UP_STEPS = 5  # the documents are fitted to the spectral topics before these may move
_MAX_POLISH_STEPS = 100
_NEGLIGIBLE_GAIN = 5e-4  # nats a word; later steps fit chance co-occurrences
_MAX_WEIGHT_STEPS, _WEIGHT_TOLERANCE = 500, 1e-4


@kernel
def _update(
    terms: Ints, counts: Floats, by_term: Floats, weights: Floats, pull: Floats, totals: Floats
) -> float:
    """One EM step for one document. With rows in ``totals``, also add its words to their topics.

    Returns the log-likelihood then, and otherwise the largest change of a weight.
    """
    n_topics, log_likelihood = len(weights), 0.0
    pull[:] = 0.0
    for entry in range(len(terms)):
        term, probability = np.uint64(terms[entry]), 0.0
        for k in range(n_topics):
            probability += weights[k] * by_term[term, k]
        ratio = counts[entry] / probability
        for k in range(n_topics):
            pull[k] += ratio * by_term[term, k]
        if len(totals):
            log_likelihood += counts[entry] * math.log(probability)
            for k in range(n_topics):
                totals[term, k] += ratio * weights[k]
    length, change = 0.0, 0.0
    for k in range(n_topics):
        length += weights[k] * pull[k]
    for k in range(n_topics):
        updated = max(weights[k] * pull[k] / length, _TINY)
        change, weights[k] = max(change, abs(updated - weights[k])), updated
    return log_likelihood if len(totals) else change


@kernel
def _sweep(
    starts: Ints,
    terms: Ints,
    counts: Floats,
    by_term: Floats,
    weights: Floats,
    totals: Floats,
    steps: int,
) -> float:
    """Take up to ``steps`` EM steps for each document, in place. Return the log-likelihood."""
    pull, total = np.empty(by_term.shape[1]), 0.0
    for i in range(len(weights)):
        own_terms, own_counts = terms[starts[i] : starts[i + 1]], counts[starts[i] : starts[i + 1]]
        for _ in range(steps):
            outcome = _update(own_terms, own_counts, by_term, weights[i], pull, totals)
            if len(totals):
                total += outcome
            elif outcome < _WEIGHT_TOLERANCE:
                break
    return total


def _step(
    counts: sp.csr_array, topics: Floats, weights: Floats, steps: int, *, tally: bool
) -> tuple[float, Floats]:
    by_term = np.ascontiguousarray(np.maximum(topics.T, _TINY))
    n_tasks = min(1 + counts.nnz // _ENTRIES_PER_TASK, _MAX_TASKS)

    def sweep(rows: slice) -> tuple[float, Floats]:
        totals = np.zeros((len(by_term) if tally else 0, len(topics)))
        starts = counts.indptr[rows.start : rows.stop + 1]
        return _sweep(
            starts, counts.indices, counts.data, by_term, weights[rows], totals, steps
        ), totals

    values, totals = zip(
        *parallel_map(sweep, slices(len(weights), -(-len(weights) // n_tasks))), strict=True
    )
    return sum(values), sum(totals[1:], start=totals[0])


def _fitted_weights(counts: sp.csr_array, topics: Floats, steps: int) -> Floats:
    weights = np.full((counts.shape[0], len(topics)), 1 / len(topics))
    _step(counts, topics, weights, steps, tally=False)
    return weights


def polish(counts: sp.csr_array, topics: Floats) -> tuple[Floats, int]:
    """EM from given topics, until it gains next to nothing. Returns them and the steps taken."""
    weights = _fitted_weights(counts, topics, _WARM_UP_STEPS)
    previous, n_words, n_steps = -np.inf, counts.sum(), 0
    while n_steps < _MAX_POLISH_STEPS:
        value, totals = _step(counts, topics, weights, 1, tally=True)
        topics = np.maximum(topics, _TINY) * totals.T
        topics /= topics.sum(axis=1, keepdims=True)
        n_steps += 1
        if value - previous < _NEGLIGIBLE_GAIN * n_words:
            break
        previous = value
    return topics, n_steps


def likelihood_weights(counts: sp.csr_array, topics: Floats) -> Floats:
    """The weights on the simplex under which each document is most likely."""
    weights = _fitted_weights(counts, topics, _MAX_WEIGHT_STEPS)
    weights /= weights.sum(axis=1, keepdims=True)
    return weights
