"""Small tables, as a laboratory makes them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pymcr.mcr import McrAR
from scipy.optimize import nnls

import simplexkit as sk
from simplexkit.metrics import membership_l1


def spectra(rng, count, d=60):
    return 1 + np.abs(np.cumsum(rng.normal(size=(count, d)), axis=1)) / np.sqrt(d) * rng.random(
        (count, d)
    )


def with_faint_structure(rng, clean):
    factors = rng.normal(size=(len(clean), 3)) @ rng.normal(size=(3, clean.shape[1]))
    return clean + 0.002 * factors + 0.002 * rng.normal(size=clean.shape)


class WeightsThatSumToOne:
    """For pyMCR: non-negative least squares, with a heavy row of ones for the sum."""

    def fit(self, vertices, rows):
        design = np.vstack([vertices, np.full(vertices.shape[1], 1e5)])
        self.coef_ = np.array([nnls(design, np.r_[row, 1e5])[0] for row in rows.T])


@pytest.mark.parametrize("seed", range(3))
def test_mcr_als_takes_the_steps_of_pymcr(seed):
    rng = np.random.default_rng(seed)
    pure = rng.random((3, 20)) * (rng.random((3, 20)) < 0.6)
    X = (rng.dirichlet([2] * 3, 40) @ pure + rng.normal(scale=0.01, size=(40, 20)) - 0.05).clip(0)
    hunter = sk.VertexHunter(method="mcr-als", max_steps=6).fit(X)
    peer = McrAR(WeightsThatSumToOne(), "NNLS", c_constraints=[], st_constraints=[], max_iter=6)
    peer.fit(X, ST=sk.VertexHunter(method="spa").fit(X).vertices_)
    assert hunter.choices_["n_steps"] == 6
    assert (hunter.vertices_ == 0).any()
    assert_allclose(hunter.vertices_, peer.ST_, atol=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_the_only_pure_rows_are_vertices_though_far_beyond_the_mixtures(seed):
    rng = np.random.default_rng(seed)
    weights = np.r_[np.eye(3), 0.5 * rng.dirichlet([1] * 3, 100) + 0.5 / 3]
    X = with_faint_structure(rng, weights @ spectra(rng, 3))
    assert membership_l1(sk.VertexHunter().fit_transform(X), weights) < 0.05


def test_an_axis_that_a_batch_took_is_won_back():
    """The pure rows were measured apart from the mixtures, and two ingredients are much alike."""
    errors = []
    for seed in range(8):
        rng = np.random.default_rng(seed)
        *pure, batch = np.linalg.qr(rng.normal(size=(60, 5)))[0].T
        vertices = np.array([*pure[:3], pure[2] + 0.6 * pure[3]])
        pairs = rng.exponential(size=(10, 4)) * (rng.random((10, 4)).argsort(axis=1) < 3)
        weights = np.r_[np.eye(4), pairs / pairs.sum(axis=1, keepdims=True)]
        shifts = 0.35 * (np.arange(14) >= 4)[:, None] * batch
        X = with_faint_structure(rng, weights @ vertices + shifts)
        errors.append(membership_l1(sk.VertexHunter(4).fit_transform(X), weights))
    assert np.median(errors) < 0.05


def test_one_contaminated_row_does_not_keep_the_known_rows_from_being_used():
    rng, pure = np.random.default_rng(0), np.eye(3, 8)
    weights = np.r_[np.eye(3), rng.dirichlet([3] * 3, 45)]
    biased = weights * [2, 1, 0.5] / (weights @ [2, 1, 0.5])[:, None]
    X = biased @ pure + rng.normal(scale=0.002, size=(48, 8))
    X[-1, 5] += 0.5
    known = np.where((np.arange(48) // 6 == 1)[:, None], weights, np.nan)
    blind = membership_l1(sk.VertexHunter().fit_transform(X), weights)
    found = sk.VertexHunter().fit(X, known_weights=known).transform(X)
    assert np.abs(found - weights).sum(axis=1).mean() < blind / 4
