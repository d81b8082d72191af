"""Polishing memberships under the model's likelihood, by passing messages along the edges.

Each node tells each neighbour what it would believe without their edge, so no edge vouches for
itself, and every edge is scored as if it had been held out. A mixed node's belief is a Dirichlet
law, found by expectation propagation (Minka and Lafferty 2002).
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from simplexkit.extend import Floats, Ints, kernel

from ..._shared.counts.weight_prior import (
    RowLikelihoods,
    WeightPrior,
    log_beta,
    posterior_mean,
    posterior_median,
)
from .model import Communities

_ROUNDS, _SWEEPS = 5, 2  # of messages, and over a node's edges in each; more gain nothing
_FIRST_LAW = WeightPrior(0.6)  # between nearly pure and evenly mixed, so that either is in reach
_DAMPING = 0.3  # of the last message is kept, or neighbours would swing against each other
_FLOOR = 0.02  # of the start's memberships and links: what starts at zero stays there
_LEAST = 0.1  # of the prior: less than this would leave no proper Dirichlet law


@kernel
def _believe(
    starts: Ints, odds: Floats, prior: float, sweeps: int, parts: Floats, beliefs: Floats
) -> Floats:
    """Update each edge's part in its node's belief. Returns the edges' term of each evidence."""
    n, size = beliefs.shape
    rest, mean, levels = np.empty(size), np.empty(size), np.zeros(n)
    for i in range(n):
        belief, lowest = beliefs[i], prior
        for k in range(size):
            total = prior
            for edge in range(starts[i], starts[i + 1]):
                total += parts[edge, k]
            belief[k], lowest = total, min(lowest, total)
        if lowest < _LEAST * prior / 2:  # the parts were fitted under a stronger prior
            for k in range(size):
                belief[k] = prior
                for edge in range(starts[i], starts[i + 1]):
                    parts[edge, k] = 0.0
        for sweep in range(sweeps + 1):
            for edge in range(starts[i], starts[i + 1]):
                total = chance = first = second = 0.0
                for k in range(size):
                    rest[k] = max(belief[k] - parts[edge, k], _LEAST * prior)
                for k in range(size):
                    total += rest[k]
                    chance += rest[k] * odds[edge, k]
                if sweep == sweeps:
                    level = math.log(chance / total) - math.lgamma(total)
                    for k in range(size):
                        level += math.lgamma(rest[k])
                    levels[i] += level
                    continue
                # The Dirichlet law with the means and total variance of the exact update.
                for k in range(size):
                    mean[k] = rest[k] * (odds[edge, k] + chance) / (chance * (total + 1))
                for k in range(size):
                    first += mean[k] ** 2
                    second += rest[k] * (rest[k] + 1) * (2 * odds[edge, k] + chance)
                second /= chance * (total + 1) * (total + 2)
                for k in range(size):
                    part = mean[k] * (1 - second) / (second - first) - rest[k]
                    change = max(part - parts[edge, k], _LEAST * prior - belief[k])
                    belief[k] += change
                    parts[edge, k] += change
    return levels


def _shares(amounts: Floats) -> Floats:
    shares: Floats = amounts / (amounts @ np.ones(amounts.shape[1]))[:, None]
    return shares


def _beliefs(
    starts: Ints, odds: Floats, prior: float, sweeps: int, parts: Floats
) -> tuple[Floats, RowLikelihoods]:
    """``odds`` are how likely each community is to have each edge. Every node has one."""
    beliefs = np.empty((len(starts) - 1, odds.shape[1]))
    levels = _believe(starts.astype(np.int64), odds, prior, sweeps, parts, beliefs)
    levels -= np.diff(starts) * log_beta(beliefs)
    return beliefs, RowLikelihoods(
        np.add.reduceat(np.log(odds), starts[:-1]), levels, beliefs - prior
    )


def _lift(blocks: Floats) -> Floats:
    """How many times as often as by chance each two communities link."""
    lift: Floats = blocks * blocks.sum() / np.outer(blocks.sum(axis=0), blocks.sum(axis=0))
    return lift


@dataclass(frozen=True)
class _ByBelief:
    odds: Floats  # of an edge to each fitted node
    law: WeightPrior

    def __call__(self, edges: sp.csr_array) -> tuple[Floats, Floats]:
        odds = self.odds[edges.indices]
        beliefs, evidence = _beliefs(
            edges.indptr, odds, self.law.concentration, _ROUNDS, np.zeros_like(odds)
        )
        weights = posterior_median(self.law.chances(evidence), beliefs)
        return weights, np.diff(edges.indptr).astype(float)


def _start(model: Communities, degree: Floats) -> tuple[Floats, Floats]:
    """Each node's shares of edges by community, and the lift."""
    memberships, links = model.place()[0], np.maximum(model.connectivity, _FLOOR)
    sizes = degree / (memberships @ (links @ (degree @ memberships))) @ memberships
    shares = _shares(memberships * (links @ sizes))
    return (1 - _FLOOR) * shares + _FLOOR / len(links), _lift(links * np.outer(sizes, sizes))


def propagated(adjacency: sp.csr_array, start: Communities) -> tuple[float, Communities]:
    """The nats gained on each edge over degrees alone, and the model. Edges must weigh the same."""
    adjacency = adjacency if adjacency.has_sorted_indices else adjacency.sorted_indices()
    starts, degree = adjacency.indptr, np.diff(adjacency.indptr)
    node = np.repeat(np.arange(len(degree)), degree)
    back = np.argsort(adjacency.indices, kind="stable")  # each edge, from its other end
    shares, lift = _start(start, degree.astype(float))
    told, law = shares[node], _FIRST_LAW
    parts, heard = np.zeros_like(told), told[back]
    for round_ in range(_ROUNDS):
        odds, prior = heard @ (lift / (heard.mean(axis=0) @ lift)), law.concentration
        beliefs, evidence = _beliefs(starts, odds, prior, _SWEEPS + (round_ == 0), parts)
        law = law.refitted(evidence, reach=1)
        chances = law.chances(evidence)
        rest = np.maximum(beliefs[node] - parts, _LEAST * prior)
        rest *= (chances[node, -1] / np.einsum("ij,ij->i", rest, odds))[:, None]
        fresh = _shares(chances[node, :-1] / odds + rest)
        told = fresh if round_ == 0 else (1 - _DAMPING) * fresh + _DAMPING * told
        heard = told[back]
        # The law goes first: either can stand in for the other, and the start knows the lift.
        for _ in range(_SWEEPS if round_ else 0):
            blocks = (told / np.einsum("ij,ij->i", told @ lift, heard)[:, None]).T @ heard * lift
            lift = _lift(blocks + blocks.T + _FLOOR / 10 * blocks.mean())
    gain = float(np.log(np.einsum("ij,ij->i", told @ lift, heard)).mean())
    means, weights = posterior_mean(chances, beliefs), posterior_median(chances, beliefs)
    odds = means @ (lift / (degree @ means @ lift / degree.sum()))
    locate = _ByBelief(odds, law)
    found = replace(start.found, settings=start.found.settings | law.settings | {"edge_gain": gain})
    affinity = lift * adjacency.data[0] / degree.sum()
    return gain, Communities(locate, affinity, found, (weights, degree.astype(float)))
