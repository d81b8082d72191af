import json
import os
import subprocess
import sys
from contextlib import suppress

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import simplexkit as sk
from simplexkit import simulate
from simplexkit.adapters.results import load_result

COMMAND = [sys.executable, "-m", "simplexkit"]


@pytest.fixture
def run(command, monkeypatch, tmp_path):
    """The command, among sample files."""
    monkeypatch.chdir(tmp_path)
    np.save("cube.npy", simulate.cube((40, 50), n_endmembers=3, n_bands=20).cube)
    pd.DataFrame(simulate.points(200, noise=0.1, n_features=6).X).add_prefix("x").to_csv(
        "p.csv", index=False
    )
    nx.write_edgelist(nx.karate_club_graph(), "g.txt", data=False)
    rows = simulate.corpus(60, n_terms=40, n_topics=2, length=30).counts.toarray()
    (tmp_path / "t.txt").write_text(
        "\n".join(" ".join(np.repeat([f"w{i}" for i in range(40)], row)) for row in rows)
    )

    return command


@pytest.mark.parametrize(
    ("line", "option", "variable"),
    [
        ("unmix cube.npy", "--endmembers", "abundances"),
        ("hunt p.csv", "--vertices", "weights"),
        ("topics t.txt", "--topics", "weights"),
    ],
)
def test_fit_then_apply(run, line, option, variable):
    code, out, _ = run(f"{line} -o a.nc -o a.csv --report a.html")
    assert (code, "the evidence is clear" in out, out.endswith("Wrote a.nc, a.csv, a.html\n")) == (
        0,
        True,
        True,
    )
    assert run(f"{line} {option} a.nc -o b.zarr --quiet")[:2] == (0, "")
    assert_allclose(load_result("b.zarr")[variable], load_result("a.nc")[variable], atol=1e-9)


def test_a_lazy_table(run):
    np.save("p.npy", pd.read_csv("p.csv").to_numpy())
    assert run("hunt p.npy -k 3 -o a.zarr --weights w.csv --report a.html")[0] == 0
    run("hunt p.csv -k 3 -o b.nc")
    assert_allclose(load_result("a.zarr")["weights"], load_result("b.nc")["weights"], atol=1e-6)


def test_json_and_options(run):
    code, out, err = run(
        "network g.txt -k 2 --method pp-spa --radius 0.3 --bootstrap 3 --json -o m.gexf"
    )
    summary = json.loads(out, parse_constant=pytest.fail)
    assert (code, err, summary["settings"]["radius"], summary["outputs"]) == (
        0,
        "",
        0.3,
        ["m.gexf"],
    )
    assert [0 <= row["stability"] <= 1 for row in summary["components"]] == [True, True]
    assert run("unmix cube.npy -k 3 --drop-bands 0-2,7 --model scaled -o c.nc")[0] == 0
    assert_array_equal(np.flatnonzero(load_result("c.nc")["endmembers"][0].isnull()), [0, 1, 2, 7])
    assert run("hunt p.csv -k 3 --weights w.tsv")[0] == 0
    assert pd.read_csv("w.tsv", sep="\t", index_col=0).shape == (200, 3)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("hunt missing.csv -o nowhere/r.nc", "Cannot write nowhere/r.nc"),
        ("hunt missing.csv", "does not exist"),
        ("hunt p.csv -o p.csv", "overwrite the input"),
        ("hunt p.csv --report ./p.csv", "overwrite the input"),
        ("hunt p.csv -o r.csv --weights r.csv", "same name"),
        ("hunt p.csv -o r.tif", "Use one of"),
        ("hunt p.csv -k many", "whole number"),
        ("hunt p.csv -k 100000", "limit"),
        ("hunt p.csv -k 9", "at most 7"),
        ("hunt t.txt", "none of the formats known: h5ad, npy, table"),
        ("unmix cube.npy --drop-bands 5-99999999999", "numbered 0 to 19"),
        ("unmix p.csv", "no ENVI header"),
        ("network cube.npy", "square"),
        ("topics t.txt --min-df 500", "Lower min_df"),
        ("topics t.txt --topics p.csv", "saved result"),
    ],
)
def test_one_clear_error(run, line, message):
    code, out, _ = run(line)
    assert (code.startswith("error: "), message in code, "\n" in code, out) == (
        True,
        True,
        False,
        "",
    )


def test_a_missing_extra_says_how_to_get_it(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "zarr", None)
    assert "pip install 'simplexkit[zarr]'" in run("hunt p.csv -o r.zarr")[0]


