import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from numpy.testing import assert_array_equal

import simplexkit as sk
from simplexkit import simulate
from simplexkit.adapters.markov import read_transitions
from simplexkit.adapters.results import load_result

COUNTS = np.array([[0, 2, 0], [1, 0, 1], [1, 0, 1]])


@pytest.mark.parametrize(
    "text",
    [
        "a b a b c\nc c a\n",
        "a,b,a,b,c\r\nc,c,a\r\n",
        "a\nb\na\nb\nc\n\nc\nc\na\n",
        "state\na\nb\na\nb\nc\nc\na\n",
        "run;time;state\n1;2;b\n2;1;c\n1;1;a\n1;3;a\n1;4;b\n1;10;c\n2;2;c\n2;3;a\n",
        "from,to\na,b\nb,a\na,b\nb,c\nc,c\nc,a\n",
        "count,next_state,state\n2,b,a\n1,a,b\n1,c,b\n1,c,c\n1,a,c\n",
        "a\tb\t2\nb\ta\t1\nb\tc\t1\nc\tc\t1\nc\ta\t1\n",
        ",c,b,a\na,0,2,0\nb,1,0,1\nc,1,0,1\n",
    ],
)
def test_text(write, text):
    chain = read_transitions(write("chain.txt", text))
    assert list(chain.states) == ["a", "b", "c"]
    assert_array_equal(chain.counts.toarray(), COUNTS)


@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("c.npy", lambda path: np.save(path, COUNTS)),
        ("c.npy", lambda path: np.save(path, [0, 1, 0, 1, 2, 2, 0])),
        ("c.txt", lambda path: np.savetxt(path, [0, 1, 0, 1, 2, 2, 0])),
        ("c.txt", lambda path: np.savetxt(path, COUNTS)),
        ("c.npz", lambda path: sp.save_npz(path, sp.csr_array(COUNTS))),
        ("c.mtx", lambda path: scipy.io.mmwrite(path, sp.coo_array(COUNTS))),
        ("c.mat", lambda path: scipy.io.savemat(path, {"N": COUNTS})),
    ],
)
def test_arrays(tmp_path, name, save):
    save(tmp_path / name)
    assert_array_equal(read_transitions(tmp_path / name).counts.toarray(), COUNTS)


def test_counts_have_no_lag(write):
    with pytest.raises(sk.InputError, match="Leave out lag"):
        read_transitions(write("c.csv", "from,to\na,b\nb,a\n"), lag=2)


def test_the_command(command, tmp_path):
    chain = simulate.chain(20_000, n_states=30, n_meta_states=3, n_anchors=3)
    np.savetxt(tmp_path / "walk.txt", chain.trajectory, fmt="s%d")
    code, out, _ = command("markov", tmp_path / "walk.txt", "-o", tmp_path / "r.nc")
    assert (code, "3 meta-states of 30 states and 20,000 transitions" in out) == (0, True)
    anchors = load_result(tmp_path / "r.nc")["anchor_states"].values[:, :3]
    assert set(anchors.ravel()) == {f"s{state}" for state in chain.anchors.ravel()}


@pytest.mark.parametrize(
    "table",
    ["from,to,count\na,b,2\nb,a,1\n", "run,time,state\n0,9,a\n,,\n0,10,b\n0,11,a\n0,12,b\n"],
)
def test_a_title_above_the_header(write, table):
    with pytest.warns(sk.SimplexkitWarning, match="title"):
        chain = read_transitions(write("c.csv", "Weekly report,,\n,,\n" + table))
    assert_array_equal(chain.counts.toarray(), [[0, 2], [1, 0]])
