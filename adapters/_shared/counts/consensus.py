"""The average of several groupings of the same rows, whose groups are matched first."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.optimize import linear_sum_assignment

from simplexkit.extend import Floats, Ints, parallel_map

_REFERENCES, _ROUNDS = 3, 3  # groupings to which the others are first matched; and rematchings
_MATCHED_ROWS = 20_000  # plenty to tell which group is which
_LEAST_ODDS = 0.02  # against the best grouping: one with less changes nothing
_AGREED = 0.98  # steadiness, beyond which further starts would move hardly a row


@dataclass(frozen=True)
class Consensus:
    shares: Floats  # (rows, K): the weight of the groupings that put a row in each group
    steadiness: Floats  # of each group: its mean overlap with its match in a good grouping

    @classmethod
    def of(cls, groupings: Sequence[Ints], odds: Floats, count: int) -> Consensus:
        best = [i for i in np.argsort(-odds, kind="stable") if odds[i] > _LEAST_ODDS * odds.max()]
        weights, step = odds[best] / odds[best].sum(), 1 + len(groupings[0]) // _MATCHED_ROWS
        few = [groupings[i][::step] for i in best]
        trials = parallel_map(
            lambda first: _matched(few, weights, np.eye(count)[first]), few[:_REFERENCES]
        )
        matches, average = max(trials, key=lambda trial: np.float32(np.sum(trial[1] ** 2)))
        likeliest = average.argmax(axis=1)
        overlaps = [
            _overlaps(match[labels], likeliest, count)
            for match, labels in zip(matches, few, strict=True)
        ]
        shares = _average([groupings[i] for i in best], matches, weights)
        return cls(shares, np.mean(overlaps, axis=0))

    @property
    def is_agreed(self) -> bool:
        return bool(self.steadiness.min() > _AGREED)

    def largest_first(self, mass: Floats) -> Consensus:
        order = np.argsort(-(mass @ self.shares).astype(np.float32), kind="stable")
        return Consensus(np.take(self.shares, order, axis=1), self.steadiness[order])

    def labels(self) -> Ints:
        """Each row's likeliest group. A group that leads nowhere takes its best row."""
        labels: Ints = self.shares.argmax(axis=1)
        for group in range(self.shares.shape[1]):
            sizes = np.bincount(labels, minlength=self.shares.shape[1])
            if not sizes[group]:
                labels[np.where(sizes[labels] > 1, self.shares[:, group], -1).argmax()] = group
        return labels


def _average(groupings: Sequence[Ints], matches: Sequence[Ints], weights: Floats) -> Floats:
    size, count = len(groupings[0]), len(matches[0])
    shares, starts = np.zeros(size * count), np.arange(size) * count
    for labels, match, weight in zip(groupings, matches, weights, strict=True):
        np.add.at(shares, starts + match[labels], weight)
    return shares.reshape(size, count)


def _matched(
    groupings: Sequence[Ints], weights: Floats, average: Floats
) -> tuple[list[Ints], Floats]:
    """Each grouping is matched to the average, which is then made again."""
    size, count = average.shape
    ones, starts = np.ones(size), np.arange(size + 1)
    members = [sp.csc_array((ones, labels, starts), (count, size)) for labels in groupings]
    matches: list[Ints] = []
    for _ in range(_ROUNDS):
        before, matches = matches, [linear_sum_assignment(-(each @ average))[1] for each in members]
        if np.array_equal(before, matches):
            break
        average = _average(groupings, matches, weights)
    return matches, average


def _overlaps(first: Ints, second: Ints, count: int) -> Floats:
    """Dice's coefficient of each group: the rows that are in both, over its mean size."""
    both = np.bincount(first[first == second], minlength=count)
    sizes = np.bincount(np.r_[first, second], minlength=count)
    overlaps: Floats = 2 * both / np.maximum(sizes, 1)
    return overlaps
