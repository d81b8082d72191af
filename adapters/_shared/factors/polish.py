"""Polishing a start while held-out words bear it out, and learning the priors from those."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from simplexkit.extend import Floats

from .likelihood import Tallies, even_use

_HELD_SHARE, _MOST_HELD, _LEAST_HELD = 0.1, 40_000, 100  # of the words; and their number
_BACKGROUND = 0.05  # of each starting topic: a word that starts at zero is slow to revive
_WARM_UP_STEPS, _INNER_STEPS, _MAX_STEPS = 8, 2, 60
_WORTHWHILE = 0.004  # of all that the topics have gained: a step that adds less is the last
_FIRST_PRIOR = 0.1
_TRIED = 2.0 ** np.array([0, -1, 1])  # multiples of a prior, in each step
_LEAST_WEIGHT_PRIOR, _MOST_WEIGHT_PRIOR = 0.01, 2.0


@dataclass(frozen=True)
class Polished:
    tallies: Tallies  # of all the words
    n_steps: int
    gain: float  # nats for each held-out word, over plain frequencies; NaN if none were held out


class HeldOut:
    """Counts with some words set aside. Numbers that are not whole have none to spare."""

    def __init__(self, counts: sp.csr_array):
        self.all = self.kept = counts
        share = min(_HELD_SHARE, _MOST_HELD / counts.sum())
        whole = not (counts.data % 1).any() and counts.data.max() < 2**53
        held = np.random.default_rng(0).binomial(counts.data.astype(np.int64) * whole, share)
        held *= held.sum() >= _LEAST_HELD
        entries = np.flatnonzero(held)
        self.rows = np.searchsorted(counts.indptr, entries, side="right") - 1
        self.terms, self.counts = counts.indices[entries], held[entries]
        if len(entries):
            self.kept = sp.csr_array(
                (counts.data - held, counts.indices, counts.indptr), counts.shape
            )
        frequency = self.kept.sum(axis=0) + (len(entries) > 0)
        self.background = frequency / frequency.sum()

    def gain(self, tallies: Tallies, used: Floats) -> float:
        weights, plain = used[self.rows] + tallies.weight_prior, self.background[self.terms]
        laws = tallies.counts[self.terms] + tallies.topic_prior * plain[:, None]
        laws /= tallies.counts.sum(axis=0) + tallies.topic_prior
        chance = np.einsum("ij,ij->i", weights, laws) / weights.sum(axis=1)
        return float(np.average(np.log(chance / plain), weights=self.counts))

    def _with_best_priors(self, tallies: Tallies, used: Floats) -> Tallies:
        priors = np.clip(tallies.weight_prior * _TRIED, _LEAST_WEIGHT_PRIOR, _MOST_WEIGHT_PRIOR)
        tallies = max(
            (replace(tallies, weight_prior=float(p)) for p in priors),
            key=lambda t: self.gain(t, used),
        )
        trials = (replace(tallies, topic_prior=float(p)) for p in tallies.topic_prior * _TRIED)
        return max(trials, key=lambda t: self.gain(t, used))

    def polish(self, start: Floats, max_steps: int = _MAX_STEPS) -> Polished:
        counts, judged = self.kept, len(self.counts) > 0
        shares = ((1 - _BACKGROUND) * start + _BACKGROUND * self.background).T
        first = shares / shares.sum(axis=1, keepdims=True) * counts.sum(axis=0)[:, None]
        tallies = Tallies(
            first, self.background, _FIRST_PRIOR * judged, _FIRST_PRIOR * len(first) * judged
        )
        used, gain, n_steps = even_use(counts, len(start)), -np.inf, 0
        tallies.recount(counts, used, _WARM_UP_STEPS, own=False)
        while n_steps < max_steps:
            tallies = replace(
                tallies, counts=tallies.recount(counts, used, _INNER_STEPS, own=n_steps > 0)
            )
            n_steps += 1
            if judged:
                tallies = self._with_best_priors(tallies, used)
                before, gain = gain, self.gain(tallies, used)
                if gain - before < _WORTHWHILE * abs(gain):
                    break
        final = tallies.recount(self.all, used, _INNER_STEPS)
        return Polished(replace(tallies, counts=final), n_steps, gain if judged else np.nan)
