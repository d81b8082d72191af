import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import logsumexp, softmax

from simplexkit import metrics, simulate
from simplexkit.adapters._shared.counts.weight_prior import (
    WeightPrior,
    posterior_mean,
    posterior_median,
)
from simplexkit.adapters.network import MixedMembership, mixed_membership
from simplexkit.adapters.network.fit.propagation import _beliefs


@pytest.mark.parametrize("law", [WeightPrior(0.3, 0.4), WeightPrior(1.0, 0.1)])
def test_beliefs_match_a_posterior_by_brute_force(law):
    rng, starts = np.random.default_rng(0), np.arange(0, 451, 15)
    odds = rng.dirichlet([0.7] * 3, starts[-1]) * np.repeat(rng.gamma(1, size=(30, 3)), 15, axis=0)
    draws = rng.dirichlet([law.concentration] * 3, 60_000)
    logs = np.add.reduceat(np.log(odds @ draws.T), starts[:-1])
    beliefs, evidence = _beliefs(starts, odds, law.concentration, 5, np.zeros_like(odds))
    mixed = logsumexp(logs, axis=1) - np.log(len(draws))
    assert np.abs(evidence.by_kind(law.concentration)[:, -1] - mixed).mean() < 0.2

    n_pure = int(law.pure_share * len(draws))
    draws[:n_pure] = np.eye(3)[np.arange(n_pure) % 3]
    posterior = softmax(np.add.reduceat(np.log(odds @ draws.T), starts[:-1]), axis=1)
    chances = law.chances(evidence)
    assert np.abs(posterior_mean(chances, beliefs) - posterior @ draws).mean() < 0.015
    medians = np.array(
        [np.quantile(draws, 0.5, axis=0, weights=row, method="inverted_cdf") for row in posterior]
    )
    medians /= medians.sum(axis=1, keepdims=True)
    assert np.abs(posterior_median(chances, beliefs) - medians).mean() < 0.02


@pytest.mark.parametrize("pure", [0.1, 0.6])
def test_the_share_of_pure_nodes_is_found(pure):
    graph = simulate.graph(900, mean_degree=80, between=0.05, pure_share=pure)
    attrs = mixed_membership(graph.adjacency, 3).attrs
    assert attrs["pure_prior"] == pytest.approx(pure, abs=0.15)
    assert 0 < attrs["edge_gain"] < np.log(3)


def test_new_nodes_are_placed_about_as_well_as_fitted_ones():
    graph = simulate.graph(1000, mean_degree=60)
    model = MixedMembership(3).fit(graph.adjacency[:900][:, :900])
    assert_allclose(model.transform(graph.adjacency[:900][:, :900]), model.memberships_)
    fitted = metrics.membership_l1(model.memberships_, graph.memberships[:900])
    placed = model.transform(graph.adjacency[900:][:, :900])
    assert metrics.membership_l1(placed, graph.memberships[900:]) < 1.3 * fitted
