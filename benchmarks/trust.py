"""How often K is chosen rightly, and how well standard errors track the real error."""

import numpy as np

import simplexkit as sk
from simplexkit import metrics, simulate
from simplexkit.adapters.hyperspectral import choose_n_endmembers
from simplexkit.adapters.network import choose_n_communities, mixed_membership
from simplexkit.adapters.points import hunt
from simplexkit.adapters.topics import choose_n_topics, fit_topics

from .common import chosen, heading, row


def _uneven_cube(k, seed):
    rng, cube = np.random.default_rng(seed), simulate.cube(n_endmembers=k, noise=0, seed=seed).cube
    return cube + rng.normal(size=cube.shape) * 10 ** rng.uniform(-3.5, -2, cube.shape[2])


def counts():
    rules = {
        "points, d = 20, σ = 0.3": lambda k, s: sk.choose_n_vertices(
            simulate.points(n_vertices=k, n_features=20, noise=0.3, seed=s).X
        ),
        "cubes, noise varying 30-fold by band": lambda k, s: choose_n_endmembers(
            _uneven_cube(k, s)
        ),
        "graphs, 200 nodes a community, half pure": lambda k, s: choose_n_communities(
            simulate.graph(200 * k, n_communities=k, between=0.03, seed=s).adjacency
        ),
        "corpora, 1,000 documents of 200 words": lambda k, s: choose_n_topics(
            simulate.corpus(n_topics=k, seed=s).counts
        ),
    }
    heading("Choosing K from 2 to 10, 10 seeds each", "simulation", "right, of 90")
    for name, rule in rules.items():
        row(name, sum(rule(k, seed).n_vertices == k for k in range(2, 11) for seed in range(10)))


def bootstrap():
    heading(
        "Standard errors, 10 samples of 20 resamples",
        "method",
        "σ",
        "d",
        "standard error",
        "scatter between samples",
        "real error",
        "within two standard errors",
    )
    for method, noise, d in (
        ("auto", 0.2, 4),
        ("auto", 0.5, 4),
        ("auto", 1.0, 4),
        ("auto", 0.5, 50),
        ("pp-spa", 0.5, 4),
    ):
        offsets, errors = [], []
        for seed in range(10):
            cloud = simulate.points(noise=noise, n_features=d, seed=seed)
            hunter = sk.VertexHunter(method=method).fit(cloud.X)
            order = metrics.match_vertices(hunter.vertices_, cloud.vertices)
            offsets.append(hunter.vertices_[order] - cloud.vertices)
            errors.append(sk.bootstrap(hunter, cloud.X, n_resamples=20).vertex_errors[order])
        real, scatter = (
            np.linalg.norm(offsets, axis=2),
            np.linalg.norm(np.std(offsets, axis=0, ddof=1), axis=1),
        )
        sizes = (float(np.sqrt(np.mean(np.square(values)))) for values in (errors, scatter, real))
        row(method, noise, d, *sizes, f"{np.mean(real <= 2 * np.array(errors)):.0%}")


def _within_two_errors(case, seed, n, d, k, noise):
    rng, known = np.random.default_rng([seed, n]), None
    vertices, weights = rng.normal(size=(k, d)), rng.dirichlet([0.7] * k, n)
    X = weights @ vertices + noise * rng.normal(size=(n, d))
    if case == "3K rows known":
        known = np.where(np.arange(n)[:, None] < 3 * k, weights, np.nan)
    if case == "a fifth of the cells missing":
        X[rng.random(X.shape) < 0.2] = np.nan
    result = hunt(X, k, known_weights=known, n_resamples=16)
    result = result.isel(vertex=metrics.match_vertices(result["vertices"].values, vertices))
    return float((abs(result["vertices"] - vertices) < 2 * result["vertex_errors"]).mean())


def coverage():
    designs = (300, 20, 3, 0.1), (200, 12, 3, 0.3), (600, 30, 4, 0.2)
    heading("Coordinates of vertices within two standard errors, 18 tables", "fit", "share")
    for case in ("blind", "3K rows known", "a fifth of the cells missing"):
        shares = [_within_two_errors(case, s, *design) for design in designs for s in range(10, 16)]
        row(case, f"{np.mean(shares):.0%}")


def _covered(result, name, truth):
    placed = ~np.isnan(result[name].values[:, 0])
    found, spread, truth = result[name].values[placed], result[f"{name}_sd"].values, truth[placed]
    order = metrics.match_vertices(found.T, truth.T)
    return np.mean(np.abs(found[:, order] - truth) < 2 * spread[placed][:, order])


def rows():
    heading(
        "Weights within two standard deviations of the truth, 3 seeds",
        "counts a row",
        "graphs",
        "corpora",
    )
    for size in (15, 40, 100):
        shares = []
        for seed in range(3):
            graph = simulate.graph(mean_degree=size, seed=seed)
            corpus = simulate.corpus(length=size, seed=seed)
            shares.append(
                (
                    _covered(
                        mixed_membership(graph.adjacency, 3), "memberships", graph.memberships
                    ),
                    _covered(fit_topics(corpus.counts, 5), "weights", corpus.weights),
                )
            )
        row(size, *(f"{share:.0%}" for share in np.mean(shares, axis=0)))


if __name__ == "__main__":
    for part in chosen(
        __doc__, {part.__name__: part for part in (counts, bootstrap, coverage, rows)}
    ):
        part()
