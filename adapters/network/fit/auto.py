"""The pipeline of method="auto" for graphs.

A node is the sum of its neighbours' votes, so it lies in a cone whose edges are the communities.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from simplexkit import barycentric, diagnose
from simplexkit.diagnostics import NEAR_PURE
from simplexkit.extend import (
    Bools,
    Floats,
    Found,
    Ints,
    NoiseModel,
    VertexStep,
    parallel_map,
    slices,
    unit_rows,
)

from ..._shared.counts.cloud import CountCloud, count_cloud
from ..._shared.counts.eigen import SplitMatrix
from .model import Communities
from .spectrum import Spectrum

_ROUNDS = (1, 4, 4, 4)  # powers of the memberships that weigh a corner, as the votes are softened
_PURE_POWER = 10  # and at the end, when only the purest nodes should count
_KNOWN_PULL = 2.0  # of a node's group, against its edges: enough to outvote them
_HINT, _HINT_STEPS, _HINT_REACH = 0.002, 6, 0.8  # of a membership, from the wider neighbourhood
_DIAGNOSED, _PLACED = 20_000, 50_000  # nodes, in all and at once
_JUDGED, _VOLUME_NODES = 4000, 200_000  # nodes in a group, and in all, that are plenty to average


def _shares(totals: Floats, corners: Floats) -> Floats:
    amounts = barycentric(totals, corners, sum_to_one=False)
    amounts += 1e-12 * amounts.sum(axis=1, keepdims=True) + np.finfo(float).tiny
    shares: Floats = amounts / amounts.sum(axis=1, keepdims=True)
    return shares


def _purity(shares: Floats, power: int) -> Floats:
    purity: Floats = (shares / (shares.max(axis=0) + np.finfo(float).tiny)) ** power + 1e-100
    return purity


def _some_of_each(labels: Ints, among: Bools) -> Ints:
    """The nodes on which corners are scored: all of them, or an even part of each large group."""
    nodes = np.flatnonzero(among)
    strides = 1 + np.bincount(labels[nodes]) // _JUDGED
    return nodes[np.random.default_rng(0).random(len(nodes)) * strides[labels[nodes]] < 1]


@dataclass(frozen=True)
class _Side:
    """The corners of the nodes of one kind, from their groups."""

    cloud: CountCloud
    corners: Floats  # the vote totals of a pure node of degree one
    model: NoiseModel | None

    def weights(self, edges: sp.csr_array, votes: Floats) -> Floats:
        cloud = count_cloud(edges, votes, self.cloud)
        shares = _shares(cloud.totals, self.corners)
        if self.model is not None:
            leading = np.arange(len(shares)), shares.argmax(axis=1)
            pull = self.model.pull(cloud.points, cloud.precision)[leading] * cloud.hunted
            shares *= 1 - pull[:, None]
            shares[leading] += pull
        return shares


@dataclass(frozen=True)
class _ByGroups:
    votes: Floats
    sides: tuple[_Side, ...]
    second: Bools | None  # which fitted nodes are of the second kind
    around: Floats | None = None  # each fitted node's memberships, averaged over its neighbourhood

    def _place(self, edges: sp.csr_array) -> Floats:
        if self.second is None:
            weights = self.sides[0].weights(edges, self.votes)
        else:
            weights = np.empty((edges.shape[0], self.votes.shape[1]))
            is_first = edges @ np.where(self.second, 1.0, -1.0) > 0
            for side, rows in zip(self.sides, (is_first, ~is_first), strict=True):
                if rows.any():
                    weights[rows] = side.weights(edges[rows], self.votes)
        return weights

    def __call__(self, edges: sp.csr_array, weights: Floats | None = None) -> tuple[Floats, Floats]:
        degree = edges.sum(axis=1)
        if weights is None:
            parts = slices(len(degree), _PLACED)
            weights = np.concatenate(parallel_map(lambda rows: self._place(edges[rows]), parts))
        if self.around is not None:  # so that a weight of nothing still tells near from far
            weights = (1 - _HINT) * weights + _HINT * (SplitMatrix(edges) @ self.around) / degree[
                :, None
            ]
        return weights, degree


def _hunt_groups(cloud: CountCloud, purity: Floats) -> Found:
    """Each vertex is the mean of its group's purest points."""
    hunted = np.flatnonzero(cloud.hunted)
    few, say = hunted[:: 1 + len(purity) // _DIAGNOSED], purity[hunted].T * cloud.precision[hunted]
    vertices = say @ cloud.points[hunted] / say.sum(axis=1, keepdims=True)
    diagnostics = diagnose(cloud.points[few], vertices, sample_weight=cloud.precision[few])
    return Found(vertices, diagnostics=diagnostics)


def _corners(totals: Floats, degree: Floats, purity: Floats) -> Floats:
    corners: Floats = purity.T @ totals / (degree @ purity)[:, None]
    return corners


def _fit_side(edges: sp.csr_array, votes: Floats, shares: Floats) -> tuple[_Side, Found]:
    cloud, purity = count_cloud(edges, votes), _purity(shares, _PURE_POWER)
    found, model, hunted = _hunt_groups(cloud, purity), None, cloud.hunted
    assert found.diagnostics is not None
    if cloud.noise and np.isfinite(found.diagnostics.condition):
        points, scale = cloud.points[hunted], np.ones(cloud.points.shape[1])
        model = NoiseModel.fit(
            found.vertices,
            scale,
            cloud.noise,
            points,
            cloud.precision[hunted],
            np.ones(len(points)),
        )
    return _Side(
        cloud.without_rows(), _corners(cloud.totals, edges.sum(axis=1), purity), model
    ), found


def from_groups(
    adjacency: sp.csr_array,
    shares: Floats,
    second: Bools | None,
    chances: Floats | None = None,
) -> Communities:
    """From each node's ``shares`` in the groups, which are overwritten.

    ``chances`` of each group, if they come from known nodes, are kept in the memberships.
    """
    matrix, degree = SplitMatrix(adjacency), adjacency.sum(axis=1)
    kinds = [np.ones(len(degree), bool)] if second is None else [~second, second]
    labels = shares.argmax(axis=1)
    scored = [_some_of_each(labels, among) for among in kinds]
    for power in _ROUNDS[: 0 if chances is not None else 1 if matrix.large else None]:
        totals = matrix @ (shares / np.sqrt(degree @ shares))
        for among, few in zip(kinds, scored, strict=True):
            rows = slice(None) if second is None else among
            shares[rows] = _shares(
                totals[rows], _corners(totals[few], degree[few], _purity(shares[few], power))
            )
        del totals
    votes = (shares / np.sqrt(degree @ shares)).astype(np.float32 if matrix.large else np.float64)
    sides, found = zip(
        *(_fit_side(adjacency[few], votes, shares[few]) for few in scored), strict=True
    )

    few, top = np.concatenate(scored), shares.max(axis=0) + np.finfo(float).tiny
    purity, edges = _purity(shares[few], _PURE_POWER), adjacency[few]
    reached = np.unique(edges.indices)
    links = purity.T @ (edges[:, reached] @ (shares[reached] / top) ** _PURE_POWER)
    stride = 1 + len(degree) // _VOLUME_NODES
    volume = stride * degree[::stride] @ ((shares[::stride] / top) ** _PURE_POWER + 1e-100)
    affinity = links / np.outer(degree[few] @ purity, volume)
    del shares

    weights = around = _ByGroups(votes, sides, second)(adjacency)[0]
    for _ in range(0 if matrix.large else _HINT_STEPS):
        around = (1 - _HINT_REACH) * weights + (matrix @ around) * (_HINT_REACH / degree[:, None])
    locate = _ByGroups(votes, sides, second, None if matrix.large else around)
    weights, heights = locate(adjacency, weights)
    model = Communities(locate, (affinity + affinity.T) / 2, found[0], (weights, heights))
    if chances is None:
        return model
    # A node's own edges say little if they are few, or all lead into a tie.
    memberships = model.place()[0]
    outvoted = memberships.argmax(axis=1) != labels
    pull = _KNOWN_PULL * (np.eye(chances.shape[1])[labels] + chances) / 2
    leaning = memberships + pull * outvoted[:, None]
    return model.with_memberships(leaning / leaning.sum(axis=1, keepdims=True))


@dataclass(frozen=True)
class _ByFaces:
    votes: Floats
    fitted: CountCloud
    found: Found

    def __call__(self, edges: sp.csr_array) -> tuple[Floats, Floats]:
        cloud, found = count_cloud(edges, self.votes, self.fitted), self.found
        assert found.outcome is not None
        weights, hunted = np.empty_like(cloud.totals), cloud.hunted
        if hunted.any():
            denoised = found.outcome.denoise(cloud.points[hunted], cloud.precision[hunted])
            weights[hunted] = barycentric(denoised, found.vertices)
        # The few rows that point away from the cone go to its nearest face.
        corners = cloud.section.lift(found.vertices)
        weights[~hunted] = barycentric(unit_rows(cloud.totals[~hunted]), unit_rows(corners))
        return weights, np.maximum(cloud.totals @ cloud.section.normal, 0)


def from_faces(
    adjacency: sp.csr_array, spectrum: Spectrum, step: VertexStep, most_pure: float = 1.0
) -> Communities | None:
    """The engine's vertices among the eigenvectors' rows; None if too large a share is pure."""
    votes = unit_rows(spectrum.rows(spectrum.count))
    few = adjacency[:: 1 + adjacency.shape[0] // _DIAGNOSED]
    cloud = count_cloud(few, votes)
    step = step.with_defaults(noise=cloud.noise)
    locate = _ByFaces(votes, cloud.without_rows(), step.run_once(cloud.rows, spectrum.count))
    if most_pure < 1 and np.mean(locate(few)[0].max(axis=1) > NEAR_PURE) > most_pure:
        return None
    found = locate.found
    corners = cloud.section.lift(found.vertices)
    affinity = corners @ np.linalg.pinv(votes.T @ (SplitMatrix(adjacency) @ votes)) @ corners.T
    return Communities(locate, (affinity + affinity.T) / 2, found, locate(adjacency))
