"""Counts split at random: to repeat a whole fit, and to score one on unseen counts."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import scipy.sparse as sp

from simplexkit.errors import InputError
from simplexkit.extend import Floats, Ints, scatter_of

if TYPE_CHECKING:
    from simplexkit import Uncertainty

_HALF_WAY = 0.5  # to the nearest other component: any closer, and it can only be this one
_COMPARED_ROWS = 5000  # enough for a scatter to within a few percent
_SHOWN = 0.9  # of the counts, as when a fit holds some out, so that the two gains compare
_SCORED = 20_000  # counts that are worth holding out
_FEW = 20  # held-out counts: fewer do not show their own spread
_SURPRISE = 1e-3  # of a law goes to plain frequencies, so that no count is impossible


def thinned(
    counts: sp.csr_array, share: float, seed: int, *, whole: Ints | None = None
) -> sp.csr_array:
    """Each event is kept with this chance, but those of the rows that stay ``whole``."""
    events = np.ceil(np.minimum(counts.data, 2.0**53)).astype(np.int64)
    chances = np.full(counts.shape[0], share)
    chances[[] if whole is None else whole] = 1
    drawn = np.random.default_rng(seed).binomial(events, np.repeat(chances, np.diff(counts.indptr)))
    kept = counts.copy()
    kept.data = counts.data * drawn / np.maximum(events, 1)
    kept.eliminate_zeros()
    return kept


def scatter_of_weights(
    weights: Floats, reweigh: Callable[[int], Floats], n_resamples: int
) -> Uncertainty:
    """Components are compared by the weights that they give the same rows.

    Each fit has its own embedding, so vertices cannot be. A standard error is that of one weight.
    """
    placed = np.flatnonzero(~np.isnan(weights[:, 0]))
    few = placed[:: 1 + len(placed) // _COMPARED_ROWS]

    def columns(values: Floats) -> Floats:
        filled = np.where(np.isnan(values[few]), 1 / values.shape[1], values[few])
        scaled: Floats = filled.T / np.sqrt(len(few))
        return scaled

    return scatter_of(
        lambda seed: columns(reweigh(seed)), columns(weights), n_resamples, reach=_HALF_WAY
    )


class Gain(NamedTuple):
    """Nats for each held-out count, over plain frequencies."""

    mean: float
    standard_error: float


def held_out_gain(
    counts: sp.csr_array, laws: Floats, frequencies: Floats, weigh: Callable[[sp.csr_array], Floats]
) -> Gain:
    """Each row is weighed on most of its counts, and its mixture of ``laws`` predicts the rest."""
    total, gains, sizes = float(np.ceil(counts.data).sum()), [], []
    counts = counts[:: 1 + int(total * (1 - _SHOWN) / _SCORED / 10)]
    for seed in range(round(min(np.ceil(_SCORED / max(total, 1)), 1 / (1 - _SHOWN)))):
        shown = thinned(counts, _SHOWN, seed)
        filled = np.diff(shown.indptr) > 0
        held = (counts - shown)[filled].tocoo()
        row, column = held.row, held.col
        if held.nnz:
            chances = np.einsum("ij,ji->i", weigh(shown[filled])[row], laws[:, column])
            ratios = chances / np.where(frequencies[column] > 0, frequencies[column], np.inf)
            gains.append(np.log(_SURPRISE + (1 - _SURPRISE) * ratios))
            sizes.append(held.data * (frequencies[column] > 0))
    if not sum(map(np.sum, sizes)):
        return Gain(np.nan, np.nan)
    gain, size = np.concatenate(gains), np.concatenate(sizes)
    mean = np.average(gain, weights=size)
    spread = np.average((gain - mean) ** 2, weights=size)
    n_distinct = min(len(gain), counts.nnz)
    return Gain(float(mean), float(np.sqrt(spread / n_distinct)) if n_distinct >= _FEW else np.inf)


def as_score(gain: Gain) -> float:
    if np.isnan(gain.mean):
        raise InputError("X has too few counts to hold any out. Score more rows.")
    return gain.mean
