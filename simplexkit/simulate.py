"""Seeded data with known truth, for tests, benchmarks and trying things out."""

from bisect import bisect
from dataclasses import dataclass
from itertools import accumulate

import numpy as np
import scipy.sparse as sp

from ._base.checks import check_integer
from ._base.types import Floats, Ints
from .errors import InputError

__all__ = [
    "SimulatedChain",
    "SimulatedCorpus",
    "SimulatedCube",
    "SimulatedGraph",
    "SimulatedPoints",
    "chain",
    "corpus",
    "cube",
    "graph",
    "points",
]

_PAPER_TRIANGLE = ((1.0, 1.0), (2.0, 4.0), (5.0, 2.0))
_CORNER_DISTANCE, _CORNER_JITTER = 3.0, 0.3  # other K: edges about as long as the triangle's
_PEAKS_PER_SPECTRUM = 6
_ANCHOR_SHARE = 0.2  # of the vocabulary: terms that belong to one topic alone


@dataclass(frozen=True)
class SimulatedPoints:
    """What `points` returns: the data, and the truth behind it."""

    X: Floats  # (n, d)
    vertices: Floats  # (K, d)
    weights: Floats  # (n, K)


@dataclass(frozen=True)
class SimulatedCube:
    """What `cube` returns: the data, and the truth behind it."""

    cube: Floats  # (y, x, band)
    endmembers: Floats  # (K, band)
    abundances: Floats  # (K, y, x)
    wavelengths: Floats  # (band,), in nanometres


@dataclass(frozen=True)
class SimulatedGraph:
    """What `graph` returns: the data, and the truth behind it."""

    adjacency: sp.csr_array  # (n, n), symmetric, of zeros and ones
    memberships: Floats  # (n, K)
    connectivity: Floats  # (K, K)


@dataclass(frozen=True)
class SimulatedCorpus:
    """What `corpus` returns: the data, and the truth behind it."""

    counts: sp.csr_array  # (documents, terms)
    topics: Floats  # (K, terms)
    weights: Floats  # (documents, K)


@dataclass(frozen=True)
class SimulatedChain:
    """What `chain` returns: the data, and the truth behind it."""

    trajectory: Ints  # (steps + 1,)
    counts: sp.csr_array  # (states, states)
    aggregation: Floats  # (states, K)
    disaggregation: Floats  # (K, states)
    anchors: Ints  # (K, anchors)


def _weights(rng: np.random.Generator, n: int, k: int, alpha: float, n_pure: int) -> Floats:
    """Dirichlet rows, followed by ``n_pure`` rows at each vertex."""
    check_integer("The number of components", k, 2)
    if n_pure * k > n:
        raise InputError(f"{n} rows cannot hold {n_pure} pure ones for each of {k} components.")
    mixed = rng.dirichlet(np.full(k, alpha), n - n_pure * k)
    return np.vstack([mixed, np.repeat(np.eye(k), n_pure, axis=0)])


def _draw(rng: np.random.Generator, mass: Floats, count: int) -> Floats:
    return rng.choice(len(mass), count, p=mass / mass.sum()).astype(np.int32)


def points(
    n: int = 1000,
    *,
    n_vertices: int = 3,
    n_features: int = 4,
    noise: float = 1.0,
    alpha: float = 1.0,
    n_pure: int = 10,
    seed: int = 0,
) -> SimulatedPoints:
    """The design of the paper's section 5: a simplex in the first K - 1 columns, plus noise.

    Three vertices give the paper's triangle; any other number, a jittered regular simplex.

    Parameters
    ----------
    n : int
        The number of points.
    n_vertices : int
        K, the number of vertices.
    n_features : int
        The number of columns.
    noise : float
        The standard deviation of the Gaussian noise.
    alpha : float
        The concentration of the Dirichlet law of the weights. Small values give nearly pure rows.
    n_pure : int
        How many points lie exactly at each vertex, before noise.
    seed : int
        The same seed gives the same answer.

    Returns
    -------
    SimulatedPoints
        The points ``X``, and the true ``vertices`` and ``weights``.
    """
    rng = np.random.default_rng(seed)
    weights = _weights(rng, n, n_vertices, alpha, n_pure)
    dimension = n_vertices - 1
    vertices = np.zeros((n_vertices, check_integer("n_features", n_features, dimension)))
    if n_vertices == len(_PAPER_TRIANGLE):
        vertices[:, :dimension] = _PAPER_TRIANGLE
    else:
        regular = np.linalg.qr((np.eye(n_vertices) - 1 / n_vertices)[:, :dimension])[0]
        jitter = rng.normal(scale=_CORNER_JITTER, size=regular.shape)
        vertices[:, :dimension] = _CORNER_DISTANCE * regular + jitter
    X = rng.normal(scale=noise, size=(n, n_features))
    X += weights @ vertices
    return SimulatedPoints(X, vertices, weights)