def test_help_version_and_demo(run):
    assert run("--version")[1] == f"simplexkit {sk.__version__}\n"
    assert all(
        "Examples" in run(f"{name} --help")[1]
        for name in ("unmix", "network", "topics", "hunt", "markov")
    )
    assert all(method in run("hunt --help")[1] for method in sk.METHODS)
    rows = json.loads(run("demo --json")[1])
    assert [row["auto"] <= row["spa"] for row in rows] == [True] * 6


def test_workers_give_the_same_answer(run):
    subprocess.run(
        [*COMMAND, "unmix", "cube.npy", "-k", "3", "--workers", "2", "-o", "a.nc"], check=True
    )
    run("unmix cube.npy -k 3 -o b.nc")
    assert load_result("a.nc").identical(load_result("b.nc"))


@pytest.mark.skipif(os.name != "posix", reason="needs a file size limit")
@pytest.mark.parametrize("name", ["r.nc", "r.tif", "r.img"])
@pytest.mark.study
def test_a_full_disk_leaves_the_earlier_output(run, tmp_path, name):
    import resource

    run(f"unmix cube.npy -k 3 -o {name}")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    failed = subprocess.run(
        [*COMMAND, "unmix", "cube.npy", "-k", "3", "-o", name],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000)),
        capture_output=True,
        text=True,
    )
    assert (failed.returncode, "Traceback" in failed.stderr, "error: " in failed.stderr) == (
        1,
        False,
        True,
    )
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_progress_shows_on_a_terminal(run):
    ours, theirs = os.openpty()
    process = subprocess.Popen(
        [*COMMAND, "hunt", "p.csv"],
        stdout=subprocess.DEVNULL,
        stderr=theirs,
        env=os.environ | {"TERM": "xterm"},
    )
    os.close(theirs)
    shown = b""
    with os.fdopen(ours, "rb", buffering=0) as terminal, suppress(OSError):  # raised when it closes
        while piece := terminal.read(4096):
            shown += piece
    assert (process.wait(), b"Fitting" in shown or b"Writing" in shown) == (0, True)


@pytest.mark.parametrize(
    ("job", "name", "words"),
    [
        ("unmix", "cubes/Jasper.mat", "10,000 pixels and 198 bands"),
        ("unmix", "cubes/aviris-ng-crop.img", "100 pixels and 373 bands"),
        ("unmix", "cubes/corn-kernel.hdr", "1,333 pixels and 580 bands"),
        ("network", "networks/polblogs.gml", "1,222 nodes (1,490 in all"),
        ("network", "networks/facebook-348.edges", "224 nodes"),
        ("topics", "corpora/abstract.txt", "3,193 documents"),
        ("topics", "corpora/ap.mtx.gz", "2,246 documents and 10,473 terms"),
        ("topics", "corpora/BBC_News.tsv", "2,225 documents"),
        ("topics", "corpora/M10.tsv", "8,355 documents"),
    ],
)
@pytest.mark.study
def test_real_files_need_no_options(run, real, job, name, words):
    code, out, _ = run(f"{job} -k 3 -o r.nc", real.DATA / name)
    assert (code, words in out) == (0, True)


def test_outputs_are_replaced_together_or_not_at_all(run, tmp_path, monkeypatch):
    def fail(*arguments):
        raise OSError("disk full")

    (tmp_path / "a.csv").write_text("earlier")
    monkeypatch.setattr("simplexkit.adapters.results.write_netcdf", fail)
    assert "unchanged" in run("hunt p.csv -k 3 -o a.csv -o b.nc")[0]
    assert (tmp_path / "a.csv").read_text() == "earlier"


def test_the_summary_starts_with_what_was_read_and_offers_other_counts(run):
    first, _, third, *_ = run("network g.txt")[1].splitlines()
    assert first == "Read g.txt as edgelist, using 0, 1: 34 nodes (0, 1, 2, 3, ...) and 78 edges."
    assert third.startswith("K = 2; also ")


def test_a_small_graph_loads_none_of_the_heavy_libraries(run):
    code = "import atexit, sys\nfrom simplexkit.adapters.cli import main\n"
    code += "heavy = {'sklearn', 'numba', 'matplotlib'}\n"  # xarray itself loads dask
    code += "atexit.register(lambda: print(heavy & set(sys.modules)))\nmain()"
    line = [sys.executable, "-c", code, "network", "g.txt", "-q", "-k", "2"]
    assert subprocess.check_output(line, text=True).strip() == "set()"
