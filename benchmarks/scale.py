"""Speed and memory, as ratios to a peer or a floor timed in the same process.

Each part runs warm, in a process of its own so that its peak memory is its own. Linux only.
"""

import ctypes
import multiprocessing
import os
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import dask
import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import eigsh
from scipy.spatial import cKDTree
from sklearn.decomposition import LatentDirichletAllocation

import simplexkit as sk
from simplexkit import metrics, simulate
from simplexkit.adapters.network import mixed_membership, read_graph
from simplexkit.adapters.topics import fit_topics

from .common import chosen, heading, peer, row, timed

_PEAK_AFTER = """
import atexit, re, sys
atexit.register(lambda: print(re.search(r"VmHWM:\\s+(\\d+)", open("/proc/self/status").read())[1]))
from simplexkit.adapters.cli import main
main()
"""


def _status_mb(key):
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(key)) // 1024


def peak_mb():
    return _status_mb("VmHWM")


def reset_peak():
    """Forget what making the data took. Returns the memory now in use."""
    ctypes.CDLL(None).malloc_trim(0)  # or memory freed after a warm-up would be reused unseen
    Path("/proc/self/clear_refs").write_text("5")
    return _status_mb("VmRSS")


def large_points(n, d, k, noise=0.1, dtype=np.float32):
    rng = np.random.default_rng(0)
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


def floor():
    heading(
        "fit at n = 1,000,000, d = 200, float32",
        "K",
        "method",
        "seconds",
        "floor",
        "times the floor",
        "one thread over two",
        "MB above the data",
    )
    for k in (6, 20):
        X, _ = large_points(1_000_000, 200, k)
        basis = np.ones((200, 5), np.float32)
        _, least = timed(lambda X=X, basis=basis: (X.T @ X, X @ basis), repeats=5)
        for method in ("pp-spa", "auto"):
            fit(X[:200_000], k, method)
            before = reset_peak()
            with dask.config.set(num_workers=2):
                _, two = timed(fit, X, k, method, repeats=5)
            with dask.config.set(num_workers=1):
                _, one = timed(fit, X, k, method, repeats=5)
            row(k, method, two, least, two / least, one / two, peak_mb() - before)


def growth():
    heading(
        "fit at d = 20, K = 6, float32", "n", "method", "seconds", "MB of data", "MB above the data"
    )
    for n in (100_000, 1_000_000, 10_000_000):
        X, _ = large_points(n, 20, 6)
        for method in ("pp-spa", "auto"):
            fit(X[:200_000], 6, method)
            before = reset_peak()
            row(f"{n:,}", method, timed(fit, X, 6, method)[1], X.nbytes >> 20, peak_mb() - before)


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
    heading("A vertex with 500 of 1,000,000 points", "method", "distance to it")
    X, _ = large_points(1_000_000, 20, 5)
    rare = np.full(20, 0.7)
    X[-500:] = rare + np.random.default_rng(1).normal(scale=0.1, size=(500, 20))
    for method in ("pp-spa", "auto"):
        row(method, float(np.linalg.norm(fit(X, 6, method).vertices_ - rare, axis=1).min()))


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


def graph():
    options = {"n_communities": 10, "mean_degree": 20, "between": 0.02, "pure_share": 0.8}
    mixed_membership(simulate.graph(3000, **options).adjacency, 10)
    adjacency = simulate.graph(1_000_000, **options).adjacency
    heading(
        "1,000,000 nodes, 10,000,000 edges, K = 10", "step", "seconds", "eigsh", "ratio", "peak MB"
    )
    reference = timed(eigsh, adjacency, 10)[1]
    for method in ("auto", "pp-spa"):
        reset_peak()
        seconds = timed(mixed_membership, adjacency, 10, method=method)[1]
        row(method, seconds, reference, seconds / reference, peak_mb())
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "edges.txt")
        np.savetxt(path, np.column_stack(sp.triu(adjacency).coords), "%d")
        del adjacency
        reset_peak()
        row("reading the edge list", timed(read_graph, path)[1], "", "", peak_mb())


def corpus():
    fit_topics(simulate.corpus().counts, 5)
    counts = simulate.corpus(200_000, n_terms=20_000, n_topics=20, length=104, alpha=0.1).counts
    reset_peak()
    seconds, peak = timed(fit_topics, counts, 20)[1], peak_mb()
    lda = LatentDirichletAllocation(20, learning_method="online", random_state=0)
    reference = timed(lda.fit, counts[:4000])[1] * 50
    heading(
        "200,000 documents, 20,000 terms, K = 20",
        "non-zeros",
        "seconds",
        "online LDA (4,000 documents, times 50)",
        "times faster",
        "peak MB",
    )
    row(f"{counts.nnz:,}", seconds, round(reference), reference / seconds, peak)


def _command(*arguments, **environment):
    return subprocess.run(
        [sys.executable, *arguments], check=True, capture_output=True, env=os.environ | environment
    )


def startup():
    heading("Start-up", "what", "seconds")
    row("import simplexkit", timed(_command, "-c", "import simplexkit", repeats=3)[1])
    row("simplexkit --help", timed(_command, "-m", "simplexkit", "--help", repeats=3)[1])
    with tempfile.TemporaryDirectory() as cache:
        for what in ("simplexkit demo, compiling", "simplexkit demo, afterwards"):
            row(what, timed(_command, "-m", "simplexkit", "demo", NUMBA_CACHE_DIR=cache)[1])


def out_of_core():
    heading(
        "simplexkit unmix on an 8 GB ENVI file, K = 6",
        "output",
        "seconds",
        "one plain read",
        "ratio",
        "peak MB",
    )
    lines, samples, bands = 5000, 2000, 200
    strip = simulate.cube((100, samples), n_endmembers=6, n_bands=bands, noise=0).cube.astype(
        np.float32
    )
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "scene.img")
        with path.open("wb") as file:
            for _ in range(lines // len(strip)):
                (strip + 0.01 * rng.standard_normal(strip.shape, np.float32)).transpose(
                    0, 2, 1
                ).copy().tofile(file)
        sizes = f"lines = {lines}\nsamples = {samples}\nbands = {bands}\n"
        path.with_suffix(".hdr").write_text(
            f"ENVI\n{sizes}data type = 4\ninterleave = bil\nbyte order = 0\n"
        )

        def read():
            buffer = bytearray(2**24)
            with path.open("rb") as file:
                while file.readinto(buffer):
                    pass

        reference = timed(read, repeats=2)[1]
        for name in ("out.nc", "out.zarr"):
            run, seconds = timed(
                _command,
                "-c",
                _PEAK_AFTER,
                "unmix",
                path,
                "-k",
                "6",
                "-q",
                "-o",
                Path(folder, name),
            )
            row(name, seconds, reference, seconds / reference, int(run.stdout) // 1024)


def _quietly(part):
    warnings.simplefilter("ignore")
    part()


if __name__ == "__main__":
    parts = (neighbours, floor, growth, sketch, weights, graph, corpus, startup, out_of_core)
    for part in chosen(__doc__, {part.__name__: part for part in parts}):
        process = multiprocessing.get_context("spawn").Process(target=_quietly, args=(part,))
        process.start()
        process.join()
        if process.exitcode:
            sys.exit(f"{part.__name__} failed")
