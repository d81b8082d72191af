"""The spectrum. Adding the mean degree keeps hubs and chains from taking eigenvectors."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from simplexkit.extend import Floats

from ..._shared.counts.eigen import (
    SplitMatrix,
    check_spectrum,
    leading_eigenpairs,
    rough_eigenpairs,
    scale_rows,
)

_FINE, _MIDDLING, _COARSE = 1e-4, 0.02, 0.1  # tolerances
_LARGE = 50_000  # nodes, from which eigenvalues in the noise are too crowded to tell apart
_HANDICAP = 1.2  # a negative eigenvalue no larger than a positive one is the likelier to be noise
_MARGIN = 1.15  # a finite graph's noise spills over its asymptotic edge
_CHANCE = 1.04  # and usually by no more than this


class Spectrum:
    """The leading half as many eigenpairs again as there are communities.

    ``opposed`` tells that communities show mostly by avoiding themselves. Then there are K pairs,
    the largest in magnitude.
    """

    def __init__(self, adjacency: sp.csr_array, count: int, *, two_mode: bool):
        self.matrix, degree = SplitMatrix(adjacency), adjacency.sum(axis=1)
        self.scale, self.count = 1 / np.sqrt(degree + degree.mean()), count
        unit, width = (
            adjacency.data @ adjacency.data / degree.sum(),
            min(count + count // 2 + 1, len(degree)),
        )
        self.edge = 2 * np.sqrt(unit * np.sum((degree * self.scale**2) ** 2) / degree.sum())
        # An edge that is there or not varies by p (1 - p), which is less than p in a dense graph.
        usual = (degree @ degree / degree.sum()) ** 2 / degree.sum() / unit
        self.chance = _CHANCE * self.edge * np.sqrt(1 - min(usual, 0.5))
        self.opposed = False
        if self.matrix.large:
            self._find_roughly(width * (1 + two_mode), two_mode)
        else:
            self._find(width, two_mode)
        strongest = np.sort(np.abs(self.values))[::-1][:count]
        check_spectrum(strongest, "adjacency matrix", "communities")

    def _find(self, width: int, two_mode: bool) -> None:
        self.values, self.vectors = self._pairs(width, 1.0)
        rival = _HANDICAP * self.values[self.count - self.count // 2]
        if not two_mode and self._pairs(1, -1.0, _COARSE)[0][0] > rival:
            values, vectors = self._pairs(self.count, None)
            if np.sum(values < 0) >= self.count // 2:
                self.values, self.vectors, self.opposed = values, vectors, True

    def _find_roughly(self, width: int, two_mode: bool) -> None:
        scale = self.scale.astype(np.float32)[:, None]

        def times(block: Floats) -> Floats:
            product: Floats = self.matrix @ (scale * block)
            product *= scale
            return product

        values, vectors = rough_eigenpairs(times, len(scale), width, self.edge)
        strongest = np.sort(np.argsort(-np.maximum(values, -values / _HANDICAP))[: self.count])
        self.opposed = not two_mode and int(np.sum(values[strongest] < 0)) >= self.count // 2
        kept = strongest if self.opposed else slice(self.count + 1)
        self.values, self.vectors = values[kept], vectors[:, kept]

    def _pairs(
        self, count: int, sign: float | None, tolerance: float = 0.0
    ) -> tuple[Floats, Floats]:
        signed, size = self.scale * (sign or 1.0), len(self.scale)
        return leading_eigenpairs(
            lambda x: scale_rows(signed, self.matrix @ scale_rows(self.scale, x)),
            size,
            count,
            by_magnitude=sign is None,
            tolerance=tolerance or (_MIDDLING if size > _LARGE else _FINE),
        )

    def rows(self, count: int) -> Floats:
        rows: Floats = self.vectors[:, :count] * np.abs(self.values[:count]).astype(
            self.vectors.dtype
        )
        return rows

    @property
    def is_low_rank(self) -> bool:
        """Whether K communities are all the structure that there is."""
        return not (self.values[self.count :] > _MARGIN * self.edge).any()

    @property
    def is_noise(self) -> bool:
        return bool(np.abs(self.values[1:]).max() < self.chance)
