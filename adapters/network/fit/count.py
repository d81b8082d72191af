"""Choosing the number of communities: by modularity, up to what the spectrum can detect."""

import numpy as np
import scipy.sparse as sp

from simplexkit.extend import Floats, count_by_fit, count_incrementally
from simplexkit.selection import VertexCount

from ..._shared.counts.canonical import node_order, reordered
from ..._shared.counts.eigen import LARGE_ENTRIES, SplitMatrix, leading_eigenpairs, scale_rows
from .modularity import between, louvain, mergeable, merges, modularity

_TOLERANCE = 1e-3  # eigenvalues converge twice as fast as this, and only their size matters
_ENOUGH = 0.99  # of the best modularity: the fewest communities that reach it are taken
_RESOLUTION = 1.5  # so that the curve goes on past its peak
_MOST = 64
_MARGIN = 1.02  # a finite graph's noise spills a little over its asymptotic edge


def _detectable(adjacency: sp.csr_array, two_mode: bool) -> VertexCount:
    """Count the negative eigenvalues of the Bethe Hessian (Saade, Krzakala and Zdeborová).

    That is ``(r**2 - 1) I + D - r A``, for r and, unless the graph has two sides, for -r.

    By Sylvester's law of inertia these are the eigenvalues of ``r S A S`` beyond one in magnitude,
    with ``S = (r**2 - 1 + D) ** -1/2``. Edge weights are ignored.
    """
    links = adjacency.sign()
    matrix, degree = SplitMatrix(links), links.sum(axis=1)
    branching = max(degree @ degree / degree.sum() - 1, 1.0)
    scale = branching**0.25 / np.sqrt(branching - 1 + degree)

    def beyond_first(count: int) -> Floats:
        values, _ = leading_eigenpairs(
            lambda x: scale_rows(scale, matrix @ scale_rows(scale, x)),
            len(scale),
            count + 1,
            by_magnitude=not two_mode,
            tolerance=_TOLERANCE,
        )
        return np.sort(np.maximum(values, 0) if two_mode else np.abs(values))[::-1][1:]

    return count_incrementally(beyond_first, len(scale) - 1, _MARGIN, "Bethe Hessian eigenvalues")


def count_communities(adjacency: sp.csr_array, *, two_mode: bool = False) -> VertexCount:
    detected = _detectable(adjacency, two_mode)
    if adjacency.nnz > LARGE_ENTRIES:
        return detected
    order = node_order(adjacency)
    adjacency = reordered(adjacency, order, order)
    labels = mergeable(adjacency, louvain(adjacency, _RESOLUTION, 0))
    blocks = between(adjacency, labels)
    places = [place for place in merges(blocks.toarray()) if 0 < place.max() < _MOST]
    if not places:
        return detected
    curve = np.array([modularity(between(blocks, place).toarray()) for place in places[::-1]])
    candidates = 2 + np.arange(len(curve))
    # Beyond enough, the fewer the better; and what cannot be detected comes last.
    merit = np.minimum(curve / max(curve.max(), 1e-9), _ENOUGH) - 1e-6 * candidates
    merit -= candidates > detected.n_vertices
    return count_by_fit(detected, "modularity", candidates, curve, merit)
