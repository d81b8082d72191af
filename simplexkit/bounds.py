"""The paper's theory as functions. Vertices are rows: ``vertices`` has shape (K, d).

``weights`` of shape (n, K) are the true ones, so that ``X - weights @ vertices`` is the noise.
The bounds are for `simplexkit.spa`, which is Algorithm 1 with no centring.
"""

import math
from dataclasses import dataclass

import numpy as np

from ._base.checks import check_integer, check_positive
from ._base.types import Floats, Matrix
from ._rows.inputs import as_vertices
from ._weights.solver import barycentric
from .errors import InputError

__all__ = [
    "Bound",
    "Tuning",
    "beta",
    "beta_new",
    "g",
    "g_new",
    "gillis_vavasis_bound",
    "simplex_volume",
    "theorem1_bound",
    "theorem2_tuning",
    "theorem3_tuning",
]

_UNIVERSAL_CONSTANT = 1 / 450  # Theorem 1's c*, as its proof in the appendix fixes it


@dataclass(frozen=True)
class Bound:
    """A bound on SPA's vertex error, which is guaranteed only if ``conditions_hold``."""

    value: float
    conditions_hold: bool


@dataclass(frozen=True)
class Tuning:
    """(N, Δ) for pp-SPA, and which of the theorem's two cases applied."""

    min_neighbors: int
    radius: float
    case: int


def _singular_value(vertices: Floats, k: int) -> float:
    values = np.linalg.svd(vertices, compute_uv=False)
    return float(values[k - 1]) if k <= len(values) else 0.0


def _gamma_over(vertices: Floats, k: int) -> float:
    """The largest norm of a vertex, over the k-th singular value."""
    value = _singular_value(vertices, k)
    return float(np.linalg.norm(vertices, axis=1).max()) / value if value else math.inf


def _model(X: Matrix, vertices: Matrix, weights: Matrix) -> tuple[Floats, Floats, Floats]:
    X, vertices, weights = np.asarray(X, float), as_vertices(vertices), np.asarray(weights, float)
    if X.ndim != 2 or weights.shape != (len(X), len(vertices)) or X.shape[1] != vertices.shape[1]:
        raise InputError(
            "X, vertices and weights need shapes (n, d), (K, d) and (n, K), "
            f"not {X.shape}, {vertices.shape} and {weights.shape}."
        )
    return X, vertices, weights


def g(vertices: Matrix) -> float:
    """``1 + 80 γ² / s_K²``, the factor of Gillis and Vavasis.

    Parameters
    ----------
    vertices : array of shape (K, d)
        The vertices, one in each row.

    Returns
    -------
    float
        The factor.
    """
    vertices = as_vertices(vertices)
    return 1 + 80 * _gamma_over(vertices, len(vertices)) ** 2


def g_new(vertices: Matrix) -> float:
    """``1 + 30 (γ / s_{K-1}) max(1, γ / s_{K-1})``, the factor of Theorem 1.

    Parameters
    ----------
    vertices : array of shape (K, d)
        The vertices, one in each row.

    Returns
    -------
    float
        The factor.
    """
    vertices = as_vertices(vertices)
    ratio = _gamma_over(vertices, len(vertices) - 1)
    return 1 + 30 * ratio * max(1.0, ratio)


def beta(X: Matrix, vertices: Matrix, weights: Matrix) -> float:
    """The largest norm of any point's noise.

    Parameters
    ----------
    X : array of shape (n, d)
        The points, one in each row.
    vertices : array of shape (K, d)
        The vertices, one in each row.
    weights : array of shape (n, K)
        Each point's true weights.

    Returns
    -------
    float
        The largest norm.
    """
    X, vertices, weights = _model(X, vertices, weights)
    return float(np.linalg.norm(X - weights @ vertices, axis=1).max())


def beta_new(X: Matrix, vertices: Matrix, weights: Matrix) -> float:
    """The larger of: any point's distance to the simplex; any vertex's to its best pure point.

    It is infinite if a vertex has no pure point.

    Parameters
    ----------
    X : array of shape (n, d)
        The points, one in each row.
    vertices : array of shape (K, d)
        The vertices, one in each row.
    weights : array of shape (n, K)
        Each point's true weights.

    Returns
    -------
    float
        The larger distance.
    """
    X, vertices, weights = _model(X, vertices, weights)
    outside = np.linalg.norm(X - barycentric(X, vertices) @ vertices, axis=1).max()
    to_pure = (
        np.linalg.norm(X[pure] - vertex, axis=1).min(initial=math.inf)
        for vertex, pure in zip(vertices, weights.T == 1, strict=True)
    )
    return float(max(outside, *to_pure))


