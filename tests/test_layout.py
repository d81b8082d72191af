"""The rules of docs/architecture.md."""

import ast
import importlib
import re
from functools import cache
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
ADAPTERS = sorted((ROOT / "adapters").rglob("*.py"))
DOMAINS = sorted(path.parent.name for path in (ROOT / "adapters").glob("*/command.py"))


@cache
def nodes(path):
    return list(ast.walk(ast.parse(path.read_text("utf-8"))))


def imports(path):
    """Each import as a module and a name in it."""
    package = ".".join(path.relative_to(ROOT).parent.parts).replace(
        "adapters", "simplexkit.adapters"
    )
    for node in nodes(path):
        if isinstance(node, ast.Import):
            yield from ((alias.name, None) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from ((module, alias.name) for alias in node.names)


def test_the_engine_never_imports_the_adapters():
    for path in (ROOT / "simplexkit").rglob("*.py"):
        assert [pair for pair in imports(path) if "adapters" in str(pair)] == [], path


def test_adapters_and_the_plug_in_import_only_public_names_of_the_engine():
    checked = 0
    for path in [*ADAPTERS, *(ROOT / "examples" / "plugin").rglob("*.py")]:
        for module, name in imports(path):
            if module.split(".")[0] == "simplexkit" and ".adapters" not in module:
                assert "._" not in module, path
                imported = importlib.import_module(module)
                assert name in (dir(imported) if module == "simplexkit" else imported.__all__), path
                checked += 1
    assert checked > 100


def test_adapters_touch_no_private_attribute_of_another_object():
    for path in ADAPTERS:
        for node in nodes(path):
            if isinstance(node, ast.Attribute) and re.match("_[^_]", node.attr):
                assert ast.unparse(node.value) in ("self", "cls"), (path, node.attr)


@pytest.mark.parametrize("domain", DOMAINS)
def test_a_domain_is_one_folder_with_the_usual_files(domain):
    folder = ROOT / "adapters" / domain
    assert {"inputs", "formats", "fit", "apply.py", "api.py", "view.py", "command.py"} <= {
        path.name for path in folder.iterdir()
    }
    outside = [path for path in ADAPTERS if folder not in path.parents]
    assert [
        p for p in outside if any(f"adapters.{domain}" in m or n == domain for m, n in imports(p))
    ] == []
    named = [
        p for p in outside for n in nodes(p) if isinstance(n, ast.Constant) and n.value == domain
    ]
    assert [path.name for path in named] == ["domains.py"]
    assert (ROOT / "tests" / "adapters" / domain / "test_fit.py").is_file()


def test_the_engine_has_no_circle_of_imports():
    """Imports inside functions, and those for type checkers, count too."""
    paths = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for path in (ROOT / "simplexkit").rglob("*.py")
    }
    needs = {
        own: {f"{m}.{name}" if f"{m}.{name}" in paths else m for m, name in imports(path)}
        & {*paths}
        for own, path in paths.items()
    }
    TopologicalSorter(needs).prepare()  # raises on a circle
    assert "simplexkit._kernels.density" in needs["simplexkit._auto.score.weight_distributions"]


# Each part may import only those before it. Parts that are joined by commas are peers.
LAYERS = {
    "simplexkit": """_version,errors _base metrics,simulate _kernels _rows _weights
        bounds,diagnostics _stats _methods _auto _fit _extend estimator
        extend,plot,selection,uncertainty __main__""",
    "simplexkit/_auto": "prepare proposals score select refine cautions,count describe hunt",
    "adapters": """_shared hyperspectral,markov,network,points,topics results,plot report cli""",
    "adapters/_shared": "data files tables reading counts results comparison display",
    **{
        f"adapters/{domain}": "_placement inputs formats fit apply _steps api estimator "
        "_drawing,_zones view,command,_accessor,_backend"
        for domain in DOMAINS
    },
}


@pytest.mark.parametrize("folder", LAYERS)
def test_imports_run_one_way(folder):
    rank = {part: i for i, peers in enumerate(LAYERS[folder].split()) for part in peers.split(",")}
    package = folder.replace("adapters", "simplexkit.adapters").replace("/", ".") + "."
    for path in (ROOT / folder).rglob("*.py"):
        own = path.relative_to(ROOT / folder).parts[0].removesuffix(".py")
        if own == "__init__":
            continue
        for module, name in imports(path):
            if (full := f"{module}.{name}").startswith(package):
                other = full.removeprefix(package).split(".")[0]
                assert other == own or rank.get(other, -1) < rank[own], (path, full)
