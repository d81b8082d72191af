"""Clumps among spectra: compared by angle, from several starts, and helped by neighbours."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..._base.arrays import round_to_float32
from ..._base.types import Floats, Ints
from ..._methods.problem import Hunt, Neighbourhoods
from ..._rows.sketch import Sketch, merge_sketches
from ..._rows.threads import parallel_map
from ..._stats.cone import unit_rows
from ..._stats.kmeans import cluster, group_means
from ..._weights.solver import WeightSolver
from ...metrics import match_vertices
from ..prepare.axes import Axes
from ..prepare.inliers import Inliers
from .clumps import Centres, clump_space, n_centres, shares_of

_CENTRES = 90  # brightness spreads each clump over several
_STARTS, _POINTS_PER_START = 5, 2500  # one start in several goes astray, and the others outvote it
_VOTING_STARTS = 3  # those that explain the centres of all the starts best
_PURITY_POWER = 3  # a spectrum a tenth less pure counts half, and an even mixture not at all
_ROUNDS = 2  # a corner is at the edge of its clump, and each round moves it towards the middle
_BORDER_SAY = 0.5  # of a pixel inside a patch: a small target is all border, and must be explained
_MEDIAN_STEPS, _SAME_ANGLE = 10, 1e-3  # of Weiszfeld's iteration; and radians that do not matter


def _members_by_angle(
    points: Floats, mass: Floats, homogeneity: Floats, n_vertices: int, seed: int
) -> tuple[Centres, Floats]:
    """One start of k-means, and each point's share in each vertex, as rows that sum to one."""
    count = n_centres(len(points), n_vertices, _CENTRES)
    labels = cluster(points, mass, count, seed=seed, n_fitted=max(_POINTS_PER_START, 10 * count))
    labels = np.unique(labels, return_inverse=True)[1]
    trusted = mass * homogeneity**2
    totals = np.bincount(labels, mass * (_BORDER_SAY + (1 - _BORDER_SAY) * homogeneity))
    centres = Centres.of_groups(group_means(points, trusted, labels)[0], totals, cone=True)
    corners = centres.search(n_vertices)
    for _ in range(_ROUNDS):
        weights = shares_of(corners, points, cone=True)
        majority = np.maximum(weights - weights.max(axis=0) / 2, 0)
        members = majority.T**_PURITY_POWER * trusted + np.finfo(float).tiny
        shares: Floats = members / members.sum(axis=1, keepdims=True)
        corners = unit_rows(shares @ points)
    return centres, shares


def _best_starts(starts: list[tuple[Centres, Floats]], points: Floats) -> list[Floats]:
    centres = np.vstack([each.points for each, _ in starts])
    mass = np.concatenate([each.mass for each, _ in starts])
    solvers = (WeightSolver(members @ points, sum_to_one=False) for _, members in starts)
    misfits = np.array([mass @ np.sqrt(solver.solve(centres)[1]) for solver in solvers], np.float32)
    return [starts[i][1] for i in np.argsort(misfits, kind="stable")[:_VOTING_STARTS]]


def _median_members(starts: list[Floats], points: Floats) -> Floats:
    """The blend of the starts that gives each vertex their geometric median direction."""
    directions = [unit_rows(members @ points) for members in starts]

    def matched_to(target: Floats) -> tuple[float, list[Ints]]:
        orders = [match_vertices(each, target) for each in directions]
        offsets = [each[order] - target for each, order in zip(directions, orders, strict=True)]
        return float(np.float32(np.linalg.norm(offsets, axis=2).sum())), orders

    orders = min(map(matched_to, directions), key=lambda found: found[0])[1]
    aligned = np.array([each[order] for each, order in zip(directions, orders, strict=True)])
    say = np.ones(aligned.shape[:2])
    for _ in range(_MEDIAN_STEPS):
        median = unit_rows(np.einsum("sk,skd->kd", say, aligned))
        say = 1 / (np.linalg.norm(aligned - median, axis=2) + _SAME_ANGLE)
    members = np.array([each[order] for each, order in zip(starts, orders, strict=True)])
    blend: Floats = np.einsum("sk,skn->kn", say / say.sum(axis=0), members)
    return blend


def _with_small_targets(inliers: Inliers, neighbours: Neighbourhoods) -> tuple[Sketch, Axes]:
    """The outliers that their neighbours corroborate are a rare material, not a fault."""
    targets = [
        each.take(np.isin(each.rows.index, neighbours.corroborated))
        for each in (inliers.isolated, inliers.off_plane)
    ]
    sample = merge_sketches(
        len(inliers.sample) + sum(map(len, targets)), [inliers.sample, *targets]
    )
    axes = Axes.of_sample(sample) if len(sample) > len(inliers.sample) else inliers.axes
    return sample.take(neighbours.homogeneity_of(sample.rows.index) > 0), axes


def propose(inliers: Inliers, n_vertices: int, neighbours: Neighbourhoods | None) -> Hunt:
    """For spectra, whose brightness does not count."""
    sample, axes = (
        _with_small_targets(inliers, neighbours) if neighbours else (inliers.sample, inliers.axes)
    )
    points, sample = clump_space(sample, axes.about_origin(), n_vertices)
    homogeneity = (
        neighbours.homogeneity_of(sample.rows.index) if neighbours else np.ones(len(sample))
    )
    mass = round_to_float32(sample.mass / sample.mass.max())
    start = partial(_members_by_angle, points, mass, homogeneity, n_vertices)
    best = _best_starts(parallel_map(start, range(_STARTS)), points)
    return Hunt(_median_members(best, points) @ sample.rows.values)
