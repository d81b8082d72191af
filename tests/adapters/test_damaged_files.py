"""A damaged file either still reads or gives our own error, never a parser's traceback."""

import numpy as np
import pytest

import simplexkit as sk
from simplexkit.adapters.hyperspectral import open_cube, read_endmembers
from simplexkit.adapters.network import read_graph
from simplexkit.adapters.points import read_points
from simplexkit.adapters.topics import read_corpus

SAMPLES = {
    "g.gml": (
        read_graph,
        'graph [\nnode [ id 1 label "a" ]\nnode [ id 2 ]\nedge [ source 1 target 2 value 3 ]\n]',
    ),
    "g.net": (read_graph, '*Vertices 3\n1 "a"\n2 "b"\n*Edges\n1 2 1.5\n2 3\n'),
    "g.csv": (read_graph, "Source,Target,Weight\na,b,1.5\nb,c,2\nc,d,1\n"),
    "a.csv": (read_graph, ",a,b,c\na,0,2,0\nb,2,0,1\nc,0,1,0\n"),
    "g.mtx": (
        read_graph,
        "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 1.5\n3 2 1\n",
    ),
    "uci.txt": (read_corpus, "2\n3\n3\n1 1 2\n1 3 1\n2 2 5\n"),
    "c.dat": (read_corpus, "2 0:1 3:2\n1 2:5\n"),
    "t.csv": (read_corpus, 'id,text\n1,"cats, dogs"\n2,birds fly high\n'),
    "p.csv": (read_points, "id;x;y\na;1,5;2\nb;3;4,25\nc;5;6\n"),
    "e.csv": (read_endmembers, "wavelength,a,b\n400,0.1,0.2\n410,0.3,0.4\n"),
    "x.hdr": (
        open_cube,
        "ENVI\nsamples = 2\nlines = 2\nbands = 2\ndata type = 1\ninterleave = bsq\nwavelength = "
        "{1, 2}\n"
        "map info = {UTM, 1, 1, 5, 6, 1, 1, 12, North, WGS-84}\n",
    ),
}


def damaged(content, rng):
    for end in range(0, len(content), 2):
        yield content[:end]
    for _ in range(100):
        at = rng.integers(len(content))
        junk = rng.choice(
            [b"", b"\n", b'"', b"[", b"]", b"{", b",", b"-", b"9" * 22, b"\xff", b" ", b"x"]
        )
        yield content[:at] + junk + content[at + rng.integers(3) :]


@pytest.mark.parametrize("name", SAMPLES)
def test_truncated_and_mangled(write, name):
    read, text = SAMPLES[name]
    write("x.img", bytes(8))
    read(write(name, text))
    messages = []
    for content in damaged(text.encode(), np.random.default_rng(0)):
        try:
            read(write(name, content))
        except sk.InputError as error:
            messages.append(str(error))
    assert len(messages) > 10
    assert all(name in message for message in messages)
