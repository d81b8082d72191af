"""The examples and the code in the manual run, and the manual matches the code."""

import importlib
import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PUBLIC = "bounds extend metrics plot simulate"
ADAPTERS = "hyperspectral network topics points markov results plot report"


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda p: p.stem)
def test_example(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out or list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "name", ["README.md", "docs/trust.md", "docs/knowledge.md", "docs/applying.md"]
)
def test_code_blocks(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for block in re.findall(r"```python\n(.*?)```", (ROOT / name).read_text("utf-8"), re.DOTALL):
        exec(block, namespace)
    hunter, applied = map(namespace.get, ("hunter", "applied"))
    assert len(applied["vertices"] if hunter is None else hunter.vertices_) == 3


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.stem)
def test_links_resolve(page):
    targets = re.findall(r"\]\(([^)#:]+)[#)]", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize(
    "name", ["", *(f".{n}" for n in PUBLIC.split()), *(f".adapters.{n}" for n in ADAPTERS.split())]
)
def test_every_public_name_exists_and_is_documented(name):
    module, page = (
        importlib.import_module(f"simplexkit{name}"),
        (ROOT / f"docs/{'extending' if name == '.extend' else 'api'}.md").read_text("utf-8"),
    )
    assert [n for n in module.__all__ if not (hasattr(module, n) and f"`{n}" in page)] == []
