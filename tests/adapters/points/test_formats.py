import gzip

import anndata
import numpy as np
import openpyxl
import pandas as pd
import polars
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import simplexkit as sk
from simplexkit.adapters.points import hunt, read_points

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
        ("1.5,oops,3\n4.5,5,6\n", "row 1 .*column 2 is 'oops'"),
        ("5,2\n4,inf\n", "'inf', not a finite"),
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
    monkeypatch.setattr("simplexkit.adapters._shared.files.text.MAX_LINE_BYTES", 1000)
    with pytest.raises(sk.InputError, match="longer than the limit"):
        read_points(write("p.csv", "1," * 1000))


@pytest.mark.parametrize(
    "text",
    [
        'a,b\n"1,234.5",7\n"2,000,000",8.25\n',
        "a;b\n1 234,5;7\n2\u00a0000\u00a0000;8,25\n",
        "a;b\n1.234,5;7\n2.000.000;8,25\n",
        "a;b\n1'234.5;7\n2'000'000;8.25\n",
        'a,b\n"1,234.5",7\n"20,00,000",8.25\n',
        "CustomerID,a,b\n517,1234.5,7\n93,2e6,8.25\n",
        ",name,a,b\n0,p,1234.5,7\n1,q,2e6,8.25\n",
        (
            "ResponseId,a,b\nResponse ID,How much,How "
            'many\n"{""ImportId"":""r""}",x,y\nR1,1234.5,7\nR2,2e6,8.25\n'
        ),
        '[{"m": {"a": 1234.5, "b": 7}}, {"m": {"a": 2e6, "b": 8.25}}]',
        '{"a": [1234.5, 2000000], "b": [7, 8.25]}',
    ],
)
def test_as_people_type_and_export_them(write, text):
    assert_array_equal(read_points(write("p.txt", text)), [[1234.5, 7], [2e6, 8.25]])


def test_points_that_group_beside_decimal_commas(write):
    assert_array_equal(
        read_points(write("p.csv", "a;b\n1.234;0,5\n2.500;1,25\n")), [[1234, 0.5], [2500, 1.25]]
    )


FRAME = pd.DataFrame(
    np.random.default_rng(0).normal(size=(30, 3)), [f"r{i}" for i in range(30)], list("abc")
)


def test_containers_and_other_libraries(tmp_path):
    FRAME.to_parquet(tmp_path / "p.parquet")
    anndata.AnnData(FRAME).write_h5ad(tmp_path / "p.h5ad")
    with pd.ExcelWriter(tmp_path / "p.xlsx", engine="openpyxl") as book:
        FRAME.to_excel(book, sheet_name="data", startrow=2)
        book.sheets["data"]["A1"] = "My samples"
        FRAME[:2].to_excel(book, sheet_name="notes")
    with pytest.raises(sk.InputError, match=r"several sheets.*--sheet"):
        read_points(tmp_path / "p.xlsx")
    forms = [
        read_points(tmp_path / "p.xlsx", sheet="data"),
        read_points(tmp_path / "p.parquet"),
        read_points(tmp_path / "p.h5ad"),
    ]
    expected = hunt(FRAME, 3)["weights"]
    for form in (
        *forms,
        anndata.AnnData(FRAME),
        polars.DataFrame(FRAME.reset_index().to_dict("list")),
    ):
        xr.testing.assert_allclose(hunt(form, 3)["weights"], expected, atol=1e-5)


def test_a_container_is_checked_before_it_is_expanded(tmp_path, monkeypatch, write):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1000000"] = 1
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(sk.InputError, match="beyond the limit"):
        read_points(tmp_path / "far.xlsx")
    monkeypatch.setattr("simplexkit.adapters._shared.files.paths._FREE_BYTES", 1000)
    pd.DataFrame({"a": np.zeros(10**6)}).to_parquet(tmp_path / "p.parquet")
    for path in (tmp_path / "p.parquet", write("p.gz", gzip.compress(b"1,2\n" * 10**6))):
        with pytest.raises(sk.InputError, match="would expand"):
            read_points(path)


def test_rows_with_missing_cells_keep_their_place(write):
    path = write(
        "p.csv",
        FRAME.mask(FRAME.index.isin(["r4"])[:, None] & (FRAME.columns == "b")).to_csv(na_rep="N/A"),
    )
    with pytest.warns(sk.SimplexkitWarning, match="1 cells are missing.*--drop-missing"):
        assert hunt(read_points(path), 3)["weights"].notnull().all()
    weights = hunt(read_points(path, drop_missing=True), 3)["weights"]
    assert weights.sel(point="r4").isnull().all()
    xr.testing.assert_allclose(
        weights.dropna("point"), hunt(FRAME.drop("r4"), 3)["weights"], atol=1e-5
    )


def test_a_header_of_wavelengths_is_not_a_point(write):
    rows = "400,410,420,430,440\n" + "0.1,0.3,0.2,0.5,0.4\n0.2,0.1,0.2,0.3,0.1\n"
    with pytest.warns(sk.SimplexkitWarning, match="seems to be an axis"):
        assert read_points(write("p.csv", rows)).shape == (2, 5)


@pytest.mark.parametrize(("name", "expected"), [("", list("abc")), ("lost", ["lost", *"abc"])])
def test_a_row_of_dashes_is_units_unless_it_has_a_name(write, name, expected):
    table = read_points(write("t.csv", f"sample,x,y\n{name},-,-\na,1.5,2\nb,3,4.5\nc,2,9"))
    assert table[table.dims[0]].values.tolist() == expected
