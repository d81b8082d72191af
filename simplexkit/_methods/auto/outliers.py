"""Keep gross outliers from bending the hyperplane, without losing a small, distant cluster."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.spatial.distance import cdist

from ..._passes.blocks import Block, Rows
from ..._passes.projection import Plane
from ..._passes.sketch import weighted_quantile
from ..._passes.weights import row_squares
from ..._types import Bools, Floats, Ints
from ..problem import Problem, ProblemOnPlane

_BULK = 0.95  # so at most a twentieth of the data can be set aside
_FENCE = 4.0  # in squared distance: a suspect is twice as far out as the edge of the bulk
_MATERIAL = 0.05  # suspects with less than this share of any variance do not merit a refit
_MAX_SUSPECTS = 1000  # compared with each other in full dimension
_MIN_CLUSTER, _MIN_CLUSTER_SHARE = 3, 0.02  # fewer suspects than this can meet by chance
_TIGHT = 0.15  # a cluster's radius over its distance from the bulk
_SETTLED = 0.01  # squared sine of the angle below which a refit has not moved the plane
_MAX_REFITS = 3  # each removes one tier of outliers, which hid the next


@dataclass(frozen=True)
class Fences:
    """Squared distances beyond which a projected row is suspect."""

    centre: Floats
    far: float
    off_plane: float

    @classmethod
    def around(cls, problem: Problem) -> "Fences":
        rows, mass = problem.sketch.rows, problem.sketch.mass
        assert rows.off_plane is not None
        centre = np.array([weighted_quantile(column, mass, 0.5) for column in rows.values.T])

        def edge(squares: Floats) -> float:
            """Of the bulk by weight or by number: unreliable rows are expected to stray."""
            shares = mass, problem.sketch.inflation
            return max(weighted_quantile(squares, share, _BULK) for share in shares)

        far = edge(row_squares(rows.values - centre) + rows.off_plane)
        off_plane = edge(rows.off_plane)
        floor = problem.plane.resolution**2 * max(problem.plane.n_discarded, 1)
        return cls(centre, _FENCE * far, _FENCE * max(off_plane, floor))

    def distances(self, rows: Block) -> Floats:
        assert rows.off_plane is not None
        return row_squares(rows.values - self.centre) + rows.off_plane

    def beside(self, rows: Block) -> Bools:
        assert rows.off_plane is not None
        return rows.off_plane > self.off_plane

    def suspects(self, rows: Block) -> Bools:
        return self.beside(rows) | (self.distances(rows) > self.far)


def _is_material(problem: Problem, fences: Fences) -> bool:
    rows, mass = problem.sketch.rows, problem.sketch.mass
    assert rows.off_plane is not None
    beside, far = fences.beside(rows), fences.distances(rows) > fences.far
    squares = (rows.values - fences.centre) ** 2
    return bool(
        mass[beside] @ rows.off_plane[beside] > _MATERIAL * (mass @ rows.off_plane)
        or (mass[far] @ squares[far] > _MATERIAL * (mass @ squares)).any()
    )


def _select(wanted: Ints, block: Block) -> Block:
    return block.take(np.isin(block.index, wanted))


def _clusters(problem: Problem, fences: Fences) -> tuple[Floats, Floats]:
    """Centres and radii of balls around the suspects that have close company."""
    suspects = problem.sketch.take(fences.suspects(problem.sketch.rows))
    suspects = replace(suspects, importance=np.ones(len(suspects))).thin(_MAX_SUSPECTS)
    found = problem.rows.reduce(partial(_select, suspects.rows.index), Block.join)
    noise_reach = np.sqrt(fences.off_plane)  # two noisy copies of a point are closer than this
    radii = np.maximum(_TIGHT * np.sqrt(fences.distances(suspects.rows)), noise_reach)
    company = (cdist(found.values, found.values) <= radii[:, None]).sum(axis=1)
    clustered = company >= max(_MIN_CLUSTER, _MIN_CLUSTER_SHARE * len(found))
    return found.values[clustered], radii[clustered]


def _trusted(plane: Plane, fences: Fences, centres: Floats, radii: Floats, block: Block) -> Block:
    doubtful = fences.suspects(plane.project(block))
    doubtful[doubtful] = ~(cdist(block.values[doubtful], centres) <= radii).any(axis=1)
    return block.take(~doubtful)


def _refit(problem: Problem, fences: Fences) -> Plane:
    trusted: Rows = problem.rows.map(
        partial(_trusted, problem.plane, fences, *_clusters(problem, fences))
    )
    return Plane.fit(trusted, problem.plane.dimension)


def without_leverage(problem: Problem) -> tuple[Problem, Fences]:
    """The same problem, on a plane fitted without the outliers that would move it."""
    fences = Fences.around(problem)
    for _ in range(_MAX_REFITS):
        if not _is_material(problem, fences):
            break
        old, plane = problem.plane, _refit(problem, fences)
        if plane.rank < max(old.rank, 1):  # the suspects are all that spans some direction
            break
        problem = ProblemOnPlane(problem.rows, problem.settings, plane, problem.n_used)
        fences = Fences.around(problem)
        turned = plane.dimension - np.sum((plane.axes @ old.axes.T) ** 2)
        moved = np.sum((plane.moments.mean - old.moments.mean) ** 2) / plane.variances[0]
        if max(turned, moved) < _SETTLED:
            break
    return problem, fences
