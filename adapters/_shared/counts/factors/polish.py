"""Polishing a start under the model's likelihood, for as long as held-out words bear it out."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from simplexkit.extend import Floats

from ..weight_prior import WeightPrior
from .likelihood import Tallies, even_use

_HELD_SHARE, _MOST_HELD, _LEAST_HELD = 0.1, 40_000, 100  # of the words; and their number
_BACKGROUND = 0.05  # of each starting topic: a word that starts at zero is slow to revive
_WARM_UP_STEPS, _INNER_STEPS = 6, 2
_FIRST_LAW = WeightPrior(0.1)
_FIRST_TOPIC_PRIOR, _LEAST_TOPIC_PRIOR = 0.3, 0.1  # with less, a rare term sticks where it starts
# Shares of words are averages, and so more even than the words themselves. On planted corpora
# that makes the fitted concentration two to four times the true one.
_TOO_EVEN = 3
_TRIED = 2.0 ** np.array([0, -1, 1])  # multiples of the topic prior, in each step
_LAW_EVERY, _LAW_ENTRIES = 4, 50_000  # steps between fits of the law, and the entries that it sees


@dataclass(frozen=True)
class Polished:
    tallies: Tallies
    used: Floats  # each document's words by topic
    law: WeightPrior
    n_steps: int = 0
    gain: float = np.nan  # nats for each held-out word, over plain frequencies, if any were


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
        self.has_held_out = len(entries) > 0
        if self.has_held_out:
            self.kept = sp.csr_array(
                (counts.data - held, counts.indices, counts.indptr), counts.shape
            )
        frequency = self.kept.sum(axis=0) + self.has_held_out
        self.background = frequency / frequency.sum()

    def best_smoothed(self, tallies: Tallies, weights: Floats) -> tuple[float, Tallies]:
        """Try a stronger and a weaker topic prior. ``weights`` has a row for each held entry."""
        plain, best = self.background[self.terms], (-np.inf, tallies)
        for prior in np.maximum(tallies.topic_prior * _TRIED, _LEAST_TOPIC_PRIOR):
            trial = replace(tallies, topic_prior=float(prior))
            gain = np.average(np.log(trial.chances(weights, self.terms) / plain), 0, self.counts)
            best = (float(gain), trial) if gain > best[0] else best
        return best

    def _warmed_up(
        self, counts: sp.csr_array, start: Floats, priors: tuple[float, float]
    ) -> tuple[Tallies, Floats]:
        frequency = counts.sum(axis=0)
        background = self.background if counts is self.kept else frequency / frequency.sum()
        start = start / np.maximum(start.sum(axis=1, keepdims=True), np.finfo(float).tiny)
        shares = ((1 - _BACKGROUND) * start + _BACKGROUND * background).T
        first = shares / shares.sum(axis=1, keepdims=True) * frequency[:, None]
        tallies, used = (
            Tallies(np.ascontiguousarray(first), background, *priors),
            even_use(counts, len(start)),
        )
        return replace(
            tallies, counts=tallies.recount(counts, used, _WARM_UP_STEPS, own=False)
        ), used

    def begin(self, start: Floats) -> Polished:
        """From K rows of amounts of each term."""
        law = _FIRST_LAW if self.has_held_out else WeightPrior(0.0)
        priors = law.concentration, _FIRST_TOPIC_PRIOR * self.has_held_out
        return Polished(*self._warmed_up(self.kept, start, priors), law)

    def repeated(self, state: Polished, start: Floats) -> Polished:
        """All but the last of its steps, again from a start and with no word held out."""
        priors = state.tallies.weight_prior, state.tallies.topic_prior
        tallies, used = self._warmed_up(self.all, start, priors)
        for _ in range(state.n_steps - 1):
            tallies = replace(tallies, counts=tallies.recount(self.all, used, _INNER_STEPS))
        return replace(state, tallies=tallies, used=used)

    def _with_law(self, state: Polished, counts: sp.csr_array) -> Polished:
        few = slice(0, None, 1 + counts.nnz // _LAW_ENTRIES)
        law = state.law.refitted(state.tallies.evidence(counts[few], state.used[few]), reach=8)
        law = replace(law, concentration=law.concentration / _TOO_EVEN)
        tallies = replace(state.tallies, weight_prior=law.as_dirichlet(state.used.shape[1]))
        return replace(state, tallies=tallies, law=law)

    def polish(self, state: Polished, last_step: int) -> Polished:
        """It overwrites ``state.used``."""
        while state.n_steps < last_step:
            if self.has_held_out and state.n_steps % _LAW_EVERY == 1:
                state = self._with_law(state, self.kept)
            counts = state.tallies.recount(self.kept, state.used, _INNER_STEPS)
            gain, tallies = np.nan, replace(state.tallies, counts=counts)
            if self.has_held_out:
                weights = state.used[self.rows] + tallies.weight_prior
                gain, tallies = self.best_smoothed(tallies, weights / weights.sum(axis=1)[:, None])
            before = state.gain
            state = replace(state, tallies=tallies, n_steps=state.n_steps + 1, gain=gain)
            if gain < before:
                break
        return state

    def finish(self, state: Polished) -> Polished:
        """With the held-out words counted too."""
        counts = state.tallies.recount(self.all, state.used, _INNER_STEPS)
        state = replace(state, tallies=replace(state.tallies, counts=counts))
        return self._with_law(state, self.all) if self.has_held_out else state
