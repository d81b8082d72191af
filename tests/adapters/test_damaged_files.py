"""A damaged file either still reads or gives our own error, never a parser's traceback."""

import faulthandler
import re

import numpy as np
import pytest

import simplexkit as sk
from simplexkit.adapters.hyperspectral import open_cube, read_endmembers
from simplexkit.adapters.markov import read_transitions
from simplexkit.adapters.network import read_graph
from simplexkit.adapters.points import read_points
from simplexkit.adapters.topics import read_corpus

SAMPLES = {
    "g.sif": (read_graph, "ash pp elm oak\nelm pp oak\nyew\n"),
    "g.lgl": (read_graph, "# ash\nelm 2\n# oak\nelm 1\n"),
    "h.tsv": (read_graph, "#a\tb\t1\nb\t#a\t2\nb\tc\t1\n"),
    "r.nbib": (read_corpus, "PMID- 1\nTI  - Cats\nAB  - purr\n"),
    "r.ris": (read_corpus, "TY  - JOUR\nTI  - Cats\nAB  - purr\nER  - \n"),
    "p.json": (read_points, '[{"a": 1.5, "b": {"c": 2}}, {"a": 3, "b": {"c": 4}}]'),
    "m.csv": (read_transitions, "from,to,count\na,b,2\nb,a,1\n"),
    "s.txt": (read_endmembers, "Name: Soil\nX Units: micrometers\n\n0.4 10\n0.5 12\n"),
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
@pytest.mark.study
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
    assert len(messages) > 5
    assert all(name in message for message in messages)


@pytest.mark.parametrize(
    "read", [open_cube, read_endmembers, read_graph, read_points, read_corpus, read_transitions]
)
@pytest.mark.study
def test_any_bytes_give_a_result_or_our_error(write, read):
    rng, n_refused = np.random.default_rng(0), 0
    pieces = [
        piece for _, text in SAMPLES.values() for piece in re.findall(rb"\s+|\S+", text.encode())
    ]
    faulthandler.dump_traceback_later(120, exit=True)  # a hang ends the run, and shows where it is
    try:
        for round in range(150):
            spliced = b"".join(
                pieces[i] * (1 if i % 50 else 3000) for i in rng.integers(len(pieces), size=30)
            )
            start = list(SAMPLES.values())[round % len(SAMPLES)][1][: rng.integers(40)].encode()
            try:
                read(write("f.txt", start + (spliced if round % 4 else rng.bytes(200))))
            except sk.InputError:
                n_refused += 1
    finally:
        faulthandler.cancel_dump_traceback_later()
    assert n_refused > 20
