"""Content decides first, the suffix second, and nothing is read as what it is not."""

import gzip
import io
import pickle

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_array_equal
from scipy.io import savemat

import simplexkit as sk
from simplexkit.adapters.hyperspectral import open_cube
from simplexkit.adapters.markov import read_transitions
from simplexkit.adapters.network import read_graph
from simplexkit.adapters.points import read_points
from simplexkit.adapters.topics import read_corpus

SUFFIXES = ["", ".txt", ".csv", ".gml", ".mtx", ".npz", ".json", ".tif", ".xyz"]
PROSE = (
    "Rivers flood, and then they fall.\nBanks lend money\nSome, but not all, rivers have banks\n"
)


def saved(save, *arguments):
    file = io.BytesIO()
    save(file, *arguments)
    return file.getvalue()


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_any_suffix(write, suffix):
    graph, cube = nx.path_graph(4), np.arange(24.0).reshape(2, 3, 4)
    adjacency = nx.to_scipy_sparse_array(graph)
    for content in (
        "0 1\n1 2\n2 3\n",
        gzip.compress(b"source,target\n0,1\n1,2\n2,3\n"),
        "\n".join(nx.generate_gml(graph)),
        "\n".join(nx.generate_graphml(graph)),
        saved(sp.save_npz, adjacency),
        saved(savemat, {"A": adjacency}),
    ):
        assert_array_equal(
            read_graph(write(f"g{suffix}", content)).adjacency.toarray(), adjacency.toarray()
        )
    assert_array_equal(read_corpus(write(f"t{suffix}", PROSE)).counts.sum(axis=1), [3, 3, 2])
    assert_array_equal(open_cube(write(f"c{suffix}", saved(np.save, cube))), cube)
    assert_array_equal(open_cube(write(f"c{suffix}", saved(savemat, {"c": cube}))), cube)
    assert_array_equal(read_points(write(f"p{suffix}", saved(np.save, cube[0]))), cube[0])


@pytest.mark.parametrize(
    ("read", "known"),
    [
        (open_cube, "envi"),
        (read_graph, "graphml"),
        (read_corpus, "ldac"),
        (read_points, "npy"),
        (read_transitions, "pairs"),
    ],
)
@pytest.mark.parametrize(
    ("content", "seems"),
    [
        (np.random.default_rng(0).bytes(3000), "binary data"),
        (b"%PDF-1.7\n1 0 obj\n2 0 obj\n", "a PDF"),
        (b"<!DOCTYPE html>\n<html lang=en>\n<p>Not found</p>\n", "a web page"),
        (pickle.dumps({"a": 1}), "a pickle"),
    ],
)
def test_refused_with_the_formats_known(write, read, known, content, seems):
    with pytest.raises(sk.InputError, match=f"{seems}.*known.*{known}"):
        read(write("data.bin", content))


@pytest.mark.parametrize(
    "content",
    [
        PROSE,
        "".join(f"{x:.3f},{y:.3f}\n" for x, y in np.random.default_rng(0).random((30, 2))),
        "id,text\n" + "".join(f"{i},this is the text of document number {i}\n" for i in range(9)),
    ],
)
def test_not_an_edge_list(write, content):
    with pytest.raises(sk.InputError, match="none of the formats known"):
        read_graph(write("g.csv", content))


def test_a_damaged_file_is_blamed_as_its_suffix_says(write):
    with pytest.raises(sk.InputError, match="cannot be read as npz"):
        read_graph(write("g.npz", b"\0\1\2" * 50))


@pytest.mark.parametrize(
    ("read", "text", "seen"),
    [
        (read_corpus, "id,text\n1,apple pie is good\n2,car wheel road", lambda c: c.documents),
        (read_points, "a,b\n1.5,2\n3,4.5\n5,6", np.asarray),
        (read_graph, "source,target\na,b\nb,c", lambda graph: graph.nodes),
        (read_transitions, "from,to,count\na,b,3\nb,a,2", lambda chain: chain.counts.toarray()),
    ],
)
def test_a_markdown_fence_is_not_data(write, read, text, seen):
    fenced = read(write("fenced.csv", f"```csv\r\n{text}\n```\n"))
    assert_array_equal(seen(fenced), seen(read(write("plain.csv", text))))