def cube(
    shape: tuple[int, int] = (60, 80),
    *,
    n_endmembers: int = 4,
    n_bands: int = 100,
    noise: float = 0.01,
    alpha: float = 0.5,
    n_pure: int = 10,
    shading: float = 0.0,
    seed: int = 0,
) -> SimulatedCube:
    """Simulate a scene that mixes smooth spectra linearly.

    Parameters
    ----------
    shape : (int, int)
        The image's rows and columns.
    n_endmembers : int
        K.
    n_bands : int
        The number of bands.
    noise : float
        The standard deviation of the Gaussian noise.
    alpha : float
        The concentration of the Dirichlet law of the weights. Small values give nearly pure rows.
    n_pure : int
        How many points lie exactly at each vertex, before noise.
    shading : float
        The standard deviation of the log of each pixel's brightness.
    seed : int
        The same seed gives the same answer.

    Returns
    -------
    SimulatedCube
        The ``cube``, its ``wavelengths``, and the true ``endmembers`` and ``abundances``.
    """
    rng = np.random.default_rng(seed)
    position = np.linspace(0, 1, n_bands)
    centre, width, height = rng.uniform(size=(3, n_endmembers, _PEAKS_PER_SPECTRUM, 1))
    peaks = (height * np.exp(-(((position - centre) / (0.03 + 0.15 * width)) ** 2))).sum(axis=1)
    endmembers = 0.05 + peaks / peaks.max(axis=1, keepdims=True) * rng.uniform(
        0.4, 0.9, (n_endmembers, 1)
    )
    weights = rng.permutation(_weights(rng, shape[0] * shape[1], n_endmembers, alpha, n_pure))
    pixels = np.exp(rng.normal(scale=shading, size=(len(weights), 1))) * (weights @ endmembers)
    pixels += rng.normal(scale=noise, size=pixels.shape)
    return SimulatedCube(
        pixels.reshape(*shape, n_bands),
        endmembers,
        weights.T.reshape(-1, *shape),
        400 + 2100 * position,
    )


def graph(
    n: int = 1000,
    *,
    n_communities: int = 3,
    mean_degree: float = 40.0,
    between: float = 0.1,
    pure_share: float = 0.5,
    alpha: float = 1.0,
    degree_spread: float = 0.6,
    seed: int = 0,
) -> SimulatedGraph:
    """Simulate a degree-corrected mixed-membership graph, in time linear in its edges.

    Parameters
    ----------
    n : int
        The number of nodes.
    n_communities : int
        K.
    mean_degree : float
        The mean number of edges at a node.
    between : float
        How readily communities link to each other, beside within themselves. Above one, they avoid
        themselves.
    pure_share : float
        The share of nodes that are in just one community.
    alpha : float
        The concentration of the Dirichlet law of the weights. Small values give nearly pure rows.
    degree_spread : float
        The standard deviation of the log of the degrees.
    seed : int
        The same seed gives the same answer.

    Returns
    -------
    SimulatedGraph
        The ``adjacency`` matrix, and the true ``memberships`` and ``connectivity``.
    """
    rng = np.random.default_rng(seed)
    k = n_communities
    memberships = rng.permutation(_weights(rng, n, k, alpha, int(pure_share * n / k)))
    connectivity = np.where(np.eye(k, dtype=bool), 1.0, between)
    stubs = memberships.T * np.exp(rng.normal(scale=degree_spread, size=n))
    rates = connectivity * np.outer(stubs.sum(axis=1), stubs.sum(axis=1))
    n_edges = rng.poisson(rates * (n * mean_degree / 2 / rates.sum()))
    # Both lists of ends are grouped by pair of communities, in the same order.
    sources = np.concatenate([_draw(rng, stubs[a], n_edges[a].sum()) for a in range(k)])
    incoming = [
        np.split(_draw(rng, stubs[b], n_edges[:, b].sum()), np.cumsum(n_edges[:-1, b]))
        for b in range(k)
    ]
    targets = np.concatenate([incoming[b][a] for a in range(k) for b in range(k)])
    apart = sources != targets
    drawn = sp.csr_array(
        (np.ones(apart.sum(), bool), (sources[apart], targets[apart])), shape=(n, n)
    )
    return SimulatedGraph((drawn + drawn.T).astype(np.float64), memberships, connectivity)


