"""Choosing one member of each class for each row, by swaps."""

import numpy as np

from .._base.types import Floats, Ints
from .compile import kernel

_MAX_SWEEPS = 4  # later ones change a choice only between members that fit alike
_DEPENDENT = 1e-12  # of a member's squared length: with less left, it adds nothing


@kernel
def swap_members(gram: Floats, targets: Floats, starts: Ints, chosen: Ints) -> None:
    """Class by class, put in ``chosen`` the member that best explains what the others leave.

    Class c has the members from ``starts[c]`` up to ``starts[c + 1]``. The others are projected out
    of all of them at once, so a sweep costs about members times classes squared.
    """
    n_classes, widest = chosen.shape[1], np.diff(starts).max()
    basis, left = np.empty((n_classes, n_classes)), np.empty(n_classes)
    along, others = np.empty((n_classes, widest)), np.empty(n_classes, np.int64)
    lengths, pulls = np.empty(widest), np.empty(widest)
    for i in range(len(targets)):
        settled = 0
        for step in range(_MAX_SWEEPS * n_classes):
            c, size = step % n_classes, 0
            first, width = starts[c], starts[c + 1] - starts[c]
            for m in range(width):
                lengths[m], pulls[m] = gram[first + m, first + m], targets[i, first + m]
            for other in range(n_classes if width > 1 else 0):  # a Cholesky factor, row by row
                member = chosen[i, other]
                square, left[size] = gram[member, member], targets[i, member]
                for a in range(size):
                    value = gram[member, others[a]]
                    for b in range(a):
                        value -= basis[size, b] * basis[a, b]
                    basis[size, a] = value * basis[a, a]
                    square -= basis[size, a] ** 2
                    left[size] -= basis[size, a] * left[a]
                if other == c or square <= _DEPENDENT * gram[member, member]:
                    continue
                others[size], basis[size, size] = member, 1 / np.sqrt(square)
                left[size] *= basis[size, size]
                for m in range(width):
                    value = gram[member, first + m]
                    for a in range(size):
                        value -= basis[size, a] * along[a, m]
                    along[size, m] = value = value * basis[size, size]
                    lengths[m] -= value * value
                    pulls[m] -= value * left[size]
                size += 1
            best, most = chosen[i, c], 0.0
            for m in range(width):
                usable = pulls[m] > 0 and lengths[m] > _DEPENDENT * gram[first + m, first + m]
                if usable and pulls[m] ** 2 > most * lengths[m]:
                    best, most = first + m, pulls[m] ** 2 / lengths[m]
            settled = settled + 1 if best == chosen[i, c] else 1
            chosen[i, c] = best
            if settled == n_classes:
                break
