import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import approx_fprime
from scipy.special import logsumexp
from scipy.stats import norm

from simplexkit._auto.score.weight_distributions import WeightDistributions

VERTICES = np.array([[0, 0], [2, 0], [0.5, 1.2]])
INVERSE = np.linalg.inv(np.c_[VERTICES, np.ones(3)])
COVARIANCE, LOG_VOLUME = INVERSE[:-1].T @ INVERSE[:-1], -np.linalg.slogdet(INVERSE)[1]


def log_density(laws, points, noise):
    weights, variances = points @ INVERSE[:-1] + INVERSE[-1], np.full(len(points), noise**2)
    return laws.log_densities(weights, COVARIANCE, variances, np.full(len(laws), -LOG_VOLUME))[0]


@pytest.mark.parametrize("alphas", [[1, 1, 1], [0.25, 0.25, 0.25], [4, 1, 0.5]])
@pytest.mark.parametrize("noise", [0.1, 0.3])
@pytest.mark.study
def test_the_density_is_that_of_many_draws(alphas, noise):
    rng = np.random.default_rng(0)
    draws = rng.dirichlet(alphas, 40_000) @ VERTICES
    points = draws[:100] + rng.normal(scale=noise, size=(100, 2))
    exact = logsumexp(norm.logpdf(points[:, None], draws, noise).sum(axis=2), axis=1, b=1 / 40_000)
    found = log_density(WeightDistributions.dirichlet(np.array([alphas], float)), points, noise)[
        :, 0
    ]
    assert np.abs(found - exact).mean() < 0.08


def test_every_usual_law_integrates_to_one():
    grid = np.mgrid[-0.6:2.6:0.02, -0.6:1.8:0.02].reshape(2, -1).T
    assert_allclose(
        np.exp(log_density(WeightDistributions.symmetric(3), grid, 0.1)).sum(axis=0) / 50**2,
        1,
        atol=0.04,
    )


def test_the_gradient_is_that_of_finite_differences():
    rng, laws = np.random.default_rng(0), WeightDistributions.symmetric(3)
    weights, ones = rng.dirichlet([0.5] * 3, 6) + rng.normal(scale=0.05, size=(6, 3)), np.ones(6)

    def run(flat, factor=1.0):
        arguments = flat.reshape(6, 3), COVARIANCE * factor, ones / 100, np.zeros(len(laws))
        logs, *slopes = laws.log_densities(*arguments, -50 * ones, ones)
        return logsumexp(logs, axis=1).sum(), *slopes

    value, by_weights, by_covariance = run(weights.ravel())
    expected = approx_fprime(weights.ravel(), lambda flat: run(flat)[0], 1e-4)
    assert_allclose(by_weights.ravel(), expected, rtol=0.05, atol=0.3)
    change = (run(weights.ravel(), 1.01)[0] - value) / 0.01
    assert np.sum(by_covariance * COVARIANCE) == pytest.approx(change, abs=0.1)
