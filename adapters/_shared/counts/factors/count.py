"""Choosing the number of components: by singular values where clear, else by held-out counts."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from simplexkit.extend import Floats, Ints, count_by_fit, count_incrementally, parallel_map
from simplexkit.selection import VertexCount

from ..canonical import reordered, table_order
from .auto import evenly_noisy
from .groups import groupings, n_vectors
from .likelihood import Tallies
from .polish import HeldOut

# The second are tried only if the choice among the first is at their end.
_CANDIDATES = (2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30), (35, 40, 50, 60)
_TOLERANCE = 0.03  # a singular value is far more exact than this, and groups need little
_MARGIN = 1.1  # noise is not quite Gaussian, which lifts its edge a little
_SMOOTHING = 0.1 * 3.0 ** np.arange(5)  # the topic priors that are tried
_FALL = 0.95  # of the best gain: a curve that ends below this has peaked, whatever its jitter
_TIE = 0.01  # of the best gain, which is about what another draw of the held-out words changes


def _noise_edge(counts: sp.csr_array, by_term: Floats) -> float:
    """The largest singular value of counting noise alone (Silverstein and Choi 1995).

    Rows are scaled to equal noise, so each column has one variance.
    """
    variances = counts.sum(axis=0) * by_term**2 / counts.sum()
    beyond = variances.max() * (1 + np.geomspace(1e-3, 1e3, 60))
    edges = [b * (counts.shape[0] + np.sum(variances / (b - variances))) for b in beyond]
    return float(np.sqrt(min(edges)))


def _gain(held_out: HeldOut, labels: Ints, count: int) -> float:
    """Nats for each held-out word, if it is predicted by the other words of its row's group."""
    kept = held_out.kept
    cells = kept.indices.astype(np.int64) * count + np.repeat(labels, np.diff(kept.indptr))
    amounts = np.bincount(cells, kept.data, kept.shape[1] * count).reshape(-1, count)
    plain = held_out.background
    terms, groups, weights = held_out.terms, labels[held_out.rows], held_out.counts
    if not held_out.has_held_out:  # then the words that were seen must do
        (terms, groups), weights = np.nonzero(amounts), amounts[amounts > 0]
    gains = []
    for prior in _SMOOTHING:
        tallies = Tallies(amounts, plain, topic_prior=float(prior))
        gains.append(
            np.average(np.log(tallies.pure_chances(groups, terms) / plain[terms]), 0, weights)
        )
    return float(max(gains))


def _merit(candidates: Ints, gains: Floats) -> Floats:
    """The gain itself if it peaks, which it does at the finest topics that the words can show.

    In most real text it never does: every topic has smaller ones, and each doubling of K gains
    about as much as the last. Then the merit is what a K has gained beyond that steady rise, and a
    tie goes to the larger K, which predicts better.
    """
    if 2 * candidates[gains.argmax()] <= candidates[-1] and gains[-1] < _FALL * gains.max():
        return gains
    best = max(gains.max(), 0)
    beyond = gains - best * np.log(candidates) / np.log(candidates[-1])
    merit: Floats = np.minimum(beyond, beyond.max() - _TIE * best) + 1e-9 * best * candidates
    return merit


def _chosen(held_out: HeldOut, tried: tuple[int, ...]) -> VertexCount:
    counts = held_out.kept
    scaled, size = evenly_noisy(counts), min(counts.shape)
    values, vectors = scaled.term_vectors(min(n_vectors(tried[-1]), size), _TOLERANCE)
    values = np.sqrt(np.abs(values[1 : tried[-1] + 1])) / _noise_edge(counts, scaled.by_term)
    rule = "singular values over the noise edge"
    detected = count_incrementally(lambda count: values[:count], len(values), _MARGIN, rule)
    candidates = np.array([k for k in tried if 2 * k <= size], np.int64)
    if len(candidates) == 0:
        return detected
    embedded = scaled.times(vectors)

    def gain(count: int) -> float:
        return float(
            np.mean([_gain(held_out, labels, count) for labels, _ in groupings(embedded, count)])
        )

    gains = np.array(parallel_map(gain, candidates.tolist()))
    return count_by_fit(detected, "held-out gain", candidates, gains, _merit(candidates, gains))


def count_factors(counts: sp.csr_array) -> VertexCount:
    """One decomposition serves every K: rows are grouped by it, and the groups are scored."""
    held_out, (usual, more) = HeldOut(reordered(counts, *table_order(counts))), _CANDIDATES
    evidence = _chosen(held_out, usual)
    if evidence.n_vertices >= usual[-2]:
        return _chosen(held_out, usual + more)
    return evidence
