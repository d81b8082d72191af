"""Time and memory on inputs of gigabytes: graphs on one machine, cubes and corpora out of core."""

import os
import shutil
import tempfile
from functools import partial
from pathlib import Path

import dask.array as da
import numpy as np
import psutil
import scipy.sparse as sp
from distributed import Client, LocalCluster
from scipy.sparse.linalg import eigsh

from simplexkit import metrics, simulate
from simplexkit.adapters.hyperspectral import open_cube, unmix
from simplexkit.adapters.network import mixed_membership, read_graph
from simplexkit.adapters.results import save_result
from simplexkit.adapters.topics import fit_topics

from .common import baseline, heading, row, timed
from .process import command_peak_mb, peak_mb, reset_peak, run_apart

_GRAPH = {"n_communities": 10, "between": 0.02, "pure_share": 0.8}
_WORKER_MB = 700
_LOCAL = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}


def graph():
    mixed_membership(simulate.graph(3000, mean_degree=20, **_GRAPH).adjacency, 10)
    adjacency = simulate.graph(1_000_000, mean_degree=20, **_GRAPH).adjacency
    columns = "step", "seconds", "eigsh", "ratio", "peak MB"
    heading("1,000,000 nodes, 10,000,000 edges, K = 10", *columns)
    reference = timed(eigsh, adjacency, 10, repeats=2)[1]
    for method in ("auto", "pp-spa"):
        reset_peak()
        seconds = timed(mixed_membership, adjacency, 10, method=method, repeats=2)[1]
        row(method, seconds, reference, seconds / reference, peak_mb())
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "edges.txt")
        np.savetxt(path, np.column_stack(sp.triu(adjacency).coords), "%d")
        del adjacency
        reset_peak()
        row("reading the edge list", timed(read_graph, path)[1], "", "", peak_mb())


def largest_graph():
    planted = simulate.graph(2_500_000, mean_degree=40, **_GRAPH)
    adjacency, truth = planted.adjacency, planted.memberships[:100_000].copy()
    del planted
    reset_peak()
    result, seconds = timed(mixed_membership, adjacency, 10)
    heading("2,500,000 nodes, K = 10", "edges", "seconds", "peak MB with the matrix", "L1 error")
    error = metrics.membership_l1(result["memberships"][: len(truth)].fillna(0.1), truth)
    row(f"{adjacency.nnz // 2:,}", seconds, peak_mb(), error)


def _write_cube(path, lines=5000, samples=2000, bands=200):
    rng = np.random.default_rng(0)
    strip = simulate.cube((100, samples), n_endmembers=6, n_bands=bands, noise=0).cube
    strip = strip.transpose(0, 2, 1).astype(np.float32, order="C")
    with path.open("wb") as file:
        for _ in range(lines // len(strip)):
            (strip + 0.01 * rng.standard_normal(strip.shape, np.float32)).tofile(file)
        file.flush()
        os.fsync(file.fileno())  # or the disk is still busy with it while the fit is timed
    sizes = f"lines = {lines}\nsamples = {samples}\nbands = {bands}\n"
    header = f"ENVI\n{sizes}data type = 4\ninterleave = bil\nbyte order = 0\n"
    path.with_suffix(".hdr").write_text(header)


def cube():
    """The floor is that of `speed.floor`, times ten for the file's size."""
    reference = 10 * timed(baseline, np.ones((1_000_000, 200), np.float32), repeats=5)[1]
    columns = "output", "seconds", "floor", "floors", "peak MB"
    heading("simplexkit unmix on an 8 GB ENVI file, K = 6", *columns)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "scene.img")
        _write_cube(path)
        for name in ("out.nc", "out.zarr"):
            output = Path(folder, name)
            peak, seconds = timed(command_peak_mb, "unmix", path, "-k", "6", "-o", output)
            row(name, seconds, reference, seconds / reference, peak)


