"""Sharing each count among the components, under Dirichlet priors on both factors.

This is collapsed variational Bayes (Asuncion et al. 2009), but with nothing stored for each word: a
word's own part in the totals is estimated afresh, and taken out. With no priors it is plain EM.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from simplexkit.extend import Floats, Ints, kernel, parallel_map, slices

_TINY = 1e-12  # keeps probabilities off zero, where EM sticks and arithmetic turns slow
_MAX_WEIGHT_STEPS, _WEIGHT_TOLERANCE = 500, 1e-4
_ENTRIES_PER_TASK, _MAX_TASKS = 100_000, 4


@kernel
def _sweep(
    starts: Ints,
    terms: Ints,
    counts: Floats,
    by_term: Floats,
    own_share: Floats,
    floor: Floats,
    prior: float,
    steps: int,
    used: Floats,
    tallies: Floats,
) -> None:
    """Update ``used``, each document's words by topic. With rows in ``tallies``, add to those too.

    One word adds ``own_share`` to a probability in ``by_term``, and ``floor`` is a term's prior
    count.
    """
    n_topics = by_term.shape[1]
    share, fresh = np.empty(n_topics), np.empty(n_topics)
    for i in range(len(used)):
        own, length = used[i], used[i].sum()
        for step in range(steps):
            fresh[:] = 0.0
            for entry in range(starts[i], starts[i + 1]):
                term, total = np.uint64(terms[entry]), _TINY * _TINY
                for k in range(n_topics):
                    share[k] = (own[k] + prior) * by_term[term, k]
                    total += share[k]
                if prior > 0:
                    unit, total = min(counts[entry], 1.0) / total, _TINY * _TINY
                    for k in range(n_topics):
                        mine = unit * share[k]
                        rest = max(
                            by_term[term, k] - mine * own_share[k], floor[term] * own_share[k]
                        )
                        share[k] = (max(own[k] - mine, 0.0) + prior) * rest
                        total += share[k]
                scale = counts[entry] / total
                for k in range(n_topics):
                    fresh[k] += scale * share[k]
                if len(tallies) and step == steps - 1:
                    for k in range(n_topics):
                        tallies[term, k] += scale * share[k]
            change = 0.0
            for k in range(n_topics):
                change, own[k] = max(change, abs(fresh[k] - own[k])), max(fresh[k], _TINY * length)
            if len(tallies) == 0 and change <= _WEIGHT_TOLERANCE * (length + n_topics * prior):
                break


@dataclass(frozen=True)
class Tallies:
    """How often each component used each term, with the priors."""

    counts: Floats  # (terms, K)
    background: Floats  # the law towards which each component is drawn
    weight_prior: float = 0.0  # imagined words of each component, in each document
    topic_prior: float = 0.0  # imagined words of the background, in each component

    @property
    def by_term(self) -> Floats:
        smoothed = self.counts + (self.topic_prior + _TINY) * self.background[:, None]
        laws: Floats = smoothed / smoothed.sum(axis=0)
        return laws

    def recount(
        self, counts: sp.csr_array, used: Floats, steps: int, *, own: bool = True
    ) -> Floats:
        """New tallies from these documents, which, if they are its ``own``, are in the present
        ones.
        """
        by_term, floor = self.by_term, self.topic_prior * self.background
        own_share = own / (self.counts.sum(axis=0) + self.topic_prior + _TINY)

        def sweep(rows: slice) -> Floats:
            tallies, starts = np.zeros_like(by_term), counts.indptr[rows.start : rows.stop + 1]
            _sweep(
                starts,
                counts.indices,
                counts.data,
                by_term,
                own_share,
                floor,
                self.weight_prior,
                steps,
                used[rows],
                tallies,
            )
            return tallies

        n_tasks = min(1 + counts.nnz // _ENTRIES_PER_TASK, _MAX_TASKS)
        total: Floats = np.sum(
            parallel_map(sweep, slices(len(used), -(-len(used) // n_tasks) or 1)), axis=0
        )
        return total


def even_use(counts: sp.csr_array, n_topics: int) -> Floats:
    return np.repeat(counts.sum(axis=1)[:, None] / n_topics, n_topics, axis=1)


def posterior_weights(counts: sp.csr_array, topics: Floats, prior: float = 0.0) -> Floats:
    """Each document's mean weights given its words; with no prior, its most likely ones."""
    used, by_term = even_use(counts, len(topics)), np.ascontiguousarray(np.maximum(topics.T, _TINY))
    nothing = np.zeros(len(topics)), np.zeros(len(by_term))
    _sweep(
        counts.indptr,
        counts.indices,
        counts.data,
        by_term,
        *nothing,
        float(prior),
        _MAX_WEIGHT_STEPS,
        used,
        by_term[:0],
    )
    weights: Floats = (used + prior) / (used + prior).sum(axis=1, keepdims=True)
    return weights
