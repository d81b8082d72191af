"""A fitted model: ``adjacency = diag(theta) memberships connectivity memberships' diag(theta)``."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from simplexkit.extend import Floats, Found, Ints

_LEAST_DIAGONAL = 0.1  # of its row: a smaller radicand is too near zero to divide by


@dataclass(frozen=True)
class Communities:
    """``locate`` takes rows of edges to their barycentric weights and heights, such that
    ``adjacency = diag(height) weights affinity weights' diag(height)``.
    """

    locate: Callable[[sp.csr_array], tuple[Floats, Floats]]
    affinity: Floats
    found: Found
    located: tuple[Floats, Floats]  # the fitted nodes

    @property
    def _scale(self) -> Floats:
        """The b correction, which gives the connectivity a unit diagonal.

        Where a diagonal entry is not positive, as in a disassortative community, no such scale
        exists; the row's strongest link is set to one.
        """
        diagonal, strongest = np.diag(self.affinity), np.abs(self.affinity).max(axis=1)
        scale: Floats = np.sqrt(
            np.where(diagonal > _LEAST_DIAGONAL * strongest, diagonal, strongest)
            + np.finfo(float).tiny
        )
        return scale

    @property
    def connectivity(self) -> Floats:
        scaled: Floats = self.affinity / np.outer(self._scale, self._scale)
        return scaled

    def with_memberships(self, memberships: Floats) -> "Communities":
        """With these for the fitted nodes, and the same theta."""
        weights = memberships / self._scale
        total = weights.sum(axis=1)
        return replace(self, located=(weights / total[:, None], self.place()[1] * total))

    def with_nodes(self, nodes: Ints) -> "Communities":
        """With the fitted nodes in this order."""

        def locate(edges: sp.csr_array) -> tuple[Floats, Floats]:
            return own(edges[:, np.argsort(nodes)])

        own, (weights, heights) = self.locate, self.located
        return replace(self, locate=locate, located=(weights[nodes], heights[nodes]))

    def place(self, edges: sp.csr_array | None = None) -> tuple[Floats, Floats]:
        """Memberships and theta of the fitted nodes, or of others from their edges to those."""
        weights, height = self.located if edges is None else self.locate(edges)
        scaled = weights * self._scale
        total = scaled.sum(axis=1)
        return scaled / total[:, None], height * total
