import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import simplexkit as sk
from simplexkit import metrics, simulate
from simplexkit.adapters.markov import aggregate_states, choose_n_meta_states, count_transitions
from simplexkit.adapters.results import to_table

SMALL = simulate.chain(20_000, n_states=30, n_meta_states=3, n_anchors=3)


@pytest.mark.parametrize("alpha", [0.2, 0.5])
@pytest.mark.parametrize("seed", [1, 2])
def test_a_planted_chain(alpha, seed):
    chain = simulate.chain(alpha=alpha, seed=seed)
    result = aggregate_states(chain.counts)
    assert metrics.distribution_l1(result["disaggregation"], chain.disaggregation) <= 0.06
    order = metrics.match_vertices(result["disaggregation"], chain.disaggregation)
    assert_array_equal(np.sort(result["anchor_states"][order]), chain.anchors)
    truth = chain.disaggregation @ chain.aggregation
    assert_allclose(result["reduced_chain"].values[order][:, order], truth, atol=0.03)


def test_the_published_algorithm_is_exact_on_expected_counts():
    visits = np.random.default_rng(0).uniform(1, 9, (30, 1))
    result = aggregate_states(visits * SMALL.aggregation @ SMALL.disaggregation, 3, method="spa")
    assert metrics.distribution_l1(result["disaggregation"], SMALL.disaggregation) < 1e-9
    assert metrics.membership_l1(result["aggregation"], SMALL.aggregation) < 1e-9


def test_every_form_gives_the_same_answer():
    expected, walk, dense = (
        aggregate_states(SMALL.counts, 3),
        SMALL.trajectory,
        SMALL.counts.toarray(),
    )
    for form in (
        dense,
        dense.tolist(),
        pd.DataFrame(dense).iloc[:, ::-1],
        walk,
        walk.tolist(),
        pd.Series(walk),
        [walk[:501], walk[500:]],
    ):
        xr.testing.assert_identical(aggregate_states(form, 3), expected)
    assert_allclose(to_table(expected, "reduced_chain"), expected["reduced_chain"])
    assert choose_n_meta_states(walk).n_vertices == 3


def test_steps_stay_within_a_trajectory():
    chain = count_transitions([["b", "a", None, "c", "a"], ["c", "c", "b"]])
    assert list(chain.states) == ["a", "b", "c"]
    assert_array_equal(chain.counts.toarray(), [[0, 0, 0], [1, 0, 0], [1, 1, 1]])
    assert_array_equal(count_transitions([0, 1, 0, 1, 1], lag=2).counts.toarray(), [[1, 1], [0, 1]])


def test_a_state_that_was_never_left():
    with pytest.warns(sk.SimplexkitWarning, match="1 of 31 states were never left"):
        result = aggregate_states(np.r_[SMALL.trajectory, 99], 3)
    assert_array_equal(result["aggregation"].isnull().any("meta_state"), np.arange(31) == 30)
    assert_allclose(result["reduced_chain"].sum("next_meta_state"), 1)


@pytest.mark.parametrize(
    ("chain", "message"),
    [
        (np.ones((4, 9)), "square.*count_transitions"),
        (-np.ones((4, 4)), "negative"),
        ([0.5, 1.25, 0.5], "not measurements"),
        ([1], "no transition"),
        ([0, 1, 0, 1], "too few for 3"),
        ("walk.txt", "read_transitions"),
    ],
)
def test_errors(chain, message):
    with pytest.raises(sk.InputError, match=message):
        aggregate_states(chain, 3)
