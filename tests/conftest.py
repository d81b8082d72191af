import matplotlib
import pytest

from benchmarks import real_data

matplotlib.use("Agg")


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
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def small_blocks(monkeypatch):
    """Make small data take the paths of large data."""
    monkeypatch.setattr("simplexkit._blocks.BLOCK_VALUES", 2000)


@pytest.fixture
def no_compute():
    """A context in which computing a dask collection fails."""
    import dask

    def refuse(*arguments, **options):
        raise AssertionError("unexpected compute")

    return lambda: dask.config.set(scheduler=refuse)
