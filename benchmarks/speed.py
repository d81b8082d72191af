"""Speed in memory, as ratios to a peer or a floor timed in the same process, after a warm-up."""

import compileall
import tempfile
from functools import partial
from pathlib import Path

import dask
import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
from scipy.spatial import cKDTree
from sklearn.decomposition import LatentDirichletAllocation
from threadpoolctl import threadpool_limits

import simplexkit as sk
from simplexkit import metrics, simulate
from simplexkit.adapters.hyperspectral import unmix
from simplexkit.adapters.topics import fit_topics

from .common import baseline, heading, in_turn, peer, row, timed
from .process import peak_mb, python, reset_peak, run_apart
from .real_data import DATA


def large_points(n, d, k, noise=0.1, dtype=np.float32, seed=0):
    rng = np.random.default_rng(seed)
    vertices = np.linalg.qr(rng.normal(size=(d, k)))[0].T * 3
    X = rng.standard_normal((n, d), dtype=dtype)
    X *= noise
    for start in range(0, n, 50_000):
        part = X[start : start + 50_000]
        part += (rng.dirichlet(np.ones(k), len(part)) @ vertices).astype(dtype)
    return X, vertices


def fit(X, k, method, **options):
    return sk.VertexHunter(k, method=method, **options).fit(X)


def neighbour_list_pp_spa(X, k):
    mean = X.mean(axis=0)
    axes = np.linalg.svd(X - mean, full_matrices=False)[2][: k - 1]
    points = (X - mean) @ axes.T
    radius = np.linalg.norm(points, axis=1).max()
    balls = cKDTree(points).query_ball_point(points, radius / 5)
    means = np.array([points[ball].mean(axis=0) for ball in balls if len(ball) >= 3])
    return mean + means[sk.spa(np.column_stack([np.full(len(means), radius), means]), k)] @ axes


def neighbours():
    X = simulate.points(20_000, n_features=50).X
    ours, seconds = timed(fit, X, 3, "pp-spa", repeats=5)
    peak = peak_mb()
    theirs, reference = timed(neighbour_list_pp_spa, X, 3)
    heading(
        "pp-spa at n = 20,000, d = 50, K = 3",
        "seconds",
        "cKDTree lists",
        "times faster",
        "vertex difference",
        "peak MB",
    )
    row(
        seconds,
        reference,
        round(reference / seconds),
        metrics.vertex_error(ours.vertices_, theirs),
        peak,
    )


def _with_threads(count, function, *arguments):
    with dask.config.set(num_workers=count), threadpool_limits(count):
        return function(*arguments)


def floor():
    fit(large_points(50_000, 200, 6)[0], 6, "auto")  # or loading numba would count as memory
    yardstick = partial(baseline, large_points(1_000_000, 200, 6)[0])
    two, one = in_turn(*(partial(_with_threads, count, yardstick) for count in (2, 1)))
    columns = "seconds", "baselines", "one thread over two", "MB above the data"
    title = f"Fits of float32; the baseline is {two:.2f} s, or {one:.2f} s on one thread"
    heading(title, "n", "d", "K", "method", *columns)
    for n, d, k, noise, method in (
        (100_000, 200, 6, 0.1, "auto"),
        (200_000, 20, 3, 0.1, "auto"),
        (30_000, 200, 20, 0.1, "auto"),
        (10_000, 200, 40, 0.1, "auto"),
        (1_000_000, 200, 6, 0.1, "auto"),
        (1_000_000, 200, 6, 0.5, "auto"),
        (1_000_000, 200, 20, 0.1, "auto"),
        (1_000_000, 200, 6, 0.1, "pp-spa"),
    ):
        job = partial(fit, large_points(n, d, k, noise)[0], k, method)
        before = reset_peak()
        least, two, one = in_turn(yardstick, *(partial(_with_threads, c, job) for c in (2, 1)))
        name = method + ", five times the noise" * (noise > 0.1)
        row(f"{n:,}", d, k, name, two, two / least, one / two, peak_mb() - before)


