import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import simplexkit as sk
from simplexkit.adapters.points import read_points

POINTS = [[1.5, -2, 30], [0.25, 4, 1e-3], [7, 8, 9]]


@pytest.mark.parametrize(
    "text",
    [
        "1.5,-2,30\n0.25,4,1e-3\n7,8,9",
        "a,b,c\n1.5,-2,30\n\n,,\n0.25,4,1e-3\n7,8,9\n\n",
        "My samples\n\nid\ta\tb\tc\n11\t1.5\t-2\t30\n12\t0.25\t4\t0.001\n15\t7\t8\t9\n",
        "Title;;;\nname;a;b;c\nNA;1,5;-2;30\ns2;0,25;4;0,001\ns3;7;8;9\n",
        "sep=;\n1,5;\u22122;30;\n0,25;4;0,001;\n7;8;9;\n",
        "a,b,c,name\n1.5,-2,30,p\n0.25,4,1e-3,q\n7,8,9,r\n8.75,10,39.001,Total\n",
        "p,1.5,-2,30\nq,0.25,4,1e-3\nr,7,8,9\n",
        ",400,410,420\n0,1.5,-2,30\n1,0.25,4,1e-3\n2,7,8,9\n",
        "0,1,2\n1.5,-2,30\n0.25,4,1e-3\n7,8,9\n",
        "# from savetxt\n 1.5  -2  30\n 0.25  4  1e-3\n 7  8  9\n",
        '"a" "b" "c"\n"1" 1.5 -2 30\n"2" 0.25 4 1e-3\n"3" 7 8 9\n',
    ],
)
def test_same_points(write, text):
    assert_array_equal(read_points(write("p.csv", text)), POINTS)


@pytest.mark.parametrize("seed", range(12))
def test_round_trip(tmp_path, seed):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(
        rng.normal(size=(rng.integers(3, 300), 4)) * 10.0 ** rng.integers(-9, 9),
        columns=list("wxyz"),
    )
    sep, decimal = [(",", "."), (";", ","), ("\t", "."), ("\t", ",")][seed % 4]
    frame.to_csv(tmp_path / "p.csv", sep=sep, decimal=decimal, index=seed % 2, header=seed % 3 > 0)
    assert_array_equal(read_points(tmp_path / "p.csv"), frame)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2\n\n3,oops\n", r"row 2 \(line 4\), column 2 \('b'\) is 'oops'"),
        ("1,2,3\n4,,6\n", "row 2 .*column 2 is empty"),
        ("1.5,oops,3\n4.5,5,6\n", "row 1 .*column 2 is 'oops'"),
        ("5,2\n4,nan\n", "'nan', not a finite"),
        ("a\tb\n1,234\t5\n2,500\t6\n", "decimals or thousands"),
        ("a;b\n1,5;2.5\n3;4\n", "mix decimal points and commas"),
        ("a,b\n", "'a', not a finite|no rows|no columns|'b', not a finite"),
        ("é,b\n1.5,2\n".encode() + b"\xff,3\n", "UTF-8 at line 3"),
        ("", "no rows"),
        ("\0\0\0\1\2", "binary"),
    ],
)
def test_errors(write, text, message):
    with pytest.raises(sk.InputError, match=message):
        read_points(write("p.csv", text))


def test_options_settle_what_is_ambiguous(write):
    path = write("p.tsv", "a\tb\tkind\n1,234\t5\tx\n2,500\t6\ty\n")
    assert_array_equal(
        read_points(path, decimal=".", drop_columns=["kind"]), [[1234, 5], [2500, 6]]
    )
    assert list(read_points(path, decimal=",", id_column="kind")["point"].values) == ["x", "y"]
    with pytest.warns(sk.SimplexkitWarning, match="Windows-1252"):
        assert read_points(write("q.csv", "é,b\n1.5,2\n".encode("cp1252")))["feature"][0] == "é"


def test_an_endless_line_is_refused(write, monkeypatch):
    monkeypatch.setattr("simplexkit.adapters._shared.io.text.MAX_LINE_BYTES", 1000)
    with pytest.raises(sk.InputError, match="longer than the limit"):
        read_points(write("p.csv", "1," * 1000))
