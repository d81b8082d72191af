"""The choice between groups of nodes and the engine's simplex."""

from __future__ import annotations

from contextlib import suppress

import numpy as np
import scipy.sparse as sp

from simplexkit.errors import InputError
from simplexkit.extend import Floats, VertexStep, parallel_map

from .auto import from_faces, from_groups
from .model import Communities
from .propagation import propagated
from .spectrum import Spectrum

_MOST_MESSAGES = 5_000_000  # entries times K: each takes about 50 bytes and a microsecond
# Nats a node. Edges hardly tell a simplex from a smaller one, and groups always draw a small one.
_CLEAR = 0.1
_MOSTLY_MIXED = 0.35  # with fewer pure nodes than this share, groups have no clump at their corner


def contested(
    adjacency: sp.csr_array, shares: Floats, spectrum: Spectrum, step: VertexStep
) -> tuple[str, Communities]:
    """The winner's reading, and its model. Both are polished, and the held-out edges pick.

    The likelihood is that of edges which are there or not. Weighted edges have none, and those of a
    large graph are too many; then the simplex wins if it finds most nodes mixed.
    """
    polishable = adjacency.nnz * spectrum.count <= _MOST_MESSAGES and np.ptp(adjacency.data) == 0
    faces = None
    with suppress(InputError):
        faces = from_faces(adjacency, spectrum, step, 1.0 if polishable else _MOSTLY_MIXED)
    if not polishable:
        return ("faces", faces) if faces else ("corners", from_groups(adjacency, shares, None))
    starts = [from_groups(adjacency, shares, None), *filter(None, [faces])]
    trials = parallel_map(lambda start: propagated(adjacency, start), starts)
    (gain, by_groups), (rival, by_faces) = trials[0], trials[-1]
    lead = (gain - rival) * adjacency.nnz / 2 / adjacency.shape[0]
    return ("faces", by_faces) if faces and lead < _CLEAR else ("corners", by_groups)
