"""Parametric families for the weights, each with its moments and a Gaussian prior.

A family's ``moments`` take a row of parameters to a row of moments, for several rows at once. A
parameter is a logarithm or a logit, so that any real value is allowed.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from math import comb

import numpy as np
from scipy.special import digamma, expit, ndtri, softmax, zeta

from ..._base.types import Floats
from ..._stats.monomials import Monomials

# Each prior is a mean and a standard deviation.
_LOG_ALPHA = 0.0, 1.2  # two deviations reach from sparse weights to central ones
_UNEVENNESS = 0.0, 0.7  # of one vertex: a typical one has half or twice the usual share
_PURE_LOGIT = -2.0, 1.5
_FACE_PRIORS = (0.0, 0.5), (np.log(2), 0.5), (-1.2, 0.7)  # log alpha; log size; log of its spread
_LOG_SHAPE, _LOG_SPREAD = (2.0, 2.5), (0.3, 0.6)  # from past a gamma to nearly a log-normal
_UNEVEN_SPREAD = 0.0, 0.4
_RARE_SHARE, _RARE_SD = 0.1, 2.5  # of an even share; and the doubt about the log of such a one
_LOG_AMOUNTS, _LOG_RATES = np.arange(-24, 12, 0.3), np.arange(-14, 26, 0.45)  # quadrature nodes
_LEAST_SPREAD = 0.2  # of a log amount, that those nodes resolve
_NORMAL_NODES = 1024  # and as many mirrored


@dataclass(frozen=True)
class Family:
    name: str
    priors: tuple[tuple[float, float], ...]
    moments: Callable[[Monomials, Floats], Floats]


def _rising_factorials(values: Floats, degree: int) -> Floats:
    """Of the orders from zero to ``degree``, along a new last axis."""
    terms = values[..., None] + np.arange(-1, degree)
    terms[..., 0] = 1
    return terms.cumprod(axis=-1)


def _gamma_moments(basis: Monomials, alphas: Floats) -> Floats:
    alphas = alphas * np.ones(basis.n_variables)
    each = _rising_factorials(alphas, basis.degree)
    moments: Floats = each[:, np.arange(basis.n_variables), basis.exponents].prod(axis=-1)
    return moments


def _dirichlet(basis: Monomials, log_alphas: Floats) -> Floats:
    alphas = np.exp(log_alphas) * np.ones(basis.n_variables)
    return (
        _gamma_moments(basis, alphas) / _rising_factorials(alphas.sum(axis=1), basis.degree)[:, -1:]
    )


def _by_vertex(basis: Monomials, parameters: Floats, which: int, of: int) -> Floats:
    """A common value, plus each vertex's departure from it if the family has those.

    The ``of`` common values come first, and then K departures for each.
    """
    k = basis.n_variables
    departures = parameters[:, of + which * k : of + (which + 1) * k]
    values: Floats = parameters[:, which, None] + (departures if departures.size else np.zeros(k))
    return values


def _with_pure_points(basis: Monomials, parameters: Floats) -> Floats:
    odds = np.exp(_by_vertex(basis, parameters, 1, of=2)) / basis.n_variables
    mixed = _dirichlet(basis, _by_vertex(basis, parameters, 0, of=2))
    moments: Floats = mixed + odds @ (basis.exponents == basis.degree).T
    precision: Floats = moments / (1 + odds.sum(axis=1, keepdims=True))
    return precision


def _two_dirichlets(basis: Monomials, parameters: Floats) -> Floats:
    share, alphas = expit(parameters[:, -1:]), parameters[:, :-1]
    # Identical halves would be a saddle point, which the fit could not leave.
    apart = np.linspace(-0.02, 0.02, basis.n_variables)
    first = _dirichlet(basis, _by_vertex(basis, alphas, 0, of=2) + apart)
    moments: Floats = share * first + (1 - share) * _dirichlet(
        basis, _by_vertex(basis, alphas, 1, of=2)
    )
    return moments


def _on_faces(basis: Monomials, parameters: Floats) -> Floats:
    """Dirichlet on a random face, whose number of vertices is about the typical one."""
    k, (alpha, typical, spread) = basis.n_variables, np.exp(parameters.T[..., None])
    sizes = np.arange(1, k + 1)
    shares = softmax(-(((sizes - typical) / spread) ** 2) / 2, axis=1)
    # A monomial is zero unless the face has all of its variables.
    holds = np.array(
        [[comb(size, used) / comb(k, used) for used in range(k + 1)] for size in sizes]
    )
    scaled = shares / _rising_factorials(alpha * sizes, basis.degree)[..., -1]
    normalised: Floats = (
        _gamma_moments(basis, alpha) * (scaled @ holds)[:, (basis.exponents > 0).sum(axis=1)]
    )
    return normalised


@cache
def _laplace_kernel(degree: int) -> Floats:
    """``(g t)**j * exp(-g t)`` for each amount g, power j and rate t."""
    logs = (_LOG_AMOUNTS[:, None] + _LOG_RATES)[:, None]
    kernel: Floats = np.exp(np.arange(degree + 1)[:, None] * logs - np.exp(logs))
    return kernel.reshape(len(_LOG_AMOUNTS), -1)


def _generalised_gamma(basis: Monomials, parameters: Floats) -> Floats:
    """Independent amounts over their total, each a power of a gamma variable.

    A power of the total is an integral over t of ``exp(-t * total)``, which factors by vertex.
    """
    shape, rest = np.exp(parameters[:, :1, None]), parameters[:, 1:]
    k = basis.n_variables
    spread = np.exp(_by_vertex(basis, rest, 0, of=1))[..., None]
    centre = rest[:, 1 + k :, None] if rest.shape[1] > 1 else 0.0
    power = np.maximum(spread, _LEAST_SPREAD) / np.sqrt(zeta(2, shape))
    log_gamma = np.minimum((_LOG_AMOUNTS - centre) / power + digamma(shape), 30)
    mass = softmax(shape * log_gamma - np.exp(log_gamma), axis=-1).reshape(-1, len(_LOG_AMOUNTS))
    transforms = (mass @ _laplace_kernel(basis.degree)).reshape(len(shape), k, basis.degree + 1, -1)
    product = transforms[:, 0, basis.exponents[:, 0]]
    for vertex in range(1, k):
        product *= transforms[:, vertex, basis.exponents[:, vertex]]
    integrals = product.sum(axis=-1)
    moments: Floats = integrals / integrals[:, basis.at_entry].sum(axis=1, keepdims=True)
    return moments


@cache
def _normal_nodes(dimension: int) -> Floats:
    """A Kronecker sequence of standard normal points, with the exact mean and covariance."""
    steps = np.sqrt([2, 3, 5, 7, 11, 13, 17, 19, 23][:dimension])
    half = ndtri((np.arange(1, _NORMAL_NODES + 1)[:, None] * steps) % 1)
    half = half @ np.linalg.inv(np.linalg.cholesky(half.T @ half / len(half))).T
    return np.vstack([half, -half])


def _logistic_normal(basis: Monomials, parameters: Floats) -> Floats:
    """The softmax of a Gaussian vector with any mean and covariance."""
    k, nodes = basis.n_variables, _normal_nodes(basis.n_variables - 1)
    contrasts, moments = np.linalg.qr(np.eye(k) - 1 / k)[0].T[:-1], []
    for row in parameters:
        root = np.zeros((k - 1, k - 1))
        root[np.triu_indices(k - 1)] = row[1 + k :]
        root = (root + root.T) / 2 + np.eye(k - 1)
        amounts = np.exp((np.exp(row[0]) * root @ contrasts).T @ nodes.T + row[1 : 1 + k, None])
        moments.append(basis.sums((amounts / amounts.sum(axis=0)).T, np.ones(len(nodes))))
    normalised: Floats = np.array(moments) / len(nodes)
    return normalised


def _plain_dirichlet(basis: Monomials, parameters: Floats) -> Floats:
    return _dirichlet(basis, _by_vertex(basis, parameters, 0, of=1))


def uneven_dirichlet(k: int) -> Family:
    return Family("Dirichlet", (_LOG_ALPHA, *[_UNEVENNESS] * k), _plain_dirichlet)


def symmetric_families(k: int) -> list[Family]:
    """Those that treat the vertices alike, and so have at most three parameters."""
    return [
        Family("uniform", (), lambda basis, rows: _dirichlet(basis, np.zeros((len(rows), 1)))),
        Family("symmetric Dirichlet", (_LOG_ALPHA,), _plain_dirichlet),
        Family("symmetric Dirichlet and pure", (_LOG_ALPHA, _PURE_LOGIT), _with_pure_points),
        Family("symmetric generalised gamma", (_LOG_SHAPE, _LOG_SPREAD), _generalised_gamma),
        *[Family("faces", _FACE_PRIORS, _on_faces)] * (k > 2),
    ]


def wide_families(k: int) -> list[Family]:
    """Those with several parameters for each vertex."""
    uneven, spreads = [_UNEVENNESS] * k, [_UNEVEN_SPREAD] * k
    covariance = [(0.0, 0.5)] * (k * (k - 1) // 2)
    return [
        Family(
            "Dirichlet and pure", (_LOG_ALPHA, _PURE_LOGIT, *uneven, *uneven), _with_pure_points
        ),
        Family(
            "two Dirichlets",
            (_LOG_ALPHA, _LOG_ALPHA, *uneven, *uneven, (0.0, 1.0)),
            _two_dirichlets,
        ),
        Family(
            "generalised gamma", (_LOG_SHAPE, _LOG_SPREAD, *spreads, *uneven), _generalised_gamma
        ),
        Family("logistic normal", (_LOG_SPREAD, *uneven, *covariance), _logistic_normal),
    ]


def with_rare_vertices(shares: Floats) -> list[Family]:
    """A family for vertices that lead far fewer points than the other priors allow, if any do.

    Such a vertex may have only pure points, or only a small part in mixtures.
    """
    rare = shares < _RARE_SHARE / len(shares)
    if not rare.any():
        return []
    levels = np.log(len(shares) * shares + np.finfo(np.float32).eps)
    alphas = [
        (level - _RARE_SD, _RARE_SD) if few else _UNEVENNESS
        for level, few in zip(levels, rare, strict=True)
    ]
    pure = [
        (level, _RARE_SD) if few else (2 * _PURE_LOGIT[0], _RARE_SD)
        for level, few in zip(levels, rare, strict=True)
    ]
    priors = _LOG_ALPHA, _UNEVENNESS, *alphas, *pure
    return [Family("Dirichlet and rare vertices", priors, _with_pure_points)]
