"""Error on simulated and real data, beside the peers that install from PyPI."""

from functools import partial

import numpy as np
from scipy.sparse.csgraph import connected_components
from sklearn.cluster import SpectralClustering
from sklearn.decomposition import NMF, LatentDirichletAllocation

import simplexkit as sk
from simplexkit import metrics, simulate
from simplexkit.adapters.hyperspectral import unmix
from simplexkit.adapters.network import mixed_membership
from simplexkit.adapters.topics import fit_topics, read_corpus

from . import real_data
from .common import chosen, heading, peer, row, timed

COMPARED = ("auto", "pp-spa", "spa", "robust-spa", "smoothed-spa", "n-findr")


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
    heading(
        "Mean vertex error as n grows, 10 seeds",
        "n",
        "auto, σ = 0.5",
        "pp-spa, σ = 0.5",
        "auto, σ = 1",
        "pp-spa, σ = 1",
    )
    for n in (1000, 10_000, 100_000):
        row(
            f"{n:,}",
            *(mean_error(m, 10, n=n, noise=s) for s in (0.5, 1.0) for m in ("auto", "pp-spa")),
        )


class Archetypes:
    """SPAMS's archetypal analysis on unit-norm pixels, as a plug-in vertex step."""

    def __init__(self, spams, n_vertices):
        self.spams, self.n_vertices = spams, n_vertices

    def fit(self, X):
        columns = np.asfortranarray((X / np.linalg.norm(X, axis=1, keepdims=True)).T, dtype=float)
        self.vertices_ = self.spams.archetypalAnalysis(columns, p=self.n_vertices).T


def cubes():
    spams, scenes = peer("spams"), {name: real_data.scene(name) for name in ("Samson", "Jasper")}
    for name, design in (
        ("simulated, no pure pixels", {"n_pure": 0, "alpha": 2.0}),
        ("simulated, shaded", {"shading": 0.2}),
    ):
        scene = simulate.cube(**design)
        amounts = scene.abundances.reshape(4, -1).T * np.linalg.norm(scene.endmembers, axis=1)
        scenes[name] = scene.cube, scene.endmembers, amounts / amounts.sum(axis=1, keepdims=True)
    lines = []
    for method in (*COMPARED, *["SPAMS archetypes"] * bool(spams)):
        cells = []
        for cube, spectra, abundances in scenes.values():
            k = len(spectra)
            step = method if method in COMPARED else Archetypes(spams, k)
            result, seconds = timed(unmix, cube, k, method=step, model="normalized", repeats=2)
            rmse = metrics.abundance_rmse(result["abundances"].values.reshape(k, -1).T, abundances)
            cells.append(
                f"{metrics.spectral_angle(result['endmembers'], spectra):.2f} / {rmse:.1f} / "
                f"{seconds:.1f}"
            )
        lines.append((method, *cells))
    heading("Cubes: SAD / RMSE / seconds", "method", *scenes)  # after SPAMS has printed its log
    for line in lines:
        row(*line)


def _memberships(method, adjacency, k):
    if method == "SpectralClustering":
        model = SpectralClustering(k, affinity="precomputed", random_state=0)
        return np.eye(k)[model.fit_predict(adjacency.toarray())]
    if method == "NMF":
        parts = NMF(k, init="nndsvda", random_state=0).fit_transform(adjacency) + 1e-12
        return parts / parts.sum(axis=1, keepdims=True)
    return mixed_membership(adjacency, k, method=method)["memberships"].values


def _giant(adjacency, truth):
    component = connected_components(adjacency)[1]
    inside = component == np.bincount(component).argmax()
    return adjacency[inside][:, inside], truth[inside]


def networks():
    names = ("polblogs", "polbooks", "football")
    labelled = [
        _giant(graph.adjacency, labels) for graph, labels in map(real_data.labelled_graph, names)
    ]
    egos = [real_data.ego_network(number) for number in real_data.EGO_NETWORKS]
    heading("Networks: errors, and mean AUC", "method", *names, "ego networks")
    for method in (*COMPARED[:3], "SpectralClustering", "NMF"):
        fit = partial(_memberships, method)
        errors = [metrics.label_errors(fit(a, len(set(labels))), labels) for a, labels in labelled]
        row(
            method,
            *errors,
            np.mean([metrics.membership_auc(fit(g.adjacency, c.shape[1]), c) for g, c in egos]),
        )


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


def _topics(method, counts, k):
    if method in COMPARED:
        result = fit_topics(counts, k, method=method)
        return result["topics"].values, result["weights"].values
    if method == "tomotopy LDA":
        model = peer("tomotopy").LDAModel(k=k, seed=0)
        for document in counts.toarray().astype(int):
            model.add_doc(np.repeat(np.arange(len(document)), document).astype(str).tolist())
        model.train(500, workers=1)
        topics = np.zeros((k, counts.shape[1]))
        topics[:, list(map(int, model.used_vocabs))] = [
            model.get_topic_word_dist(i) for i in range(k)
        ]
        return topics, np.array([document.get_topic_dist() for document in model.docs])
    model = LatentDirichletAllocation(k, random_state=0)
    if method == "scikit-learn NMF":
        model = NMF(k, beta_loss="kullback-leibler", solver="mu", init="nndsvda", random_state=0)
    weights = model.fit_transform(counts)
    return model.components_, weights * model.components_.sum(axis=1) ** (
        method == "scikit-learn NMF"
    )


def topics():
    corpora = {name: real_data.labelled_corpus(name) for name in ("BBC_News", "M10")}
    peers = ["scikit-learn LDA", "scikit-learn NMF", *["tomotopy LDA"] * bool(peer("tomotopy"))]
    heading("Topics: NMI / NPMI / seconds", "method", *corpora)
    for method in (*COMPARED[:2], *peers):
        cells = []
        for corpus, labels in corpora.values():
            repeats = 3 if method in COMPARED else 1
            (found, weights), seconds = timed(
                _topics, method, corpus.counts, len(set(labels)), repeats=repeats
            )
            cells.append(
                f"{metrics.nmi(weights, labels):.3f} / {metrics.npmi(found, corpus.counts):.3f} / "
                f"{seconds:.2f}"
            )
        row(method, *cells)
    heading(
        "Associated Press",
        "K",
        "most top-ten words that two topics share",
        "most mass on a topic's top ten",
        "smallest topic's share",
    )
    for k in (10, 30):
        result = fit_topics(read_corpus(real_data.DATA / "corpora" / "ap.mtx.gz"), k)
        words = [set(top) for top in result["top_words"].values]
        shared = max(len(a & b) for i, a in enumerate(words) for b in words[:i])
        top_mass = np.sort(result["topics"].values)[:, -10:].sum(axis=1).max()
        row(k, shared, top_mass, float(result["weights"].mean("document").min()))


if __name__ == "__main__":
    parts = (points, growth, cubes, networks, simulated_networks, topics)
    for part in chosen(__doc__, {part.__name__: part for part in parts}):
        if part in (cubes, networks, topics) and not real_data.DATA.is_dir():
            print(f"\n{part.__name__} skipped: {real_data.ABSENT}")
        else:
            part()