def many_scenes():
    columns = "scenes", "MB on disk", "seconds", "peak MB"
    heading("One model of many ENVI files of 200 × 500 pixels and 100 bands", *columns)
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{number}.img") for number in range(100)]
        _write_cube(paths[0], 200, 500, 100)
        for path in paths[1:]:
            for suffix in (".img", ".hdr"):
                shutil.copy(paths[0].with_suffix(suffix), path.with_suffix(suffix))
        for count in (10, 100):
            line = "unmix", *paths[:count], "-k", "6", "-o", Path(folder, f"{count}.nc")
            peak, seconds = timed(command_peak_mb, *line)
            row(count, count * paths[0].stat().st_size >> 20, seconds, peak)


def _worker_figures(dask_worker):
    return dask_worker.state.executed_count, peak_mb()


def _loopback_bytes():
    return psutil.net_io_counters(pernic=True)["lo"].bytes_sent


def cluster_cube():
    columns = "GB", "workers", "seconds", "tasks", "MB moved", "each worker's peak MB"
    heading("unmix to Zarr on a local cluster, K = 6", *columns)
    with tempfile.TemporaryDirectory() as folder:
        path, output = Path(folder, "scene.img"), Path(folder, "out.zarr")

        def job():
            save_result(unmix(open_cube(path), 6), output)

        for lines in (500, 5000):
            _write_cube(path, lines)
            for n_workers in (1, 2):
                with LocalCluster(n_workers=n_workers, **_LOCAL) as workers, Client(workers) as c:
                    unmix(open_cube(path)[:50], 6).load()  # the workers import and load kernels
                    before = np.array(list(c.run(_worker_figures).values()))
                    sent, seconds = _loopback_bytes(), timed(job)[1]
                    sent = _loopback_bytes() - sent
                    after = np.array(list(c.run(_worker_figures).values()))
                tasks = (after - before)[:, 0].sum()
                peaks = ", ".join(map(str, after[:, 1]))
                row(path.stat().st_size / 1e9, n_workers, seconds, tasks, sent >> 20, peaks)


def _load_block(folder, fatal, block_id=None):
    """The worker that first asks for the ``fatal`` block dies."""
    marker = Path(folder, "killed")
    if block_id[0] == fatal and not marker.exists():
        marker.touch()
        os._exit(1)
    return sp.load_npz(Path(folder, f"{block_id[0]}.npz"))


def cluster_corpus(n_blocks=240, height=10_000, n_terms=5000, k=10):
    truth, rng = simulate.corpus(10, n_terms=n_terms, n_topics=k).topics, np.random.default_rng(0)
    pools = np.array([rng.choice(n_terms, 10**6, p=topic) for topic in truth], np.int32)
    with tempfile.TemporaryDirectory() as folder:
        size = 0
        for number in range(n_blocks):
            uses = rng.multinomial(150, rng.dirichlet([0.1] * k, height))
            documents, topics = np.divmod(np.repeat(np.arange(uses.size), uses.ravel()), k)
            terms = pools[topics, rng.integers(10**6, size=len(topics))]
            entries = np.ones(len(terms)), (documents.astype(np.int32), terms)
            block = sp.csr_matrix(entries, (height, n_terms))
            sp.save_npz(Path(folder, f"{number}.npz"), block, compressed=False)
            size += block.data.nbytes + block.indices.nbytes

        def fitted(fatal=None):
            counts = da.map_blocks(
                partial(_load_block, folder, fatal),
                chunks=((height,) * n_blocks, (n_terms,)),
                meta=sp.csr_matrix((0, 0)),
            )
            return fit_topics(counts, k)["topics"].values

        title = f"{n_blocks * height:,} documents, {size >> 20:,} MB of counts, K = {k}"
        heading(
            title, "run", "seconds", "L1 error", "difference from the first", "client's peak MB"
        )
        workers = LocalCluster(n_workers=2, memory_limit=f"{_WORKER_MB} MiB", **_LOCAL)
        with workers, Client(workers):
            first = None
            runs = {f"two workers of {_WORKER_MB} MB": None, "one killed midway": n_blocks // 2}
            for name, fatal in runs.items():
                reset_peak()
                topics, seconds = timed(fitted, fatal)
                first = topics if first is None else first
                error = metrics.distribution_l1(topics, truth)
                row(name, seconds, error, float(np.abs(topics - first).max()), peak_mb())
        assert Path(folder, "killed").exists()


if __name__ == "__main__":
    run_apart(__doc__, graph, largest_graph, cube, many_scenes, cluster_cube, cluster_corpus)
