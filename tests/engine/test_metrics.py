from itertools import permutations

import numpy as np
import pytest
from numpy.testing import assert_allclose

from simplexkit import metrics, simulate


@pytest.mark.parametrize("seed", range(10))
def test_vertex_error_is_the_best_permutation(seed):
    a, b = np.random.default_rng(seed).normal(size=(2, 5, 3))
    best = min(np.linalg.norm(a[list(order)] - b, axis=1).max() for order in permutations(range(5)))
    assert metrics.vertex_error(a, b) == pytest.approx(best)


def test_values_worked_by_hand():
    estimate, truth = np.array([[0.2, 0.8], [1, 0], [0.6, 0.4]]), np.array([[1, 0], [0, 1], [1, 0]])
    assert metrics.spectral_angle([[0, 5], [1, 1]], np.eye(2)) == pytest.approx(22.5)
    assert metrics.membership_l1(estimate, truth) == pytest.approx(1.6 / 3)
    assert metrics.abundance_rmse(estimate, truth) == pytest.approx(100 * np.sqrt(0.8 / 6))
    assert metrics.label_errors(estimate, ["a", "b", "a"]) == 1
    assert metrics.membership_auc(estimate, truth) == 1
    assert metrics.nmi(estimate, ["a", "b", "b"]) == pytest.approx(1)
    counts = [[1, 2, 0], [1, 1, 0], [0, 0, 1], [0, 0, 4]]
    assert metrics.npmi([[0.5, 0.3, 0.2]], counts, n_words=3) == pytest.approx(-1 / 3)


def test_simulated_graph_follows_its_model():
    graph = simulate.graph(4000, pure_share=1.0, n_communities=2, between=0.25, mean_degree=20)
    blocks = graph.memberships.T @ graph.adjacency @ graph.memberships
    assert blocks[0, 1] / np.sqrt(blocks[0, 0] * blocks[1, 1]) == pytest.approx(0.25, rel=0.05)
    assert graph.adjacency.sum() / 4000 == pytest.approx(20, rel=0.03)


def test_simulated_corpus_follows_its_model():
    corpus = simulate.corpus(20, n_terms=30, length=200_000)
    assert_allclose(corpus.counts.toarray() / 200_000, corpus.weights @ corpus.topics, atol=0.005)
