"""Smoothed SPA (Nadisic, Gillis and Kervazo 2023): the median of the p most extreme points."""

import math
from functools import partial

import numpy as np

from .._base.types import Floats
from .._rows.blocks import Block
from ..errors import InputError
from .problem import Hunt, Problem, cloud_radius
from .spa import EXHAUSTED, Deflation

# The paper leaves p to the user. This share of sqrt(n) grows with n but is ever less of it.
_DEFAULT_SHARE = 0.5


def usual_group_size(n_points: int) -> int:
    return max(1, round(_DEFAULT_SHARE * math.sqrt(n_points)))


def _along(direction: Floats, block: Block) -> Floats:
    return block.values @ direction[1:]  # the constant coordinate adds the same to every row


def hunt_smoothed_spa(problem: Problem) -> Hunt:
    rows, settings = problem.centred, problem.settings
    p = settings.min_neighbors or usual_group_size(problem.n_used)
    height = cloud_radius(rows)
    deflation, picks = Deflation(height), []
    for _ in range(settings.n_vertices):
        direction = deflation.apply(rows.top(deflation.squares).values)[0]
        picks.append(np.median(rows.top(partial(_along, direction), p).values, axis=0))
        if deflation.norm(picks[-1]) <= EXHAUSTED * height:
            raise InputError(
                f"Medians of {p} points span fewer than {settings.n_vertices} vertices. "
                "Lower min_neighbors, which sets that number."
            )
        deflation = deflation.without(picks[-1])
    return Hunt(problem.plane.moments.mean + np.array(picks), in_plane=False, min_neighbors=p)
