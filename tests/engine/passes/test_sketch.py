import numpy as np
import pytest

import simplexkit as sk
from simplexkit import simulate
from simplexkit._rows import sketch
from simplexkit._rows.blocks import Block, Rows
from simplexkit._rows.sketch import Sketch
from simplexkit.metrics import vertex_error


def test_sums_are_unbiased_through_two_thinnings():
    values = np.random.default_rng(0).exponential(size=(200_000, 1))
    whole = Sketch.whole(
        Block(values, np.arange(len(values)), np.ones(len(values))), 1 + values[:, 0] ** 2
    )
    sketch = whole.thin(50_000).thin(10_000)
    assert len(sketch) == 10_000
    assert sketch.mass.sum() == pytest.approx(len(values), rel=0.04)
    assert sketch.mass @ sketch.rows.values == pytest.approx(values.sum(), rel=0.02)


def test_is_reported_close_to_exact_and_can_be_turned_off():
    X = simulate.points(40_000, noise=0.3).X
    quick, exact = (
        sk.VertexHunter(method="pp-spa", sketch_size=size).fit(X) for size in (5000, None)
    )
    assert (quick.sketch_size_, exact.sketch_size_) == (5000, None)
    assert quick.radius_ == pytest.approx(exact.radius_)
    assert vertex_error(quick.vertices_, exact.vertices_) < 0.3 * exact.radius_


@pytest.mark.parametrize("method", ["auto", "pp-spa"])
def test_keeps_a_rare_vertex(method):
    cloud, rare = (
        simulate.points(1_000_000, n_features=6, noise=0.1),
        np.array([2, 2, 0, 0, 0, 3.0]),
    )
    cloud.X[:500] = rare + np.random.default_rng(0).normal(scale=0.1, size=(500, 6))
    hunter = sk.VertexHunter(4, method=method).fit(cloud.X)
    assert hunter.sketch_size_ < 100_000
    assert np.linalg.norm(hunter.vertices_ - rare, axis=1).min() < 0.3


def test_answers_where_only_the_sketch_is_too_sparse():
    X = simulate.points(30_000, n_vertices=12, n_features=11, noise=0.2, n_pure=0).X
    hunter = sk.VertexHunter(12, method="pp-spa", sketch_size=500).fit(X)
    assert np.linalg.matrix_rank(hunter.vertices_ - hunter.vertices_[0]) == 11


def test_a_block_of_a_huge_table_offers_all_that_its_cluster_would_keep(monkeypatch):
    n, size = 400_000, 500
    X = np.zeros((n, 1))
    X[5000:6000] = 1
    monkeypatch.setattr("simplexkit._rows.blocks.BLOCK_VALUES", 10_000)
    rows = Rows.of(X)

    def drawn():
        lazy = sketch.sketch_pass(rows, lambda block: 1 + 199 * block.values[:, 0], size, n)
        return rows.compute(lazy).rows.index

    found = drawn()
    monkeypatch.setattr(sketch, "_LEAST_OFFER", n)
    assert X[found].sum() == X[drawn()].sum() > 100
