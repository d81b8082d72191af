"""Model averaging: what candidates of nearly equal likelihood agree on, and how far they differ."""

from __future__ import annotations

import numpy as np

from ..._base.types import Floats
from ..._rows.sketch import Sketch
from ..._weights.solver import WeightSolver
from ...metrics import match_vertices
from .race import Candidate

_LEAST_ODDS = 0.2  # against the winner: a candidate with less is left out of the average
_MODEL_ERROR_NATS = 0.02  # for each point: a lead that a slightly wrong model could give
_COMPARED_ROWS = 1000


def _lead_by_chance(best: Candidate) -> float:
    """The lead that fitting the vertices to these very points would give."""
    k, scorer = best.projection.n_vertices, best.scorer
    # The points that were scored stand for all the rows, so they count for more than as many.
    return float((3 + k * (k - 1) / 2) / np.sqrt(scorer.n_effective * scorer.n_rows))


def averaged_vertices(candidates: list[Candidate]) -> Floats:
    """The winner's, averaged with those of the candidates close behind in the same projection."""
    best = candidates[0]
    rivals = [each for each in candidates if each.projection is best.projection]
    odds = np.exp([(rival.merit - best.merit) / _lead_by_chance(best) for rival in rivals])
    odds *= odds > _LEAST_ODDS
    target = best.proposal.coordinates
    aligned = [r.hunt.vertices[match_vertices(r.proposal.coordinates, target)] for r in rivals]
    vertices: Floats = np.average(aligned, axis=0, weights=odds)
    return vertices


def near_best(candidates: list[Candidate]) -> list[Candidate]:
    """The winner, and those that it does not clearly beat."""
    best = candidates[0]
    margin = _MODEL_ERROR_NATS + 2 * _lead_by_chance(best)
    return [each for each in candidates if best.merit - each.merit < margin]


def disagreement(simplices: list[tuple[Floats, Floats]], sample: Sketch) -> tuple[float, float]:
    """The most that a simplex's weights differ from the first one's, as a root mean square.

    Each is given as its vertices and the columns' scale. Also returns that difference over the
    spread of the first one's weights.
    """
    few = sample.take(np.arange(0, len(sample), 1 + len(sample) // _COMPARED_ROWS))
    weights, *others = (
        WeightSolver(vertices / scale).solve(few.rows.values / scale)[0]
        for vertices, scale in simplices
    )

    def distance(offsets: Floats) -> float:
        return float(np.sqrt(np.average(offsets**2, axis=0, weights=few.inflation).mean()))

    aligned = (other[:, match_vertices(other.T, weights.T)] for other in others)
    most = max((distance(other - weights) for other in aligned), default=0.0)
    spread = distance(weights - np.average(weights, axis=0, weights=few.inflation))
    return most, most / (spread or 1.0)
