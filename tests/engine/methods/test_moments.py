"""The method of moments, and the pass in which all the rows decide."""

import dask.array as da
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import approx_fprime
from scipy.signal import lfilter
from scipy.spatial.distance import cdist, pdist
from scipy.special import softmax

import simplexkit as sk
from simplexkit._auto.refine import families
from simplexkit._auto.refine.gmm import MomentModel, NoisePrior, ObservedMoments
from simplexkit._base.arrays import with_ones
from simplexkit._rows.blocks import Block
from simplexkit._rows.nearest import Shortlist
from simplexkit._stats.monomials import monomials
from simplexkit.metrics import vertex_error

FAMILIES = {
    family.name: family
    for family in (
        families.uneven_dirichlet(3),
        *families.symmetric_families(3),
        *families.wide_families(3),
    )
}


def brute_moments(basis, points):
    return np.array([np.prod(points**powers, axis=1).mean() for powers in basis.exponents])


def shares(amounts):
    return amounts / amounts.sum(axis=1, keepdims=True)


def on_edges(rng, n, k):
    return shares(rng.exponential(size=(n, k)) * (rng.random((n, k)).argsort(axis=1) < 2))


@pytest.mark.parametrize(("k", "degree"), [(2, 6), (3, 5), (5, 4)])
def test_sums_and_linear_maps_match_brute_force(k, degree):
    rng, basis = np.random.default_rng(k), monomials(k, degree)
    points, matrix = rng.normal(size=(50, k)), rng.normal(size=(k, k))
    moments = basis.sums(points, np.full(50, 1 / 50))
    assert_allclose(moments, brute_moments(basis, points), atol=1e-12)
    assert_allclose(basis.mapped(moments[None], matrix)[0], brute_moments(basis, points @ matrix))


