"""Sharing each count among the components, under Dirichlet priors on both factors.

This is collapsed variational Bayes (Asuncion et al. 2009), but with nothing stored for each word: a
word's own part in the totals is estimated afresh, and taken out. With no priors it is plain EM.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
import scipy.sparse as sp

from simplexkit.extend import Floats, Ints, kernel, parallel_map, slices

from ..weight_prior import RowLikelihoods, WeightPrior, posterior_mean
from ..weight_sd import count_worth

_TINY = 1e-12  # keeps probabilities off zero, where EM sticks and arithmetic turns slow
_MAX_WEIGHT_STEPS, _WEIGHT_TOLERANCE = 500, 1e-4
_ENTRIES_PER_TASK, _MAX_TASKS = 50_000, 4


@kernel
def _sweep(
    starts: Ints,
    terms: Ints,
    counts: Floats,
    by_term: Floats,
    own_share: Floats,
    drawn: Floats,
    prior: float,
    steps: int,
    used: Floats,
    tallies: Floats,
    fits: Floats,
) -> None:
    """Update ``used``, each document's words by topic. Add to ``tallies`` or ``fits``, if given.

    One word adds ``own_share`` to a probability in ``by_term``, but for the share of its term that
    is drawn to the background. That share, and the probability that it gives, are in ``drawn``.
    """
    n_topics, longest = by_term.shape[1], 0
    for i in range(len(used)):
        longest = max(longest, starts[i + 1] - starts[i])
    # A document's terms run along each row, which makes the inner loops long enough to vectorise.
    # All is in shares of the document's length, so that single precision is enough.
    single = np.float32
    chances, shares = np.empty((n_topics, longest), single), np.empty((n_topics, longest), single)
    work, least = np.empty((6, longest), single), single(_TINY * _TINY)
    totals, scales, amounts = work[0], work[1], work[2]
    ones, wholes, floors = work[3], work[4], work[5]
    for i in range(len(used)):
        own, first, size, length = used[i], starts[i], starts[i + 1] - starts[i], 0.0
        for k in range(n_topics):
            length += own[k]
        if length == 0:
            continue
        whole = length + n_topics * prior
        imagined, collapsed = single(prior / whole), single(prior > 0)
        for e in range(size):
            term, count = np.uint64(terms[first + e]), counts[first + e]
            amounts[e], ones[e] = count / length, min(count, 1.0) / whole
            wholes[e], floors[e] = count / length * (1 - drawn[term, 0]), drawn[term, 1]
            for k in range(n_topics):
                chances[k, e] = by_term[term, k]
        settled = False
        for step in range(steps + 1):
            settled = settled or step == steps
            if settled and len(fits) == 0:
                break
            for e in range(size):
                totals[e] = least
            for k in range(n_topics):
                weight = single((own[k] + prior) / whole)
                for e in range(size):
                    totals[e] += weight * chances[k, e]
            if settled:
                fit = 0.0
                for e in range(size):
                    fit += counts[first + e] * math.log(np.float64(totals[e]))
                fits[i] += fit
                break
            for e in range(size):
                scales[e], totals[e] = collapsed / totals[e], least
            for k in range(n_topics):
                mine, part = single(own[k] / whole), single(own_share[k] * length)
                for e in range(size):
                    share = (mine + imagined) * chances[k, e] * scales[e]
                    rest = max(chances[k, e] - wholes[e] * share * part, floors[e])
                    share = (max(mine - ones[e] * share, single(0)) + imagined) * rest
                    shares[k, e] = share
                    totals[e] += share
            for e in range(size):
                scales[e] = amounts[e] / totals[e]
            change = 0.0
            for k in range(n_topics):
                fresh = single(0)
                for e in range(size):
                    fresh += scales[e] * shares[k, e]
                change = max(change, abs(fresh * length - own[k]))
                own[k] = max(float(fresh), _TINY) * length
            settled = change <= _WEIGHT_TOLERANCE * whole
        for e in range(size if len(tallies) else 0):
            term, scale = np.uint64(terms[first + e]), scales[e] * length
            for k in range(n_topics):
                tallies[term, k] += scale * shares[k, e]


def _entries(counts: sp.csr_array) -> tuple[Ints, Ints, Floats]:
    """Always of the same types, since the kernel takes seconds to compile for each."""
    terms = counts.indices.astype(np.int32, copy=False)
    return counts.indptr.astype(np.int64, copy=False), terms, counts.data


def _evidence(
    pure: Floats, fits: Floats, used: Floats, prior: float, laws: Floats
) -> RowLikelihoods:
    """From the log-likelihoods at the vertices and at the mean weights."""
    weights = (used + prior) / (used + prior).sum(axis=1, keepdims=True)
    counts = used * count_worth(laws).mean()
    return RowLikelihoods(pure, fits - np.einsum("ij,ij->i", counts, np.log(weights)), counts)


@dataclass(frozen=True)
class Tallies:
    """How often each component used each term, with the priors."""

    counts: Floats  # (terms, K)
    background: Floats  # the terms' frequencies in all components together
    weight_prior: float = 0.0  # words of each component, in each document
    topic_prior: float = 0.0  # uses of each term in each component, at the background rate

    @cached_property
    def _sizes(self) -> Floats:
        sizes: Floats = self.counts.sum(axis=0) + _TINY
        return sizes

    @cached_property
    def _drawn(self) -> Floats:
        """The rarer a term, the more it is drawn to the background."""
        imagined = self.topic_prior * len(self._sizes) + _TINY
        share = imagined / (imagined + self.background * self._sizes.sum())
        return np.column_stack([share, share * self.background])

    @cached_property
    def by_term(self) -> Floats:
        laws: Floats = self.counts * (1 - self._drawn[:, :1]) / self._sizes + self._drawn[:, 1:]
        laws /= laws.sum(axis=0)
        return laws

    def _parts(self, terms: Ints) -> tuple[Floats, Floats, Floats]:
        """What `by_term` is made of, so that a few of its entries can be had without the rest."""
        share, floor = self._drawn.T
        totals = ((1 - share) @ self.counts) / self._sizes + floor.sum()
        return 1 - share[terms], floor[terms], totals

    def chances(self, weights: Floats, terms: Ints) -> Floats:
        """Of each term, under the row of weights beside it."""
        kept, floor, totals = self._parts(terms)
        own = (weights * self.counts[terms]) @ (1 / (self._sizes * totals))
        chances: Floats = own * kept + floor * (weights @ (1 / totals))
        return chances

    def pure_chances(self, components: Ints, terms: Ints) -> Floats:
        """Of each term, in the component beside it."""
        kept, floor, totals = self._parts(terms)
        own = self.counts[terms, components] / self._sizes[components]
        chances: Floats = (own * kept + floor) / totals[components]
        return chances

    def recount(
        self, counts: sp.csr_array, used: Floats, steps: int, *, own: bool = True
    ) -> Floats:
        """New tallies from these documents. If they are its ``own``, the present ones hold them."""
        laws = self.by_term, own / self._sizes, self._drawn, self.weight_prior
        starts, terms, values = _entries(counts)

        def sweep(rows: slice) -> Floats:
            tallies, own_starts = np.zeros_like(laws[0]), starts[rows.start : rows.stop + 1]
            _sweep(own_starts, terms, values, *laws, steps, used[rows], tallies, np.zeros(0))
            return tallies

        n_tasks = min(1 + counts.nnz // _ENTRIES_PER_TASK, _MAX_TASKS)
        total: Floats = reduce(
            np.add, parallel_map(sweep, slices(len(used), -(-len(used) // n_tasks) or 1))
        )
        return total

    def evidence(self, counts: sp.csr_array, used: Floats) -> RowLikelihoods:
        """Of some of its own documents, each under the components that the others would give."""
        rows = np.repeat(np.arange(len(used)), np.diff(counts.indptr))
        weights = used + self.weight_prior
        weights = (weights / weights.sum(axis=1, keepdims=True))[rows]
        laws, (share, floor) = self.by_term[counts.indices], self._drawn[counts.indices].T
        mine = weights * laws
        mine *= (counts.data * (1 - share) / mine.sum(axis=1))[:, None] / self._sizes
        laws = np.maximum(laws - mine, floor[:, None])
        by_row = sp.csr_array((counts.data, np.arange(counts.nnz), counts.indptr))
        fits = by_row @ np.log(np.einsum("ij,ij->i", weights, laws))
        return _evidence(by_row @ np.log(laws), fits, used, self.weight_prior, self.by_term.T)


def even_use(counts: sp.csr_array, n_topics: int) -> Floats:
    return np.repeat(counts.sum(axis=1)[:, None] / n_topics, n_topics, axis=1)


def posterior_weights(counts: sp.csr_array, topics: Floats, law: WeightPrior) -> Floats:
    """Each document's mean weights given its words; with no concentration, its likeliest ones."""
    used, by_term = even_use(counts, len(topics)), np.ascontiguousarray(np.maximum(topics.T, _TINY))
    prior = float(law.concentration)
    fits = np.zeros(len(used) if prior and law.pure_share else 0)
    laws = by_term, np.zeros(len(topics)), np.zeros((len(by_term), 2)), prior
    starts, terms, values = _entries(counts)
    _sweep(starts, terms, values, *laws, _MAX_WEIGHT_STEPS, used, by_term[:0], fits)
    if len(fits):
        evidence = _evidence(counts @ np.log(by_term), fits, used, prior, topics)
        return posterior_mean(law.chances(evidence), used + prior)
    weights: Floats = (used + prior) / (used + prior).sum(axis=1, keepdims=True)
    return weights
