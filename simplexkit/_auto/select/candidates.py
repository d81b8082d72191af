"""Every proposal is made in every projection, and they are ranked by their likelihood."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from ..._methods.problem import Hunt, Settings
from ..._rows.threads import parallel_map
from ..prepare.constraints import Constraints
from ..prepare.inliers import Inliers
from ..prepare.projections import Projection, is_conical, projections_of
from ..proposals import (
    clumps,
    extremes,
    faces,
    least_volume,
    pp_spa,
    skewness,
    spectral_clumps,
    tips,
)
from ..score.likelihood import Scorer
from .polish import polished
from .race import Candidate, Proposal, race, ranked

_PROPOSALS = {
    "faces": faces.propose,
    "min-volume": least_volume.propose,
    "skewness": skewness.propose,
    "pp-spa": pp_spa.propose,
    "tips": tips.propose,
    "extremes": extremes.propose,
}

_Proposed = list[tuple[str, Hunt, Projection]]


def _propose(name: str, projection: Projection, settings: Settings) -> _Proposed:
    with suppress(np.linalg.LinAlgError):  # its points were flat; the others' may not be
        if found := _PROPOSALS[name](projection, settings):
            return [(name, replace(found, vertices=projection.lift(found.vertices)), projection)]
    return []


def _propose_clumps(
    inliers: Inliers, projection: Projection, n_vertices: int, by_angle: Hunt | None
) -> _Proposed:
    found = by_angle or clumps.propose(inliers.sample, projection.plane.axes, n_vertices)
    return [("clumps", found, projection)]


def _model_holds(best: Candidate) -> bool:
    """Not if pure points vary, or structure lies off the plane: a polish would then fit that."""
    projection = best.projection
    structured = not projection.noise_is_known and np.isfinite(projection.most_noise)
    return not (best.pure_points_vary or structured)


def ranked_candidates(inliers: Inliers, settings: Settings) -> list[Candidate]:
    """Best first. Each is scored as it would be given, within the constraints."""
    constraints, projections = Constraints.of(inliers, settings), projections_of(inliers, settings)
    has_patches = settings.neighbourhoods is not None
    k, by_angle = settings.n_vertices, None
    if is_conical(inliers, settings):  # in their own units, whatever the projection
        by_angle = spectral_clumps.propose(inliers, k, settings.neighbourhoods)
    tasks = [partial(_propose_clumps, inliers, each, k, by_angle) for each in projections]
    tasks += [
        partial(_propose, name, each, settings) for each in projections for name in _PROPOSALS
    ]
    proposals = [
        Proposal(
            name,
            replace(hunt, vertices=constraints.applied(hunt.vertices, each.column_scale)),
            each,
            favoured=name == "clumps" and has_patches,
        )
        for part in parallel_map(lambda task: task(), tasks)
        for name, hunt, each in part
    ]
    candidates = race(proposals, partial(Scorer, spectra=settings.spectra, has_patches=has_patches))
    if not candidates or not _model_holds(candidates[0]):
        return candidates
    return ranked(candidates + polished(candidates[0], settings, constraints))
