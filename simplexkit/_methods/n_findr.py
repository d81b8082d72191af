"""N-FINDR (Winter 1999): swap points in while the projected simplex gains volume."""

from functools import partial

import numpy as np

from .._base.types import Floats, Ints
from .._rows.blocks import Block, add
from .problem import Hunt, Problem, cloud_radius
from .spa import successive_projection

_LEAST_GAIN = 1 + 1e-9  # a smaller ratio of volumes may be rounding, and could cycle


def _volume_ratios(corners: Floats, block: Block) -> Floats:
    """Putting a point in a corner's place scales the volume by its barycentric coordinate."""
    inverse = np.linalg.inv(np.column_stack([corners, np.ones(len(corners))]))
    ratios: Floats = np.abs(block.values @ inverse[:-1] + inverse[-1])
    return ratios


def _best_ratio(corners: Floats, block: Block) -> Floats:
    best: Floats = _volume_ratios(corners, block).max(axis=1)
    return best


def _select(wanted: Ints, block: Block) -> Floats:
    chosen: Floats = (wanted[:, None] == block.index) @ block.values
    return chosen


def hunt_n_findr(problem: Problem) -> Hunt:
    """Start from SPA's picks, in place of random ones, and return rows of the input."""
    rows = problem.projected
    start = successive_projection(rows, problem.settings.n_vertices, cloud_radius(rows))
    corners, index = start.values, start.index
    while True:
        entering = rows.top(partial(_best_ratio, corners))
        ratios = _volume_ratios(corners, entering)[0]
        if not ratios.max() > _LEAST_GAIN:
            vertices = problem.rows.reduce(partial(_select, index), add)
            return Hunt(vertices.astype(np.float64), in_plane=False)
        corners[ratios.argmax()], index[ratios.argmax()] = entering.values[0], entering.index[0]