def whole_jobs():
    X = large_points(1_000_000, 200, 20)[0]
    heading("Whole jobs on 1,000,000 × 200 float32", "job", "seconds", "baselines")
    cube = simulate.cube((1000, 1000), n_endmembers=6, n_bands=200).cube.astype(np.float32)
    jobs = {
        "unmix, K = 6": partial(unmix, cube, 6),
        "unmix, K chosen": partial(unmix, cube, "auto"),
        "svs, K = 20": partial(fit, X, 20, "svs"),
    }
    least, *times = in_turn(partial(baseline, X), *jobs.values())
    for job, seconds in zip(jobs, times, strict=True):
        row(job, seconds, seconds / least)


def choosing_k():
    columns = "K", "chosen", "seconds at K", "choosing over that", "at K over a thin SVD"
    heading("Choosing K", "data", *columns)
    for n, d, uneven in ((200, 20_000, False), (2000, 5000, False), (500, 10_000, True)):
        X = large_points(n, d, 4, dtype=np.float64)[0]
        X *= np.geomspace(0.2, 5, d) if uneven else 1
        given, (chosen, seconds) = (
            timed(fit, X, 4, "auto", repeats=2)[1],
            timed(fit, X, "auto", "auto", repeats=2),
        )
        svd = timed(np.linalg.svd, X, full_matrices=False)[1]
        name = f"{n:,} × {d:,}" + ", uneven noise" * uneven
        row(name, 4, len(chosen.vertices_), given, seconds / given, given / svd)
    for n, k in ((2000, 5), (20_000, 12)):
        counts = simulate.corpus(n, n_terms=5000, n_topics=k, length=100).counts
        given, (chosen, seconds) = (
            timed(fit_topics, counts, count, repeats=2) for count in (k, "auto")
        )
        row(f"{n:,} documents", k, chosen.sizes["topic"], given[1], seconds / given[1], "")


def growth():
    """Also draws growth.png, in the working directory."""
    sizes = (1000, 3000, 10_000, 30_000, 100_000, 1_000_000, 10_000_000)
    heading('Seconds for "auto" at d = 50, float32', "K", *(f"{n:,}" for n in sizes))
    figure, ax = plt.subplots(figsize=(6, 3.6), layout="constrained")
    for k, colour, marker in ((3, "#0072B2", "o"), (6, "#E69F00", "s"), (20, "#009E73", "^")):
        X = large_points(sizes[-1], 50, k)[0]
        seconds = [timed(fit, X[:n], k, "auto", repeats=5)[1] for n in sizes]
        row(k, *seconds)
        ax.loglog(sizes, seconds, color=colour, marker=marker, label=f"K = {k}")
    ax.set(xlabel="rows", ylabel="seconds")
    ax.yaxis.set(major_formatter="{x:g}", minor_formatter=plt.NullFormatter())
    ax.set_yticks([0.1, 0.3, 1, 3])
    ax.legend(frameon=False)
    figure.savefig("growth.png", dpi=100)


def sketch():
    heading(
        "Sketch against exact at n = 250,000, d = 20",
        "K",
        "noise",
        "method",
        "distance from exact",
        "error of exact",
        "error of sketch",
    )
    for k, noise in ((3, 0.5), (6, 0.1), (6, 0.5)):
        X, truth = large_points(250_000, 20, k, noise)
        for method in ("pp-spa", "auto"):
            quick, exact = (
                fit(X, k, method).vertices_,
                fit(X, k, method, sketch_size=None).vertices_,
            )
            row(
                k,
                noise,
                method,
                *(
                    metrics.vertex_error(a, b)
                    for a, b in ((quick, exact), (exact, truth), (quick, truth))
                ),
            )
    heading("A vertex with 500 of 1,000,000 points", "method", "largest distance in ten seeds")
    rare, distances = np.full(20, 0.7), {"pp-spa": [], "auto": []}
    for seed in range(10):
        X = large_points(1_000_000, 20, 5, seed=seed)[0]
        X[-500:] = rare + np.random.default_rng(seed + 1).normal(scale=0.1, size=(500, 20))
        for method, found in distances.items():
            found.append(np.linalg.norm(fit(X, 6, method).vertices_ - rare, axis=1).min())
    for method, found in distances.items():
        row(method, float(max(found)))


