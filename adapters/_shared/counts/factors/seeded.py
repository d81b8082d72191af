"""Components of counts around rows whose weights are known."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from simplexkit.extend import Floats, Ints, KnownRows, unit_rows

from ..eigen import ROUGH
from ..seeds import left_out, matched, with_stand_ins
from .likelihood import posterior_weights
from .polish import HeldOut, Polished
from .score import ScaledCounts

_WIDER = 3  # times K singular vectors: a known class need not be one of the K strongest
_POLISH_STEPS = 1  # more would let the components drift from the classes that were named


@dataclass(frozen=True)
class _Seeding:
    """Votes for the nearest known centre, before and after the other rows have moved it."""

    embeddings: list[Floats]

    def __call__(self, rows: Ints, weights: Floats) -> Floats:
        each, votes = np.eye(weights.shape[1]), []
        for points in self.embeddings:
            centres = unit_rows(weights.T @ points[rows])
            votes.append(each[(points @ centres.T).argmax(axis=1)])
            centres = unit_rows(centres + unit_rows(votes[-1].T @ points))
            votes.append(each[(points @ centres.T).argmax(axis=1)])
        shares: Floats = np.mean(votes, axis=0)
        return shares


def seeded(
    scaled: ScaledCounts, held_out: HeldOut, blind: Polished, known: KnownRows
) -> tuple[Polished, Ints | None, KnownRows]:
    """The known rows judge between the blind fit and groups grown from them.

    ``scaled`` has all the words. Also returns the blind fit's order, if it won, and the rows with
    what was predicted for them.
    """
    counts, tallies = held_out.all, blind.tallies
    found = posterior_weights(counts, tallies.by_term.T, blind.law)
    k, given = found.shape[1], known.padded(found.shape[1])
    embedded = scaled.times(scaled.term_vectors(min(_WIDER * k + 2, *counts.shape), ROUGH)[1])
    directions = (unit_rows(embedded[:, :width]) for width in (k + 1, None))
    seeding = _Seeding([unit_rows(points - points.mean(axis=0)) for points in directions])
    rows, weights = with_stand_ins(known.rows, given, found, counts.sum(axis=1))
    predicted, order = (
        left_out(rows, weights, seeding, len(given)),
        matched(known.rows, given, found),
    )
    rival, told = found[known.rows][:, order], ~np.isnan(predicted[:, 0])

    def n_misplaced(guess: Floats) -> int:
        return int(np.sum((guess.argmax(axis=1) != given.argmax(axis=1))[told]))

    mixed = np.mean(given.max(axis=1) < 1) > 0.5  # such rows seed no groups
    if mixed or n_misplaced(rival) <= n_misplaced(predicted) // 2:  # its order was fitted to them
        tallies = replace(tallies, counts=np.ascontiguousarray(tallies.counts[:, order]))
        return replace(blind, tallies=tallies), order, replace(known, predicted=rival)
    shares = seeding(rows, weights) ** 2
    shares[rows] = weights
    # The held-out words choose the priors, and then all the words give the components.
    trial, start = (
        (words.T @ shares).T + np.finfo(float).tiny for words in (held_out.kept, counts)
    )
    tried = held_out.polish(held_out.begin(trial), _POLISH_STEPS)
    polished = held_out.finish(held_out.repeated(tried, start))
    return polished, None, replace(known, predicted=predicted)
