"""Ranking proposals with no more rows than it takes, as in Hoeffding races (Maron and Moore 1994).

All are scored on a few hundred points. Those that are not clearly behind are scored on four times
as many, and those that are then still tied with the leader on four times as many again.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ..._base.types import Floats
from ..._methods.problem import Hunt
from ..._rows.threads import parallel_map
from ..prepare.projections import Projection
from ..score.likelihood import Score, Scorer

_GROWTH = 4  # of the points from one round to the next, which halves the standard errors
_HOPELESS_ERRORS, _TIED_ERRORS = 4.0, 1.0  # standard errors behind the leader
_RESCALING_PENALTY_NATS = 45.0  # the columns' noise was fitted to the same points

# Materials that vary push the faces out, so a larger simplex gains a little by being wrong. In an
# image it must beat the clumps by this share of their gain, which is small if there are none.
_CLUMP_MARGIN, _MAX_CLUMP_MARGIN_NATS = 0.5, 0.5


@dataclass(frozen=True)
class Proposal:
    name: str
    hunt: Hunt  # in the input's units
    projection: Projection
    penalty: float = 0.0  # in nats for each point, for having been fitted to those that score it
    favoured: bool = False  # clumps, in an image with patches

    @property
    def coordinates(self) -> Floats:
        """The vertices in the projection."""
        return self.projection.coordinates(self.hunt.vertices)

    def scored(self, scorer: Scorer) -> list[Candidate]:
        """Empty if the simplex is flat."""
        score = scorer(self.coordinates, are_cluster_centres=self.name == "clumps")
        if score is None:
            return []
        rescaling = _RESCALING_PENALTY_NATS * self.projection.rescaled / scorer.n_rows
        margin = self.favoured * min(_CLUMP_MARGIN * max(score.gain, 0), _MAX_CLUMP_MARGIN_NATS)
        return [Candidate(self, scorer, score, score.gain + margin - self.penalty - rescaling)]


@dataclass(frozen=True)
class Candidate:
    proposal: Proposal
    scorer: Scorer
    score: Score
    merit: float  # the gain, less the penalties for what else was fitted to these points

    @property
    def name(self) -> str:
        return self.proposal.name

    @property
    def hunt(self) -> Hunt:
        return self.proposal.hunt

    @property
    def projection(self) -> Projection:
        return self.proposal.projection

    @property
    def pure_points_vary(self) -> bool:
        """Whether they vary by more than the noise."""
        return self.score.pure_points_vary


def ranked(candidates: list[Candidate]) -> list[Candidate]:
    return sorted(candidates, key=lambda candidate: -np.float32(candidate.merit))


def _variance_of_mean(values: Floats, share: Floats) -> float:
    return float(share**2 @ (values - share @ values) ** 2)


def _is_within(errors: float, leader: Candidate, rival: Candidate) -> bool:
    """The comparison is paired where both were scored on the same points."""
    if rival.scorer is leader.scorer:
        differences = leader.score.point_gains - rival.score.point_gains
        variance = _variance_of_mean(differences, leader.scorer.share)
    else:
        variance = sum(
            _variance_of_mean(c.score.point_gains, c.scorer.share) for c in (leader, rival)
        )
    return bool(leader.merit - rival.merit <= errors * np.sqrt(variance))


def race(proposals: list[Proposal], make_scorer: Callable[..., Scorer]) -> list[Candidate]:
    """Best first. One that was dropped keeps its distance behind the leader."""
    projections = {id(proposal.projection): proposal.projection for proposal in proposals}

    @cache
    def scorer(key: int, stage: int) -> Scorer:
        if stage == 1:
            return make_scorer(projections[key])
        usual = scorer(key, 1)
        if stage == 0:
            return usual.strided(_GROWTH)
        return make_scorer(projections[key], size=_GROWTH * usual.size)

    def score_all(running: list[Proposal], stage: int) -> list[Candidate]:
        pairs = [(proposal, scorer(id(proposal.projection), stage)) for proposal in running]
        parts = parallel_map(lambda pair: pair[0].scored(pair[1]), pairs)
        return ranked([candidate for part in parts for candidate in part])

    if all(len(each.sample) <= scorer(key, 1).size for key, each in projections.items()):
        return score_all(proposals, 1)
    running, dropped = score_all(proposals, 0), list[Candidate]()
    for stage, errors in ((1, _HOPELESS_ERRORS), (2, _TIED_ERRORS)):
        close = [_is_within(errors, running[0], rival) for rival in running]
        if not running or (stage == 2 and sum(close) == 1):
            break
        dropped += [rival for rival, stays in zip(running, close, strict=True) if not stays]
        before = running[0].merit
        running = score_all(
            [c.proposal for c, stays in zip(running, close, strict=True) if stays], stage
        )
        dropped = [replace(c, merit=c.merit + running[0].merit - before) for c in dropped]
    return ranked(running + dropped)