def corpus(
    n_documents: int = 1000,
    *,
    n_terms: int = 1000,
    n_topics: int = 5,
    length: int = 200,
    alpha: float = 0.3,
    seed: int = 0,
) -> SimulatedCorpus:
    """Documents of ``length`` words from topics with Zipf-like frequencies and anchor words.

    Parameters
    ----------
    n_documents : int
        The number of documents.
    n_terms : int
        The size of the vocabulary.
    n_topics : int
        K.
    length : int
        The number of words in each document.
    alpha : float
        The concentration of the Dirichlet law of the weights. Small values give nearly pure rows.
    seed : int
        The same seed gives the same answer.

    Returns
    -------
    SimulatedCorpus
        The ``counts``, and the true ``topics`` and ``weights``.
    """
    rng = np.random.default_rng(seed)
    weights = _weights(rng, n_documents, n_topics, alpha, 0)
    n_anchors = max(1, int(_ANCHOR_SHARE * n_terms / n_topics))
    loadings = rng.permutation(_weights(rng, n_terms, n_topics, alpha, n_anchors))
    topics = loadings.T / (np.arange(n_terms) + 0.01 * n_terms + 1)
    topics /= topics.sum(axis=1, keepdims=True)
    counts = sp.csr_array((n_documents, n_terms), dtype=np.int32)
    for topic, n_words in zip(topics, rng.multinomial(length, weights).T, strict=True):
        documents = np.repeat(np.arange(n_documents, dtype=np.int32), n_words)
        entries = np.ones_like(documents), (documents, _draw(rng, topic, len(documents)))
        counts += sp.csr_array(entries, shape=counts.shape)
    return SimulatedCorpus(counts, topics, weights)


def chain(
    n_steps: int = 400_000,
    *,
    n_states: int = 200,
    n_meta_states: int = 4,
    n_anchors: int = 5,
    alpha: float = 0.5,
    seed: int = 0,
) -> SimulatedChain:
    """A walk in which each step draws a meta-state, and from that the next state.

    Each meta-state alone leads to ``n_anchors`` states. ``alpha`` is the aggregation's Dirichlet.

    Parameters
    ----------
    n_steps : int
        The length of the walk.
    n_states : int
        The number of states.
    n_meta_states : int
        K.
    n_anchors : int
        How many states are entered from each meta-state alone.
    alpha : float
        The concentration of the Dirichlet law of the weights. Small values give nearly pure rows.
    seed : int
        The same seed gives the same answer.

    Returns
    -------
    SimulatedChain
        The ``trajectory``, its ``counts`` and the true model.
    """
    rng, k = np.random.default_rng(seed), n_meta_states
    aggregation = _weights(rng, n_states, k, alpha, 0)
    laws = _weights(rng, n_states, k, 1.0, n_anchors).T
    laws /= laws.sum(axis=1, keepdims=True)
    cumulative = np.cumsum(aggregation @ laws, axis=1)[:, :-1].tolist()
    walk = accumulate(
        rng.random(n_steps).tolist(), lambda state, u: bisect(cumulative[state], u), initial=0
    )
    states = np.fromiter(walk, np.int64)
    counts = sp.csr_array((np.ones(n_steps), (states[:-1], states[1:])), (n_states, n_states))
    anchors = np.arange(n_states - k * n_anchors, n_states).reshape(k, -1)
    return SimulatedChain(states, counts, aggregation, laws, anchors)
