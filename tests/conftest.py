import signal
import sys
from collections import Counter

import matplotlib
import pytest

from benchmarks import real_data
from simplexkit.adapters.cli import main

matplotlib.use("Agg")

_STUDY_STRIDE = 5


def pytest_addoption(parser):
    parser.addoption("--all-cases", action="store_true", help="Run every case of the studies.")


def pytest_collection_modifyitems(config, items):
    """A study repeats one slow check on many designs. By default it runs on every fifth."""
    if config.getoption("--all-cases"):
        return
    seen, kept, passed_over = Counter(), [], []
    for item in items:
        test = item.nodeid.partition("[")[0]
        is_spared = item.get_closest_marker("study") and seen[test] % _STUDY_STRIDE
        (passed_over if is_spared else kept).append(item)
        seen[test] += 1
    config.hook.pytest_deselected(items=passed_over)
    items[:] = kept


@pytest.fixture
def real():
    if not real_data.DATA.is_dir():
        pytest.skip(real_data.ABSENT)
    return real_data


@pytest.fixture
def write(tmp_path):
    """Write text or bytes to a named file, and return its path."""

    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def small_blocks(monkeypatch):
    """Make small data take the paths of large data."""
    monkeypatch.setattr("simplexkit._rows.blocks.BLOCK_VALUES", 2000)


@pytest.fixture
def no_compute():
    """A context in which computing a dask collection fails."""
    import dask

    def refuse(*arguments, **options):
        raise AssertionError("unexpected compute")

    return lambda: dask.config.set(scheduler=refuse)


@pytest.fixture
def command(monkeypatch, capsys):
    """Run in this process. Returns the exit value, stdout and stderr."""
    monkeypatch.setattr(signal, "signal", lambda *arguments: None)

    def run(line, *more):
        monkeypatch.setattr(sys, "argv", ["simplexkit", *line.split(), *map(str, more)])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code or 0, *capsys.readouterr()

    return run
