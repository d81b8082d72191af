import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import simplexkit as sk
from simplexkit import simulate
from simplexkit.adapters.points import apply_vertices, hunt

FRAME = pd.DataFrame(simulate.points(200, noise=0.1).X, columns=list("abcd")).rename("row{}".format)


def test_is_the_hunter_with_labels():
    result, hunter = hunt(FRAME, 3), sk.VertexHunter(3).fit(FRAME)
    assert_array_equal(result["vertices"], hunter.vertices_)
    assert_allclose(result["weights"].sel(point="row7"), hunter.transform(FRAME)[7])


def test_new_columns_are_matched_by_name():
    result = hunt(FRAME, 3)
    assert_allclose(apply_vertices(result, FRAME[list("dcba")])["weights"], result["weights"])
    with pytest.raises(sk.InputError, match=r"lacks the columns \['d'\]"):
        apply_vertices(result, FRAME[list("abc")])


def test_archetypes_are_described_against_the_averages():
    frame = pd.DataFrame(simulate.points(300, noise=0.05).X, [f"r{i}" for i in range(300)])
    result = hunt(frame, 3)
    assert_allclose(
        result["profile"],
        (result["vertices"].values - frame.mean().values) / frame.std(ddof=0).values,
    )
    assert list(result["nearest_points"].values[:, 0]) == list(
        frame.index[result["nearest_row"].values]
    )
    left = np.sum((result["weights"].values @ result["vertices"].values - frame.values) ** 2)
    assert_allclose(result.attrs["variance_explained"], 1 - left / 300 / frame.var(ddof=0).sum())


@pytest.mark.parametrize("case", ["known rows", "missing cells"])
@pytest.mark.study
def test_two_standard_errors_hold_the_truth(case):
    covered = []
    for seed in range(4):
        rng, known = np.random.default_rng(seed), None
        vertices, weights = rng.normal(size=(3, 20)), rng.dirichlet([0.7] * 3, 200)
        X = weights @ vertices + 0.1 * rng.normal(size=(200, 20))
        if case == "known rows":
            known = np.where(np.arange(200)[:, None] < 9, weights, np.nan)
        else:
            X[rng.random(X.shape) < 0.2] = np.nan
        result = hunt(X, 3, known_weights=known, n_resamples=12)
        result = result.isel(vertex=sk.metrics.match_vertices(result["vertices"].values, vertices))
        covered.append((abs(result["vertices"] - vertices) < 2 * result["vertex_errors"]).mean())
    assert 0.89 < np.mean(covered) < 0.99
