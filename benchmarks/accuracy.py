"""Error on simulated data, beside the published methods."""

import matplotlib.pyplot as plt
import numpy as np
from scipy.sparse.csgraph import connected_components

import simplexkit as sk
from simplexkit import metrics, simulate
from simplexkit.adapters.markov import aggregate_states
from simplexkit.adapters.network import mixed_membership

from .common import chosen, heading, row

COMPARED = ("auto", "pp-spa", "spa", "smoothed-spa", "n-findr", "svs", "min-volume")


def disturbed(seed, disturbance=None, **design):
    cloud, rng = simulate.points(seed=seed, **design), np.random.default_rng([seed, 1])
    clean = cloud.weights @ cloud.vertices
    X, noise = cloud.X, cloud.X - clean
    if disturbance == "Student's t, 3 df":
        X = clean + noise / np.sqrt(rng.chisquare(3, noise.shape))
    elif disturbance == "log-normal by point":
        X = clean + noise * rng.lognormal(0, 0.6, (len(X), 1))
    elif disturbance == "1% outliers":
        X[: len(X) // 100] = rng.uniform(-20, 20, (len(X) // 100, X.shape[1]))
    return X, cloud.vertices


def mean_error(method, n_seeds=20, **design):
    errors = []
    for seed in range(n_seeds):
        X, truth = disturbed(seed, **design)
        try:
            errors.append(
                metrics.vertex_error(
                    sk.VertexHunter(len(truth), method=method).fit(X).vertices_, truth
                )
            )
        except sk.InputError:  # everything was pruned
            errors.append(np.nan)
    return float(np.mean(errors))


def points():
    designs = [
        {"noise": s, "n_features": d, "alpha": a}
        for s in (0.5, 1.0)
        for d in (4, 50)
        for a in (1.0, 0.3)
    ]
    designs += [
        {"noise": 0.0},
        {"noise": 0.2},
        {"noise": 0.5, "alpha": 3.0},
        {"noise": 0.5, "n_features": 2},
    ]
    designs += [
        {"noise": s, "n_vertices": k, "n_features": 2 * k}
        for k, s in ((5, 0.5), (10, 0.5), (10, 1.0))
    ]
    designs += [
        {"noise": 0.5, "disturbance": kind}
        for kind in ("Student's t, 3 df", "log-normal by point", "1% outliers")
    ]
    heading("Mean vertex error, 20 seeds", "K", "d", "σ", "Dirichlet", "disturbance", *COMPARED)
    for design in designs:
        full = {
            "n_vertices": 3,
            "n_features": 4,
            "noise": 1.0,
            "alpha": 1.0,
            "disturbance": "",
        } | design
        row(*full.values(), *(mean_error(method, **design) for method in COMPARED))


def growth():
    """Also draws error-by-rows.png, in the working directory."""
    sizes = {1000: 10, 10_000: 6, 100_000: 4, 1_000_000: 3}  # and the seeds for each
    heading("Mean vertex error as n grows", "method", "σ", *(f"{n:,}" for n in sizes))
    figure, ax = plt.subplots(figsize=(6, 3.6), layout="constrained")
    for method, colour in (("pp-spa", "#E69F00"), ("auto", "#0072B2")):
        for noise, line, marker in ((1.0, "-", "o"), (0.5, "--", "s")):
            errors = [mean_error(method, seeds, n=n, noise=noise) for n, seeds in sizes.items()]
            row(method, noise, *errors)
            label = f"{method}, σ = {noise:g}"
            ax.loglog(list(sizes), errors, line, color=colour, marker=marker, label=label)
    ax.set(xlabel="rows", ylabel="mean vertex error")
    ax.xaxis.set_major_formatter("{x:,.0f}")
    ax.yaxis.set_major_formatter("{x:g}")
    ax.legend(frameon=False)
    figure.savefig("error-by-rows.png", dpi=100)


def _memberships(method, adjacency, k):
    return mixed_membership(adjacency, k, method=method)["memberships"].values


def _giant(adjacency, truth):
    component = connected_components(adjacency)[1]
    inside = component == np.bincount(component).argmax()
    return adjacency[inside][:, inside], truth[inside]


def simulated_networks():
    designs = {
        "half pure": {},
        "half pure, K = 5": {"n_communities": 5},
        "a fifth pure": {"pure_share": 0.2},
        "1% pure": {"pure_share": 0.01},
        "mean degree 15": {"mean_degree": 15},
        "disassortative": {"between": 6.0, "mean_degree": 80},
        "K = 42, n = 2,000": {
            "n": 2000,
            "n_communities": 42,
            "between": 0.005,
            "pure_share": 0.8,
            "alpha": 0.05,
        },
    }
    heading("Simulated networks: L1, 5 seeds", "graph", "auto", "Mixed-SCORE with SPA", "ratio")
    for name, design in designs.items():
        graphs = [
            _giant(g.adjacency, g.memberships)
            for g in (simulate.graph(seed=s, **design) for s in range(5))
        ]
        ours, plain = (
            np.mean(
                [
                    metrics.membership_l1(_memberships(m, a, truth.shape[1]), truth)
                    for a, truth in graphs
                ]
            )
            for m in ("auto", "spa")
        )
        row(name, ours, plain, ours / plain)


def chains():
    heading("Planted chains: L1 of the disaggregation, 5 seeds", "Dirichlet", "auto", "pp-spa")
    for alpha in (0.2, 0.5, 1.0):
        planted = [simulate.chain(alpha=alpha, seed=seed) for seed in range(5)]
        errors = [
            [
                metrics.distribution_l1(
                    aggregate_states(chain.counts, 4, method=method)["disaggregation"],
                    chain.disaggregation,
                )
                for chain in planted
            ]
            for method in ("auto", "pp-spa")
        ]
        row(alpha, *np.mean(errors, axis=1))


if __name__ == "__main__":
    parts = (points, growth, simulated_networks, chains)
    for part in chosen(__doc__, {part.__name__: part for part in parts}):
        part()
