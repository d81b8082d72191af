"""The examples and the code in the manual run, and the manual matches the code."""

import doctest
import importlib
import inspect
import re
import runpy
import shlex
import shutil
from pathlib import Path
from types import SimpleNamespace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy.io import mmwrite
from scipy.sparse import triu
from spectral.io import envi
from typer.testing import CliRunner

from simplexkit import simulate
from simplexkit.adapters.cli._app import app
from simplexkit.adapters.hyperspectral import unmix
from simplexkit.adapters.results import save_result

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
PUBLIC = "bounds extend metrics plot simulate"
ADAPTERS = "hyperspectral network topics points markov results plot report"
MODULES = ["", *(f".{n}" for n in PUBLIC.split()), *(f".adapters.{n}" for n in ADAPTERS.split())]
FITS_AND_READERS = "read_|open_|choose_|apply_|unmix|mixed_m|fit_|aggregate_|hunt"


# What must hold of each example's variables, and of the text that it prints, once it has run.
EXAMPLES = {
    "archetypes": lambda v, out: (
        v.weights.groupby(v.wines.target).mean().idxmax(axis=1).nunique() == 3
    ),
    "hyperspectral": lambda v, out: v.angle < 2 and Path("scene.nc").exists(),
    "markov": lambda v, out: v.error < 0.08 and f"{v.error:.3f}" in out,
    "network": lambda v, out: "community_3" in Path("miserables.gexf").read_text("utf-8"),
    "raman_map": lambda v, out: all(
        np.abs(np.ravel(v.peaks) - v.shift[spectrum.argmax()]).min() < 6
        for spectrum in v.result["endmembers"].values
    ),
    "report": lambda v, out: "Valjean" in Path("novel.html").read_text("utf-8"),
    "swap_vertex_step": lambda v, out: (
        [float(e) < 0.4 for e in re.findall(r"error (\S+)", out)] == [True, True]
    ),
    "topics": lambda v, out: (
        {frozenset(top[:8]) for top in v.result["top_words"].values}
        == {frozenset(theme.split()) for theme in v.THEMES}
    ),
    "triangle": lambda v, out: v.error < 0.4 and Path("triangle.png").exists(),
}


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda p: p.stem)
def test_example(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    variables = SimpleNamespace(**runpy.run_path(str(script), run_name="__main__"))
    assert EXAMPLES[script.stem](variables, capsys.readouterr().out)


@pytest.fixture(scope="module")
def user_files(tmp_path_factory):
    """Those that the manual supposes its reader to have."""
    folder, rng = tmp_path_factory.mktemp("files"), np.random.default_rng(0)
    scene = simulate.cube((20, 30), n_endmembers=5, n_bands=30)
    bands = {"wavelength": scene.wavelengths.tolist(), "wavelength units": "nm"}
    for name in ("scene.hdr", "other.hdr"):
        envi.save_image(str(folder / name), scene.cube, metadata=bands)
    named = bands | {"spectra names": list("abcde")}
    envi.SpectralLibrary(scene.endmembers, named).save(str(folder / "minerals"))
    save_result(unmix(scene.cube, 4), folder / "scene.nc")
    adjacency = simulate.graph(120).adjacency
    mmwrite(folder / "graph.mtx", adjacency)
    words = ["".join(rng.choice(list("bcdfgklm"), 6)) for _ in range(200)]
    counts = simulate.corpus(150, n_terms=200, n_topics=10, length=60).counts.toarray()
    texts = [" ".join(np.repeat(words, row)) for row in counts]
    people = np.arange(150) // 5
    walk = simulate.chain(9000, n_states=30).trajectory
    for name, table in {
        "edges": dict(zip(("source", "target"), triu(adjacency).coords, strict=True)),
        "articles": {"text": texts, "speaker": people, "party": people % 2, "year": 1990 + people},
        "new_articles": {"text": texts[:20]},
        "trips": {"from": walk[:-1], "to": walk[1:]},
        "samples": dict(zip("abcd", simulate.points(200, noise=0.1).X.T, strict=True)),
    }.items():
        pd.DataFrame(table).to_csv(folder / f"{name}.csv", index=False)
    (folder / "new_articles").mkdir()
    (folder / "new_articles" / "first.txt").write_text(texts[0])
    return folder


def blocks(page):
    return re.findall(r"```(python|sh)\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


@pytest.mark.parametrize(
    "page", [*filter(blocks, PAGES)], ids=lambda p: f"{p.parent.name}/{p.stem}"
)
def test_code_blocks(page, user_files, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(user_files, tmp_path / "work"))
    namespace = {}
    for language, block in blocks(page):
        if language == "python":
            exec(block, namespace)
            continue
        for program, *arguments in (
            shlex.split(line, comments=True) for line in block.splitlines()
        ):
            if program != "pip":  # the gate installs the wheel itself
                done = CliRunner().invoke(app, arguments, catch_exceptions=False)
                assert (program, done.exit_code) == ("simplexkit", 0), done.output
    plt.close("all")


def test_the_page_of_commands_is_current():
    made = runpy.run_path(str(ROOT / "docs" / "refresh.py"))["commands_page"]()
    assert (ROOT / "docs" / "commands.md").read_text("utf-8") == made, "Run make docs-refresh."


def public(name):
    module = importlib.import_module(f"simplexkit{name}")
    return [getattr(module, member) for member in module.__all__]


CALLED = [
    thing
    for name in MODULES
    if name != ".extend"
    for thing in public(name)
    if inspect.isfunction(thing) or hasattr(thing, "fit")
]


@pytest.mark.parametrize("thing", CALLED, ids=lambda thing: thing.__name__)
def test_docstring_describes_each_parameter_and_its_example_holds(thing, tmp_path, monkeypatch):
    text, name = inspect.getdoc(thing), thing.__name__
    listed = re.search(r"Parameters\n-+\n(.*?)(\n\n|$)", text, re.DOTALL)[1]
    heads = [line.split(" :")[0] for line in listed.split("\n") if not line.startswith(" ")]
    assert set(", ".join(heads).replace("*", "").split(", ")) == {
        *inspect.signature(thing).parameters
    }
    if inspect.isclass(thing) or re.match(FITS_AND_READERS, name):
        assert ">>>" in text
    monkeypatch.chdir(tmp_path)
    names = vars(inspect.getmodule(thing)).copy()
    example = doctest.DocTestParser().get_doctest(text, names, name, None, None)
    assert doctest.DocTestRunner().run(example).failed == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.stem)
def test_links_resolve(page):
    targets = re.findall(r"\]\(([^)#:]+)[#)]", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("name", MODULES)
def test_every_public_name_exists_and_is_documented(name):
    module, page = (
        importlib.import_module(f"simplexkit{name}"),
        (ROOT / f"docs/{'extending' if name == '.extend' else 'api'}.md").read_text("utf-8"),
    )
    assert [n for n in module.__all__ if not (hasattr(module, n) and f"`{n}" in page)] == []
