"""What the entries that the judge can hardly tell apart agree on, and by how much they differ."""

from __future__ import annotations

import numpy as np

from .._passes.sketch import Sketch
from .._passes.weights import WeightSolver
from .._types import Floats
from ..metrics import match_vertices
from .contest import Entry

_LEAST_ODDS = 0.2  # against the winner: an entry with less is beaten
_NEAR_BEST = 0.02  # nats for each point: a lead that a slightly wrong law could give


def _chance(best: Entry) -> float:
    """The lead that fitting the vertices to these very points would give by luck."""
    k = best.view.n_vertices
    return (3 + k * (k - 1) / 2) / best.judge.n_worth


def blended(entries: list[Entry]) -> Floats:
    """The winner's vertices, averaged with those of the entries close behind in the same view."""
    best = entries[0]
    rivals = [entry for entry in entries if entry.judge is best.judge]
    odds = np.exp([(entry.score - best.score) / _chance(best) for entry in rivals])
    odds *= odds > _LEAST_ODDS
    aligned = [entry.hunt.vertices[match_vertices(entry.corners, best.corners)] for entry in rivals]
    vertices: Floats = np.average(aligned, axis=0, weights=odds)
    return vertices


def disagreement(entries: list[Entry], sample: Sketch) -> tuple[float, float]:
    """How far a near-best entry's weights lie from the winner's, as a root mean square.

    Also returns that over the spread of the winner's weights.
    """
    few, best = sample.take(np.arange(0, len(sample), 1 + len(sample) // 1000)), entries[0]

    def weights_of(entry: Entry) -> Floats:
        scale = entry.view.chart.axes.scale
        return WeightSolver(entry.hunt.vertices / scale).solve(few.rows.values / scale)[0]

    def distance(offsets: Floats) -> float:
        return float(np.sqrt(np.average(offsets**2, axis=0, weights=few.inflation).mean()))

    weights, most = weights_of(best), 0.0
    for entry in entries[1:]:
        if best.score - entry.score < _NEAR_BEST + 2 * _chance(best):
            other = weights_of(entry)
            most = max(most, distance(other[:, match_vertices(other.T, weights.T)] - weights))
    spread = distance(weights - np.average(weights, axis=0, weights=few.inflation))
    return most, most / (spread or 1.0)
