"""How well a simplex fits its points, and what about it should not be trusted."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.distance import pdist, squareform

from ._base.arrays import row_squares
from ._base.types import Floats, Ints, Matrix
from ._rows.blocks import loaded
from ._rows.inputs import as_points, as_sample_weight, as_vertices
from ._weights.solver import WeightSolver

__all__ = ["NEAR_PURE", "Diagnostics", "diagnose"]

NEAR_PURE = 0.9  # a point with this much weight on one vertex is evidence for that vertex
_FLAT_CONDITION = 1000.0  # similar materials reach several hundred, and still unmix well
_DUPLICATE_SHARE = 0.03  # of the longest edge
_ON_A_FACE = 0.02  # the most weight on the opposite vertex
_SHARP = 0.05  # the noise in a weight, beyond which points land on a face by chance
_REACH = 1.5  # times the weight at a face's middle: a face seen only there is free to turn
_ON_THE_BOUNDARY = 1e-6  # a weight no further below zero than this is rounding error


@dataclass(frozen=True)
class Diagnostics:
    """Figures about a fit, in the units of the points that were hunted.

    Attributes
    ----------
    noise : float
        Standard deviation of the noise in one coordinate; NaN if nothing reveals it.
    residual : float
        Root mean square distance from a point to the simplex.
    outside_share : float
        Share of the points whose projection falls outside the simplex.
    n_near_pure : array of shape (K,)
        For each vertex, the points with at least 0.9 of their weight on it.
    condition : float
        Longest over shortest principal axis of the simplex. A regular one has 1.
    warnings : tuple of str
    """

    noise: float
    residual: float
    outside_share: float
    n_near_pure: Ints
    condition: float
    warnings: tuple[str, ...]


def _condition(solver: WeightSolver) -> float:
    lengths = np.linalg.norm(solver.corners, axis=0)
    return float(lengths[0] / lengths[-1]) if solver.independent else np.inf


def _shape_warnings(vertices: Floats, solver: WeightSolver, noise: float) -> list[str]:
    edges = squareform(pdist(vertices))
    longest = edges.max()
    np.fill_diagonal(edges, np.inf)
    first, second = np.unravel_index(edges.argmin(), edges.shape)
    if edges.min() <= np.fmax(_DUPLICATE_SHARE * longest, noise):
        return [f"Vertices {first} and {second} are near-duplicates. Try fewer vertices."]
    if _condition(solver) > _FLAT_CONDITION or noise**2 * row_squares(solver.inverse.T).max() > 1:
        return [
            "The simplex is nearly flat: one vertex is close to a mixture of the others, so the "
            "weights are unstable. Try fewer vertices."
        ]
    return []


def _purity_warnings(n_near_pure: Ints) -> list[str]:
    if n_near_pure.all():
        return []
    listed = ", ".join(str(k) for k in np.flatnonzero(n_near_pure == 0))
    return [
        f"No pure points were found for vertex {listed}. Such a vertex is extrapolated from "
        "mixtures, and is less certain."
    ]


def _faces_are_seen(weights: Floats) -> bool:
    """Whether many points lie on each face, from its middle towards every one of its vertices."""
    k, on_faces = weights.shape[1], weights.T < _ON_A_FACE
    if on_faces.mean(axis=1).min() < _ON_A_FACE:  # even mixing puts K - 1 times as many there
        return False
    reach = np.array([weights[on].max(axis=0, initial=0) for on in on_faces])
    return bool(reach[~np.eye(k, dtype=bool)].min() > _REACH / (k - 1))


def summarise(
    points: Floats,
    vertices: Floats,
    *,
    inflation: Floats,
    weight: Floats,
    off_plane: Floats | None = None,
    n_discarded: int = 0,
    noise: float | None = None,
    solved: tuple[Floats, Floats] | None = None,
    by_faces: bool = False,
) -> Diagnostics:
    """Diagnose a sample, in which each point stands for ``inflation``.

    ``off_plane`` is the squared length of ``n_discarded`` coordinates that were projected away.
    Vertices that were found ``by_faces`` need no pure points, if the faces are well seen.
    """
    solver, mass = WeightSolver(vertices), inflation * weight
    nearest, misfit = solved or solver.solve(points)
    offsets = points - solver.origin
    coordinates = offsets @ solver.axes.T
    beside = np.maximum(row_squares(offsets) - row_squares(coordinates), 0)
    if off_plane is not None:
        misfit, beside = misfit + off_plane, beside + off_plane
    n_discarded += points.shape[1] - len(solver.axes)
    if noise is None:
        noise = np.sqrt(np.average(beside, weights=mass) / n_discarded) if n_discarded else np.nan
    outside = solver.unconstrained(coordinates).min(axis=1) < -_ON_THE_BOUNDARY
    n_near_pure = np.round(inflation @ (nearest >= NEAR_PURE)).astype(np.int64)
    sharp = by_faces and noise**2 * row_squares(solver.inverse.T).mean() < _SHARP**2
    unsure = [] if sharp and _faces_are_seen(nearest) else _purity_warnings(n_near_pure)
    return Diagnostics(
        noise=float(noise),
        residual=float(np.sqrt(np.average(misfit, weights=mass))),
        outside_share=float(np.average(outside, weights=inflation)),
        n_near_pure=n_near_pure,
        condition=_condition(solver),
        warnings=(*_shape_warnings(vertices, solver, noise), *unsure),
    )


def without_purity(diagnostics: Diagnostics) -> Diagnostics:
    """Without the warning that some vertex has no pure points."""
    outdated = _purity_warnings(diagnostics.n_near_pure)
    return replace(
        diagnostics, warnings=tuple(m for m in diagnostics.warnings if m not in outdated)
    )


def revised(
    diagnostics: Diagnostics, weights: Floats, vertices: Floats | None = None
) -> Diagnostics:
    """Judge purity by better weights than the barycentric ones, and shape by better vertices."""
    n_near_pure = np.sum(weights >= NEAR_PURE, axis=0)
    kept = list(without_purity(diagnostics).warnings)
    if vertices is not None:
        solver = WeightSolver(vertices)
        diagnostics = replace(diagnostics, condition=_condition(solver))
        kept = _shape_warnings(vertices, solver, np.nan)
    return replace(
        diagnostics, n_near_pure=n_near_pure, warnings=(*kept, *_purity_warnings(n_near_pure))
    )


def diagnose(X: Matrix, vertices: Matrix, *, sample_weight: Matrix | None = None) -> Diagnostics:
    """Diagnose any vertices, from any method, against points that fit in memory.

    Parameters
    ----------
    X : array of shape (n, d)
        The points, one in each row.
    vertices : array of shape (K, d)
        The vertices, one in each row.
    sample_weight : array of shape (n,), optional
        How reliable each row is. A row of weight r counts as the mean of r measurements.

    Returns
    -------
    Diagnostics
        Figures about the fit, and any warnings.

    Examples
    --------
    >>> import simplexkit as sk
    >>> cloud = sk.simulate.points(300, noise=0.1)
    >>> sk.diagnose(cloud.X, cloud.vertices).warnings
    ()
    """
    X = as_points(X)
    weight = as_sample_weight(sample_weight, X.shape[0])
    ones = np.ones(X.shape[0])
    points = loaded(X)
    return summarise(
        points,
        as_vertices(vertices),
        inflation=ones,
        weight=ones if weight is None else np.asarray(weight),
    )