def gillis_vavasis_bound(X: Matrix, vertices: Matrix, weights: Matrix) -> Bound:
    """``g β`` (Gillis and Vavasis 2013; the paper's Lemma 2).

    Parameters
    ----------
    X : array of shape (n, d)
        The points, one in each row.
    vertices : array of shape (K, d)
        The vertices, one in each row.
    weights : array of shape (n, K)
        Each point's true weights.

    Returns
    -------
    Bound
        Its value, and whether its conditions hold.
    """
    X, vertices, weights = _model(X, vertices, weights)
    k, factor, noise = len(vertices), g(vertices), beta(X, vertices, weights)
    if math.isinf(factor):
        return Bound(math.inf, False)
    limit = _singular_value(vertices, k) / factor * min(0.5 / math.sqrt(k - 1), 0.25)
    return Bound(factor * noise, bool((weights == 1).any(axis=0).all() and noise <= limit))


def theorem1_bound(X: Matrix, vertices: Matrix, weights: Matrix) -> Bound:
    """``g_new β_new``, the paper's Theorem 1.

    Parameters
    ----------
    X : array of shape (n, d)
        The points, one in each row.
    vertices : array of shape (K, d)
        The vertices, one in each row.
    weights : array of shape (n, K)
        Each point's true weights.

    Returns
    -------
    Bound
        Its value, and whether its conditions hold.
    """
    X, vertices, weights = _model(X, vertices, weights)
    k, noise = len(vertices), beta_new(X, vertices, weights)
    ratio = _gamma_over(vertices, k - 1)
    if math.isinf(ratio):
        return Bound(math.inf, False)
    limit = _UNIVERSAL_CONSTANT * _singular_value(vertices, k - 1) / ratio
    return Bound(g_new(vertices) * noise, max(1.0, ratio) * noise <= limit)


def simplex_volume(vertices: Matrix) -> float:
    """The (K - 1)-dimensional volume.

    Parameters
    ----------
    vertices : array of shape (K, d)
        The vertices, one in each row.

    Returns
    -------
    float
        The volume.
    """
    vertices = as_vertices(vertices)
    k = len(vertices)
    if vertices.shape[1] < k - 1:
        return 0.0
    values = np.linalg.svd(vertices - vertices.mean(axis=0), compute_uv=False)[: k - 1]
    return math.sqrt(k) * float(np.prod(values / np.arange(1, k)))


def _tuning(
    vertices: Matrix, n: int, sigma: float, exponent: float, boost: float, second_scale: float
) -> Tuning:
    vertices = as_vertices(vertices)
    (k, d), log_n = vertices.shape, math.log(check_integer("n", n, 2))
    check_positive("sigma", sigma)
    thickness = _singular_value(vertices - vertices.mean(axis=0), k - 1)
    if k < 2 or thickness == 0:
        raise InputError("The vertices must span a simplex of positive volume.")
    t_n = math.sqrt(k - 1) * (log_n / n ** (1 - exponent)) ** (1 / (k - 1))
    alpha_n = math.sqrt(d / n) / thickness**2 * (1 + sigma * math.sqrt(max(d, 2 * log_n)))
    if alpha_n >= t_n:
        return Tuning(math.ceil(log_n), second_scale * alpha_n, 2)
    log_root = (math.lgamma((k + 1) / 2) - math.log(2) - 2 + boost) / (k - 1)
    c_3 = 0.5 * math.sqrt(2 / (k - 1)) * math.exp(log_root)
    return Tuning(math.ceil(log_n), c_3 * t_n * sigma, 1)


def _check_fraction(name: str, value: float) -> float:
    if not 0 < value < 1:
        raise InputError(f"{name} must be between 0 and 1, not {value!r}.")
    return value


def theorem2_tuning(
    vertices: Matrix, n: int, sigma: float, *, delta: float | None = None
) -> Tuning:
    """(N, Δ) when a fixed share of the points is pure, with the largest constant allowed.

    ``delta`` is the theorem's δ_n, by default log log n / log n. The theorem's cases are
    asymptotic; here the first applies when α_n < t_n.

    Parameters
    ----------
    vertices : array of shape (K, d)
        The vertices, one in each row.
    n : int
        The number of points.
    sigma : float
        The standard deviation of the noise.
    delta : float, optional
        The theorem's δ_n.

    Returns
    -------
    Tuning
        N and Δ.
    """
    if delta is None:
        delta = math.log(math.log(check_integer("n", n, 3))) / math.log(n)
    return _tuning(vertices, n, sigma, _check_fraction("delta", delta), 0.0, sigma)


def theorem3_tuning(vertices: Matrix, n: int, sigma: float, *, c0: float) -> Tuning:
    """(N, Δ) when each vertex has somewhat over ``n ** (1 - c0)`` pure points.

    The first case uses t_n*. In the second, Δ = α_n with no factor σ, as the paper prints it.

    Parameters
    ----------
    vertices : array of shape (K, d)
        The vertices, one in each row.
    n : int
        The number of points.
    sigma : float
        The standard deviation of the noise.
    c0 : float
        The exponent that says how scarce pure points are.

    Returns
    -------
    Tuning
        N and Δ.
    """
    return _tuning(vertices, n, sigma, _check_fraction("c0", c0), c0, 1.0)