def weights():
    spams = peer("spams")
    heading(
        "barycentric at n = 500,000, d = 200",
        "K",
        "seconds",
        "SPAMS",
        "times faster",
        "largest difference",
        "MB above the data",
    )
    for k in (6, 12, 30) if spams else ():
        X, vertices = large_points(500_000, 200, k, dtype=np.float64)
        before = reset_peak()
        ours, seconds = timed(sk.barycentric, X, vertices, repeats=4)
        extra = peak_mb() - before
        theirs, reference = timed(spams.decompSimplex, X.T, np.asfortranarray(vertices.T))
        row(
            k,
            seconds,
            reference,
            reference / seconds,
            float(np.abs(theirs.toarray().T - ours).max()),
            extra,
        )


def archetypes():
    if not (spams := peer("spams")):
        return
    X = simulate.cube((100, 100), n_bands=200, n_endmembers=6).cube.reshape(-1, 200)
    ours, seconds = timed(fit, X, 6, "archetypes", repeats=2)
    theirs, reference = timed(spams.archetypalAnalysis, np.asfortranarray(X.T), p=6)
    misfits = [np.sum((sk.barycentric(X, V) @ V - X) ** 2) for V in (ours.vertices_, theirs.T)]
    columns = "seconds", "SPAMS", "times faster", "misfit over SPAMS's"
    heading("archetypes at n = 10,000, d = 200, K = 6", *columns)
    row(seconds, reference, reference / seconds, misfits[0] / misfits[1])


def corpus():
    fit_topics(simulate.corpus().counts, 5)
    counts = simulate.corpus(200_000, n_terms=20_000, n_topics=20, length=104, alpha=0.1).counts
    reset_peak()
    seconds, peak = timed(fit_topics, counts, 20, repeats=3)[1], peak_mb()
    lda = LatentDirichletAllocation(20, learning_method="online", random_state=0)
    reference = timed(lda.fit, counts[:4000], repeats=3)[1] * 50
    heading(
        "200,000 documents, 20,000 terms, K = 20",
        "non-zeros",
        "seconds",
        "online LDA (4,000 documents, times 50)",
        "times faster",
        "peak MB",
    )
    row(f"{counts.nnz:,}", seconds, round(reference), reference / seconds, peak)


def startup():
    for package in (sk, sk.adapters):  # as pip does on installing, and has done for the imports
        compileall.compile_dir(package.__path__[0], quiet=1)
    imports = "import numpy, scipy.sparse.linalg, pandas, xarray, networkx"
    heading(f"Whole processes, each in turn with: {imports}", "what", "seconds", "ratio")

    def show(what, *arguments, rounds=3, **environment):
        jobs = partial(python, "-c", imports), partial(python, *arguments, **environment)
        least, seconds = in_turn(*jobs, rounds=rounds)
        row(what, seconds, seconds / least)

    show("import simplexkit", "-c", "import simplexkit")
    show("simplexkit --help", "-m", "simplexkit", "--help")
    with tempfile.TemporaryDirectory() as folder:
        graph = DATA / "networks" / "polbooks.gml"
        if not graph.exists():
            graph = Path(folder, "karate.gml")
            nx.write_gml(nx.karate_club_graph(), graph)
        show(f"simplexkit network {graph.name}", "-m", "simplexkit", "network", graph)
        cube = DATA / "cubes" / "Jasper.mat"
        if not cube.exists():
            np.save(
                cube := Path(folder, "cube.npy"), simulate.cube((100, 100), n_endmembers=4).cube
            )
        line, empty = ("-m", "simplexkit", "unmix", cube, "-k", "4"), str(Path(folder, "empty"))
        show(f"simplexkit unmix {cube.name} -k 4", *line)
        show("the same, with nothing compiled", *line, rounds=1, NUMBA_CACHE_DIR=empty)
        # The Python functions always use the compiled kernels, and never their numpy twins.
        code = "from simplexkit.adapters.hyperspectral import open_cube, unmix\n"
        code += f"unmix(open_cube({str(cube)!r}).load(), 4)"
        for what in ("the same fit by kernels, compiling", "the same fit by kernels, afterwards"):
            show(what, "-c", code, rounds=1, NUMBA_CACHE_DIR=empty)
        for what in ("simplexkit demo, compiling", "simplexkit demo, afterwards"):
            show(what, "-m", "simplexkit", "demo", rounds=1, NUMBA_CACHE_DIR=folder)


if __name__ == "__main__":
    parts = neighbours, floor, whole_jobs, choosing_k, growth, sketch, weights, archetypes, corpus
    run_apart(__doc__, *parts, startup)
