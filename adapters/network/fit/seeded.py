"""Communities around nodes whose memberships are known."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from simplexkit.extend import Bools, Floats, Ints, KnownRows

from ..._shared.counts.eigen import SplitMatrix, scale_rows
from ..._shared.counts.seeds import left_out, matched, with_stand_ins
from .auto import from_groups
from .model import Communities

_REACH, _STEPS = 0.9, 30  # of label spreading, as Zhou et al. (2004) have it, and enough to settle
_SMOOTHING = 0.1  # added to what the blind fit says, so that it can rule nothing out


def _normalised(scores: Floats) -> Floats:
    scores = scores + np.finfo(float).tiny
    shares: Floats = scores / scores.sum(axis=1, keepdims=True)
    return shares


@dataclass(frozen=True)
class _Seeding:
    """Labels spread well near their seeds, and the blind fit knows the graph's large shape."""

    matrix: SplitMatrix
    degree: Floats
    blind: Floats

    def __call__(self, rows: Ints, weights: Floats) -> Floats:
        seeds, scale = np.zeros_like(self.blind), self.degree**-0.5
        seeds[rows] = weights
        spread = seeds
        for _ in range(_STEPS):
            spread = _REACH * scale_rows(scale, self.matrix @ scale_rows(scale, spread)) + seeds
        spread = _normalised(spread / (spread.sum(axis=0) + np.finfo(float).tiny))
        # What each blind community is made of, by its known nodes and by the spread labels.
        sizes = self.blind.sum(axis=0) + np.finfo(float).tiny
        made_of = _normalised((seeds.T @ self.blind + spread.T @ self.blind / sizes).T)
        chances = _normalised(spread * (self.blind @ made_of + _SMOOTHING))
        # One step under the block model, which also knows which groups link to which.
        votes = self.matrix @ (groups := np.eye(seeds.shape[1])[chances.argmax(axis=1)])
        blocks = groups.T @ votes + _SMOOTHING
        fit = votes @ np.log(blocks / np.outer(blocks.sum(axis=0), blocks.sum(axis=0)))
        fit = scale_rows(scale / 2, fit - fit.max(axis=1, keepdims=True))
        return _normalised(chances * np.exp(fit))


def _reordered(model: Communities, order: Ints) -> Communities:
    def locate(edges: sp.csr_array) -> tuple[Floats, Floats]:
        weights, heights = model.locate(edges)
        return weights[:, order], heights

    weights, heights = model.located
    affinity = model.affinity[np.ix_(order, order)]
    return Communities(locate, affinity, model.found.reordered(order), (weights[:, order], heights))


def seeded(
    adjacency: sp.csr_array,
    blind: Communities,
    known: KnownRows,
    second: Bools | None,
) -> Communities:
    """Groups grown from the known nodes or, if those are mixed, the blind fit in their order."""
    memberships, degree = blind.place()[0], adjacency.sum(axis=1)
    given = known.padded(memberships.shape[1])
    order = matched(known.rows, given, memberships)
    seeding = _Seeding(SplitMatrix(adjacency), degree, memberships)
    rows, weights = with_stand_ins(known.rows, given, memberships, degree)
    predicted = left_out(rows, weights, seeding, len(given))
    if np.mean(given.max(axis=1) < 1) > 0.5:  # mixed nodes seed no groups
        model, predicted = _reordered(blind, order), memberships[known.rows][:, order]
    else:
        chances = seeding(rows, weights)
        labels = chances.argmax(axis=1)
        labels[rows] = weights.argmax(axis=1)
        model = from_groups(adjacency, np.eye(given.shape[1])[labels], second, chances)
        settings = {"method": "auto", "reading": "corners", "proposal": "known rows"}
        settings["reason"] = "The communities were grown from the nodes of known membership."
        model = replace(model, found=replace(model.found, settings=settings))
    return replace(
        model, found=replace(model.found, known_rows=replace(known, predicted=predicted))
    )
