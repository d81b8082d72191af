"""The example package, installed as a user would install it, beside one that is broken."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import xarray as xr

import simplexkit as sk
from simplexkit import metrics, simulate
from simplexkit.adapters.network import read_graph
from simplexkit.adapters.points import hunt, read_points
from simplexkit.adapters.results import load_result, save_result

EXAMPLE = Path(__file__).parents[1] / "examples" / "plugin"
CLOUD = simulate.points(200, noise=0)
PAINTS = np.array([[250, 10, 10], [10, 250, 10], [10, 10, 250]])
BROKEN = """
[simplexkit.methods]
absent = no_such_module:hunt
careless = builtins:id
[simplexkit.formats]
network.odd = builtins:len
[simplexkit.domains]
ruin = no_such_module:DOMAIN
"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plugin")
    options = ["--no-deps", "--no-build-isolation", "--no-index", "--target", folder / "site"]
    source = shutil.copytree(EXAMPLE, folder / "source")
    subprocess.run([sys.executable, "-m", "pip", "install", "-q", *options, source], check=True)
    return folder / "site"


@pytest.fixture
def installed(site, monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(site)
    monkeypatch.chdir(tmp_path)
    colours = (CLOUD.weights @ PAINTS).round().astype(np.uint8)
    Path("colours.txt").write_text("\n".join(f"#{row.tobytes().hex()}" for row in colours))
    Path("links.csv").write_text("a -> b, c\nb -> c\nc -> d\nd -> e, f\ne -> f\n")
    np.save("points.npy", CLOUD.X)
    yield
    for name in [name for name in sys.modules if name.startswith("simplexkit_example")]:
        del sys.modules[name]


@pytest.fixture
def broken(installed, write, monkeypatch):
    write("site/wreck-1.dist-info/METADATA", "Name: wreck\nVersion: 1\n")
    monkeypatch.syspath_prepend(write("site/wreck-1.dist-info/entry_points.txt", BROKEN).parents[1])


def test_from_python(installed):
    from simplexkit_example.palette import find_paints, read_colours

    found = sk.VertexHunter(method="farthest").fit(CLOUD.X).vertices_
    assert metrics.vertex_error(found, CLOUD.vertices) < 1e-9
    assert nx.is_isomorphic(read_graph("links.csv").to_networkx(), nx.barbell_graph(3, 0))
    result = find_paints(read_colours("colours.txt"), 3, method="farthest")
    assert metrics.vertex_error(result["paints"], PAINTS) < 1
    save_result(result, "paints.nc")
    xr.testing.assert_identical(load_result("paints.nc"), result)


def test_from_the_command(installed, command):
    assert "by method farthest" in command("hunt points.npy -k 3 --method farthest")[1]
    assert "7 edges" in command("network links.csv -k 2")[1]
    line = "palette colours.txt -k 3 --method spa -o p.csv --weights w.csv --report p.html --json"
    colours = {row["colour"] for row in json.loads(command(line)[1])["components"]}
    assert colours == {"#fa0a0a", "#0afa0a", "#0a0afa"}
    assert Path("p.csv").read_text().startswith("channel,paint_0,paint_1,paint_2\nred,")
    assert "<h2>Paints</h2>" in Path("p.html").read_text()
    assert "known: hex" in command("palette links.csv")[0]


def test_nothing_is_loaded_until_it_is_needed(installed, command):
    assert "simplexkit-example" in command("--help")[1]
    hunt(read_points("points.npy"), 3)
    assert "simplexkit_example" not in sys.modules


def test_a_broken_one_is_named_and_the_rest_works(broken, command):
    with pytest.warns(sk.SimplexkitWarning, match="'network.odd' of wreck is broken"):
        assert read_graph("links.csv").n_edges == 7
    code, _, err = command("hunt points.npy --method absent")
    assert ("'farthest'" in code, "'absent' of wreck is broken" in err) == (True, True)
    code, _, err = command("ruin points.npy")
    assert ("not available" in code, "'ruin' of wreck is broken" in err) == (True, True)
    with pytest.raises(sk.InputError, match="method 'careless' returns must be finite"):
        sk.VertexHunter(method="careless").fit(CLOUD.X)
    assert command("palette colours.txt -k 3")[0] == 0
