"""The public data sets and their published truth, from the folder in $SIMPLEXKIT_DATA."""

import os
from pathlib import Path

import numpy as np
from scipy.io import loadmat

from simplexkit.adapters.hyperspectral import open_cube
from simplexkit.adapters.network import read_graph
from simplexkit.adapters.topics import count_terms

DATA = Path(os.environ.get("SIMPLEXKIT_DATA", Path(__file__).parents[2] / "shared" / "data"))
ABSENT = "the real data is absent: set SIMPLEXKIT_DATA to its folder"
EGO_NETWORKS = (348, 414, 1684)


def scene(name):
    """The cube, its reference spectra, and their abundances as (pixels, K)."""
    path = DATA / "cubes" / f"{name}.mat"
    truth = loadmat(path, variable_names=["GT", "S_GT"])
    return open_cube(path).load(), truth["GT"], truth["S_GT"].reshape(-1, len(truth["GT"]))


def labelled_graph(name):
    graph = read_graph(DATA / "networks" / f"{name}.gml")
    return graph, np.array(graph.node_data["value"])


def ego_network(number):
    """The graph, and which nodes are in each circle as (nodes, K)."""
    graph = read_graph(DATA / "networks" / f"facebook-{number}.edges")
    lines = (DATA / "networks" / f"facebook-{number}.circles").read_text().splitlines()
    return graph, np.array([np.isin(graph.nodes, list(map(int, x.split()))) for x in lines]).T


def labelled_corpus(name):
    """Already tokenised and filtered, so every token is counted."""
    lines = (DATA / "corpora" / f"{name}.tsv").read_text(encoding="utf-8").splitlines()
    texts, _, labels = zip(*(line.split("\t") for line in lines), strict=True)
    return count_terms(texts, stop_words=None, min_df=1, max_df=1.0, tokenizer=str.split), labels
