"""On worker processes that this test starts on the loopback interface."""

import os
import pickle
import subprocess
import sys
from functools import partial

import dask.array as da
import numpy as np
import pytest
import scipy.sparse as sp
import xarray as xr
from distributed import Client, LocalCluster, get_task_stream
from numpy.testing import assert_array_equal

import simplexkit as sk
from simplexkit import simulate
from simplexkit.adapters.hyperspectral import open_cube, unmix
from simplexkit.adapters.results import load_result, save_result
from simplexkit.adapters.topics import fit_topics


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as started:
        yield started


@pytest.fixture
def scene(tmp_path):
    np.save(
        tmp_path / "cube.npy", simulate.cube((300, 400), n_endmembers=3).cube.astype(np.float32)
    )
    return open_cube(tmp_path / "cube.npy")


def test_same_answer_and_no_data_through_the_client(cluster, scene, tmp_path, monkeypatch):
    expected, sizes = unmix(scene, 3).compute(), []
    with Client(cluster) as client, get_task_stream(client) as stream:
        get = Client.get

        def measured(self, graph, keys, **options):
            result = get(self, graph, keys, **options)
            sizes.append(len(pickle.dumps(result)) if options.get("sync", True) else 0)
            return result

        monkeypatch.setattr(Client, "get", measured)
        result = unmix(scene, 3)
        for name in ("r.zarr", "r.nc"):
            save_result(result, tmp_path / name)
    assert len({task["worker"] for task in stream.data}) == 2
    assert 0 < max(sizes) < scene.nbytes / 5
    for name in ("r.zarr", "r.nc"):
        xr.testing.assert_identical(load_result(tmp_path / name), expected)


def test_the_command_joins_a_cluster(cluster, scene, tmp_path):
    command = [sys.executable, "-m", "simplexkit", "unmix", tmp_path / "cube.npy", "-k", "3"]
    with Client(cluster, set_as_default=False) as client, get_task_stream(client) as stream:
        options = ["--scheduler", cluster.scheduler_address, "-o", tmp_path / "r.nc"]
        subprocess.run([*command, *options], check=True)
    assert stream.data
    xr.testing.assert_identical(load_result(tmp_path / "r.nc"), unmix(scene, 3).compute())


def test_a_worker_dies_in_mid_run(cluster, tmp_path):
    def die_once(marker, block, block_id=None):
        if block_id[0] == 2:
            with marker.open("a") as file:
                file.write("x")
            if marker.read_text() == "xx":  # in the second pass, when results are being kept
                os._exit(1)
        return block

    rng = da.random.default_rng(0)
    X = rng.uniform(size=(400_000, 3), chunks=(100_000, 3)) @ np.eye(3, 5) + rng.normal(
        0, 0.01, (400_000, 5), chunks=(100_000, 5)
    )
    expected = sk.VertexHunter(4, method="pp-spa").fit(X).vertices_
    with Client(cluster):
        mortal = X.map_blocks(partial(die_once, tmp_path / "deaths"), meta=np.empty((0, 0)))
        assert_array_equal(sk.VertexHunter(4, method="pp-spa").fit(mortal).vertices_, expected)
    assert len((tmp_path / "deaths").read_text()) > 2


def test_topics_survive_a_worker(cluster, tmp_path):
    def die_once(marker, block, block_id=None):
        if block_id[0] == 2:
            with marker.open("a") as file:
                file.write("x")
            if marker.read_text() == "xx":
                os._exit(1)
        return sp.csr_matrix(block)

    counts = (
        simulate.corpus(60_000, n_terms=60, n_topics=3, length=20).counts.toarray().astype(np.int8)
    )
    expected = fit_topics(counts, 3)
    with Client(cluster):
        lazy = da.from_array(counts, (10_000, 60)).map_blocks(
            partial(die_once, tmp_path / "deaths"), meta=sp.csr_matrix((0, 0))
        )
        found = fit_topics(lazy, 3).compute()
    xr.testing.assert_allclose(found, expected)
    assert len((tmp_path / "deaths").read_text()) > 4