@pytest.mark.parametrize(
    ("name", "parameters", "draw"),
    [
        ("Dirichlet", np.log([2, 0.25, 1, 1.5]), lambda rng, n: rng.dirichlet([0.5, 2, 3], n)),
        ("faces", np.log([1, 2, 0.05]), lambda rng, n: on_edges(rng, n, 3)),
        (
            "symmetric Dirichlet and pure",
            np.log([2, 0.25]),
            lambda rng, n: np.r_[rng.dirichlet([2] * 3, n), np.eye(3)[np.arange(n // 4) % 3]],
        ),
        (
            "symmetric generalised gamma",
            [0, np.log(2 * np.pi / np.sqrt(6))],
            lambda rng, n: shares(rng.exponential(size=(n, 3)) ** 2),
        ),
        (
            "logistic normal",
            [np.log(1.5), 1, 0, 0, 0, 0, 0],
            lambda rng, n: softmax([1, 0, 0] + 1.5 * rng.normal(size=(n, 3)), axis=1),
        ),
        (
            "two Dirichlets",
            np.log([4, 1, 1, 1, 1, 3, 1, 1, 1]),
            lambda rng, n: np.r_[rng.dirichlet([4] * 3, n), rng.dirichlet([3, 1, 1], n)],
        ),
    ],
)
def test_a_family_has_the_moments_of_many_draws(name, parameters, draw):
    basis, weights = monomials(3, 4), draw(np.random.default_rng(0), 200_000)
    found = FAMILIES[name].moments(basis, np.array([parameters], float))[0]
    assert_allclose(found, brute_moments(basis, weights), rtol=0.04, atol=1e-6)


def test_the_model_has_the_moments_of_noisy_draws_and_their_derivatives():
    rng, basis, n = np.random.default_rng(0), monomials(3, 4), 400_000
    vertices, family = rng.normal(size=(3, 2)), FAMILIES["symmetric Dirichlet"]
    covariance = np.array([[0.3, 0.06], [0.06, 0.1]])
    points = rng.dirichlet([2] * 3, n) @ vertices + rng.multivariate_normal([0, 0], covariance, n)
    observed = ObservedMoments(
        basis, brute_moments(basis, with_ones(points)), np.eye(15), np.ones(3)
    )
    model = MomentModel(observed, NoisePrior(np.array([0.2, 0.2]), 1, 1, 1))
    truth = np.r_[np.zeros(6), np.log(2), 0, 0, 0.5, 0.3, -0.5]

    def misfit(x):
        moved = with_ones(vertices + with_ones(vertices) @ x[:6].reshape(2, 3).T)
        return model._misfit(basis.mapped(family.moments(basis, x[None, 6:7]), moved)[0], x[7:])

    assert np.abs(misfit(truth)).max() < 0.01
    expected = approx_fprime(truth, misfit, 1e-7)
    assert_allclose(model._jacobian(family, vertices, truth[6:]), expected, atol=1e-5)


def planted(design, n, seed=0):
    rng = np.random.default_rng(seed)
    vertices, noise = rng.normal(size=(4, 12)), 0.6 * rng.normal(size=(n, 12))
    weights = rng.dirichlet([0.4, 0.7, 1, 2], n)
    if design == "edges":
        weights = on_edges(rng, n, 4)
    elif design == "log-normal":
        weights = softmax(1.5 * rng.normal(size=(n, 4)), axis=1)
    elif design == "uneven columns":
        noise *= np.geomspace(0.3, 3, 12)
    elif design == "heavy tails":
        noise /= np.sqrt(rng.chisquare(5, (n, 1)) / 3)
    elif design == "correlated noise":
        noise = lfilter([0.5], [1, -0.6], noise, axis=1)
    return weights @ vertices + noise, vertices


def relative_error(X, vertices):
    found = sk.VertexHunter(len(vertices)).fit(X).vertices_
    return vertex_error(found, vertices) / pdist(vertices).mean()


@pytest.mark.parametrize(
    "design",
    ["uneven shares", "edges", "log-normal", "uneven columns", "heavy tails", "correlated noise"],
)
@pytest.mark.study
def test_the_error_keeps_falling_beyond_the_sample(design):
    few, many = (relative_error(*planted(design, n)) for n in (10_000, 400_000))
    assert many < min(few / 2, 0.04)


def test_it_stands_back_where_no_family_fits():
    rng = np.random.default_rng(0)
    vertices, recipes = rng.normal(size=(4, 25)), rng.dirichlet([3] * 4, 8)
    weights = np.r_[np.tile(np.eye(4), (100, 1)), recipes[rng.integers(8, size=30_000)]]
    hunter = sk.VertexHunter(4).fit(weights @ vertices + 0.1 * rng.normal(size=(len(weights), 25)))
    assert hunter.choices_["moment_share"] < 0.01
    assert vertex_error(hunter.vertices_, vertices) < 0.06 * pdist(vertices).mean()


def test_a_gaussian_cloud_shows_no_simplex_however_many_rows_it_has():
    blob = np.random.default_rng(0).normal(size=(100_000, 6)) * [4, 3, 1, 1, 1, 1]
    with pytest.warns(sk.SimplexkitWarning, match="hardly show a simplex"):
        assert sk.VertexHunter().fit(blob).choices_["moment_share"] == 0


def test_a_rare_vertex_leaves_the_others_exact():
    rng = np.random.default_rng(2)
    vertices, weights = rng.normal(size=(4, 12)), np.zeros((400_000, 4))
    weights[200:, :3], weights[:200, 3] = rng.dirichlet([1] * 3, 399_800), 1
    assert (
        relative_error(weights @ vertices + 0.1 * rng.normal(size=(400_000, 12)), vertices) < 0.02
    )


def test_two_passes_give_the_same_bits_on_any_chunking_and_the_nearest_rows(monkeypatch):
    monkeypatch.setattr("simplexkit._rows.blocks.BLOCK_VALUES", 100_000)
    X, reads = planted("edges", 60_000)[0], []
    hunter = sk.VertexHunter(4).fit(X)
    assert (hunter.choices_["proposal"], hunter.choices_["weight_family"]) == ("moments", "faces")
    assert_array_equal(hunter.nearest_rows_, cdist(hunter.vertices_, X).argmin(axis=1))
    lazy = da.from_array(X, chunks=(7001, 5)).map_blocks(
        lambda x: reads.append(x.size) or x, meta=X[:0]
    )
    assert_array_equal(sk.VertexHunter(4).fit(lazy).vertices_, hunter.vertices_)
    assert sum(reads) == 2 * X.size


def test_a_shortlist_answers_rightly_or_not_at_all():
    rng, answered = np.random.default_rng(0), []
    X, targets = rng.normal(size=(3000, 3)), rng.normal(size=(2, 3))
    block = Block(X, np.arange(3000), np.ones(3000))
    parts = [block.take(slice(start, start + 1000)) for start in (0, 1000, 2000)]
    listed = Shortlist.merge(
        [Shortlist.of(targets, p, cdist(targets, p.values) ** 2) for p in parts]
    )
    for distance in np.geomspace(0.01, 3, 30):
        vertices = targets + distance * rng.normal(size=(2, 3))
        answered.append((found := listed.nearest(vertices)) is not None)
        assert found is None or (found == cdist(vertices, X).argmin(axis=1)).all()
    assert (answered[0], answered[-1]) == (True, False)
