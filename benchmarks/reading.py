"""Readers beside pandas, and how time and memory grow when a job is ten times its usual size."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from simplexkit import simulate
from simplexkit.adapters.hyperspectral import open_cube
from simplexkit.adapters.markov import read_transitions
from simplexkit.adapters.network import mixed_membership, read_graph
from simplexkit.adapters.points import hunt, read_points
from simplexkit.adapters.topics import fit_topics

from .common import heading, row, timed
from .process import peak_mb, reset_peak, run_apart

_RNG = np.random.default_rng(0)


def _log(n):
    pages = _RNG.choice([f"page{i}" for i in range(200)], n)
    return pd.DataFrame({"session": np.arange(n) // 20, "time": np.arange(n) % 20, "page": pages})


def _table(n):
    return pd.DataFrame(_RNG.normal(size=(n, 50)).round(6)).add_prefix("feature_")


def _spectra(n):
    return pd.DataFrame(_RNG.random((n, 500)).round(5), columns=400 + 2 * np.arange(500))


def _edges(n):
    return pd.DataFrame(_RNG.integers(n // 10, size=(n, 2)), columns=["source", "target"])


def _measured(function, *arguments, **options):
    before = reset_peak()
    return timed(function, *arguments, repeats=2, **options)[1], peak_mb() - before


def readers():
    heading("Reading CSV files", "file", "rows", "file MB", "seconds", "over pandas", "peak MB")
    for name, make, read, size in (
        ("log of steps", _log, read_transitions, 2_000_000),
        ("table of 50 columns", _table, read_points, 200_000),
        ("spectra of 500 bands", _spectra, open_cube, 20_000),
        ("edge list", _edges, read_graph, 2_000_000),
    ):
        for n in (size // 10, size):
            with tempfile.TemporaryDirectory() as folder:
                make(n).to_csv(path := Path(folder, "data.csv"), index=False)
                seconds, peak = _measured(read, path)
                ratio = seconds / timed(pd.read_csv, path, repeats=2)[1]
                row(name, f"{n:,}", path.stat().st_size >> 20, seconds, ratio, peak)


def _planted_points(n):
    weights = _RNG.dirichlet([0.3] * 4, n)
    return weights @ _RNG.normal(size=(4, 50)) + 0.1 * _RNG.normal(size=(n, 50)), weights


def _planted_graph(n):
    graph = simulate.graph(n, n_communities=4)
    return graph.adjacency, np.eye(4)[graph.memberships.argmax(axis=1)]


def _planted_corpus(n):
    corpus = simulate.corpus(n, n_topics=4, length=100)
    return corpus.counts, np.eye(4)[corpus.weights.argmax(axis=1)]


def known_rows():
    heading("Forty known rows, K = 4", "data", "rows", "seconds", "over a blind fit", "peak MB")
    for name, make, fit, size in (
        ("points", _planted_points, hunt, 1_000_000),
        ("graph", _planted_graph, mixed_membership, 100_000),
        ("corpus", _planted_corpus, fit_topics, 100_000),
    ):
        for n in (size // 10, size):
            data, known = make(n)
            known[40:] = np.nan
            blind = timed(fit, data, 4, repeats=2)[1]
            seconds, peak = _measured(fit, data, 4, known_weights=known)
            row(name, f"{n:,}", seconds, seconds / blind, peak)


if __name__ == "__main__":
    run_apart(__doc__, readers, known_rows)
