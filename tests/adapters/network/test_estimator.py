import pickle

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

import simplexkit as sk
from simplexkit import metrics, simulate
from simplexkit.adapters.network import MixedMembership, mixed_membership

GRAPH = simulate.graph(600)


@parametrize_with_checks(
    [MixedMembership(), MixedMembership(method="spa")],
    expected_failed_checks=lambda _: {
        "check_fit2d_1feature": "its graph has rank one, not one node"
    },
)
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("method", ["auto", "spa"])
def test_places_new_nodes_as_well_as_fitted_ones(method):
    old, new = GRAPH.adjacency[:500, :500], GRAPH.adjacency[500:, :500]
    model = pickle.loads(pickle.dumps(MixedMembership(3, method=method).fit(old)))
    assert_allclose(model.transform(old), mixed_membership(old, 3, method=method)["memberships"])
    fitted = metrics.membership_l1(model.memberships_, GRAPH.memberships[:500])
    assert metrics.membership_l1(model.transform(new), GRAPH.memberships[500:]) < 1.25 * fitted


def test_new_nodes_by_name():
    club = nx.karate_club_graph()
    model = MixedMembership(2).fit(club)
    later = nx.Graph([("new", 0), ("new", 1), ("new", 3), ("far", "away")])
    with pytest.warns(sk.SimplexkitWarning, match="no edge to a fitted node"):
        placed = model.transform(later)
    assert placed[0].argmax() == model.memberships_[0].argmax()
    assert_allclose(placed[-1], model.memberships_.mean(axis=0))


def test_cross_validates_in_a_pipeline():
    pipeline = make_pipeline(MixedMembership(3), LogisticRegression())
    labels = GRAPH.memberships.argmax(axis=1)
    assert np.mean(cross_val_score(pipeline, GRAPH.adjacency, labels, cv=3)) > 0.8
